"""Each fault ends in recovery or in a clear error: never a hang, and never a wrong answer."""

import random
import time

import pytest

from emgc.device import Board, BoardError
from emgc.device.protocol import Frame, Request
from emgc.device.stream import Gap
from emgc.toolchain.signals import stress_signals
from tests.device.faults import FAULTS, assert_equals_reference, assert_every_break_is_marked, collect


@pytest.fixture
def signal(model):
    return stress_signals(model, hops=2)["bursts"]


def test_flipped_dropped_and_inserted_bytes_change_no_answer(board, line, model, signal):
    for fault in FAULTS:
        faults, repeats = line.faults, board.link.repeats
        line.damage(fault, every=len(signal) * model.channels * 3 // 2)

        (trace,) = board.run(model, [signal])

        assert_equals_reference(model, signal, trace)
        assert line.faults > faults
        assert fault == "inserted" or board.link.repeats > repeats


def test_garbage_before_the_first_frame(serial_port, line, model):
    deadline = time.monotonic() + 20
    while b"\n" not in serial_port.read():  # the bootloader must not be given garbage
        assert time.monotonic() < deadline
    # Each side is left in the middle of a frame that will never end.
    garbage = random.Random(1).randbytes(200)
    serial_port.write(garbage + Frame(Request.INJECT, 0, bytes(60)).encode()[:9])
    line.noise = garbage + Frame(0x81, 1, bytes(900)).encode()[:9]

    assert Board(line).identity.model_hash == model.hash


def test_a_reset_during_injection_starts_the_recording_again(board, line, press_reset, model, signal):
    line.after(6, press_reset)

    (trace,) = board.run(model, [signal])

    assert_equals_reference(model, signal, trace)
    assert board.link.repeats > 0


def test_a_reset_in_mid_stream_is_reported(board, press_reset, model):
    with board.stream() as stream:
        items = collect(stream, model.rate_hz // 5)
        press_reset()
        items += collect(stream, model.rate_hz // 2)

    assert any(isinstance(item, Gap) and "restarted" in item.reason for item in items)
    assert_every_break_is_marked(items)


def test_a_host_that_stops_reading_costs_the_board_nothing(board, model):
    with board.stream() as stream:
        items = collect(stream, model.rate_hz // 10)
        time.sleep(2.6)
        items += collect(stream, model.rate_hz * 5 // 2)

    assert_every_break_is_marked(items)
    assert board.status().lost_samples == 0


@pytest.mark.simulated_only
def test_a_port_that_vanishes_is_an_error(board, line, simulated, model, signal):
    line.after(4, simulated.unplug)

    with pytest.raises(BoardError, match="lost the connection"):
        board.run(model, [signal])
    with pytest.raises(BoardError, match="lost the connection"), board.stream() as stream:
        collect(stream, 1)
