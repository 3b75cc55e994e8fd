"""No time, counter or label column may pass for a channel."""

import numpy as np
import pytest

from emgc.errors import EmgcError
from tests.data.samples import (
    CODED_SPANS,
    CODES,
    COUNTS,
    NAMES,
    ROWS,
    SPANS,
    clock,
    lines,
    notes_of,
    trials_of,
    warnings_of,
)

TIMES = {
    "seconds": "{s}",
    "milliseconds": "{ms}",
    "microseconds": lambda n: str(9_545_504 + 2000 * n + 4 * (n % 3)),
    "epoch": lambda n: f"{1.7e9 + n / 500:.6f}",
    "epoch in whole seconds": lambda n: str(int(1.7e9 + 0.3 + n / 500)),
    "epoch in nanoseconds": lambda n: str(17 * 10**17 + 2_000_000 * n),
    "clock": "{clock}",
    "ISO 8601": "2024-03-01T{clock}Z",
    "a month's name": "1 Mar 2024 {clock}",
    "a timedelta": lambda n: f"0 days {clock(n, 0)}",
    "a spreadsheet's minutes": lambda n: clock(n)[3:10],
}


@pytest.mark.parametrize("head", ["", "timestamp,a,b\n"], ids=["unnamed", "named"])
@pytest.mark.parametrize("kind", TIMES)
def test_the_rate_comes_from_the_time_column(read, kind, head):
    stamp = TIMES[kind]
    found = read(lines(lambda n: (stamp(n) if callable(stamp) else stamp) + ",{a},{b}", head))
    np.testing.assert_array_equal(found.recordings[0].samples, COUNTS)
    assert found.rate_hz == pytest.approx(500, rel=0.002)
    assert warnings_of(found) == ""


def test_an_assumed_unit_is_said_and_can_be_named(read):
    assert "taken to be in ms" in notes_of(read(lines("{a},{b},{ms}")))
    assert read(lines(lambda n: f"{250 * n}," + "{a}"), time_unit="us").rate_hz == 4000
    assert read(lines(lambda n: f"{250 * n}," + "{a}", "time (ms),a\n")).rate_hz == 4


@pytest.mark.parametrize(
    ("stamp", "rate", "warning"),
    [
        (lambda n: 2 * n + 3000 * (n > 900), 500, "1 gap in time, of 3 s in all, before line 902"),
        (lambda n: (65_000 + 2 * n) % 65_536, 500, "time runs backwards at line 269"),
        (lambda n: 2 * (n % 20), 500, "time runs backwards at line 21, 41"),
        (lambda n: 2 * (ROWS - n), None, "run backwards all through"),
        (lambda n: "1.70E+12", None, "never advance"),
        (lambda n: n + 5 * (n > 900), None, "skips 5 counts"),
    ],
)
def test_uneven_time_is_reported(read, stamp, rate, warning):
    found = read(lines(lambda n: f"{stamp(n)}," + "{a},{b}"))
    np.testing.assert_array_equal(found.recordings[0].samples, COUNTS)
    assert found.rate_hz == rate
    assert warning in warnings_of(found)


def test_jitter_is_noted(read):
    found = read(lines(lambda n: f"{2000 * n + 300 * (n * n % 3)}," + "{a}", "micros,a\n"))
    assert found.rate_hz == pytest.approx(500, rel=0.001)
    assert "jitter" in notes_of(found)


@pytest.mark.parametrize(
    ("row", "head"),
    [
        ("{n},{a},{b}", ""),
        (lambda n: f"{n % 16}," + "{a},{b}", ""),
        (lambda n: f"{2000 + 4 * (n * n % 3)}," + "{a},{b}", "delta_us,a,b\n"),
        (lambda n: "{a},{b}," + str(int(n % 500 == 0)), "a,b,marker\n"),
        ("{a},{b},{u},{v}", "EMG1,EMG2,accX,gyro_y\n"),
        ("3,{a},{b},checked", "subject,a,b,notes\n"),
        ("{a},{b}", "Biceps activity,Triceps activity\n"),
        ("{a},{b}", "sample1,sample2\n"),
    ],
)
def test_only_the_signals_are_channels(read, row, head):
    found = read(lines(row, head))
    np.testing.assert_array_equal(found.recordings[0].samples, COUNTS)
    assert (found.rate_hz, found.recordings[0].spans, warnings_of(found)) == (None, (), "")


def test_a_column_may_state_the_rate(read):
    found = read(lines("{a},{b},500", "a,b,sampling_rate\n"))
    assert (found.rate_hz, found.recordings[0].names) == (500, ("a", "b"))


@pytest.mark.parametrize(
    ("row", "head", "spans"),
    [
        ("{a},{b},{code}", "", CODED_SPANS),
        ("{a:.6e},{b:.6e},{code:.6e}", "", CODED_SPANS),
        ("{name},{a},{b}", "", SPANS),
        ('{a},{b},"{name}"', "emg1,emg2,label\n", SPANS),
        ("{a}   {ms}   {b}   {code}", "EMG1   Timestamp   EMG2   TrueFlexState\n", CODED_SPANS),
        ("{a},{b},{code},{name}", "a,b,label,gesture_name\n", SPANS),
        (lambda n: f"3,{n // 700}," + "{a},{b},{code}", "subject,trial,a,b,gesture_id\n", CODED_SPANS),
    ],
)
def test_label_columns(read, row, head, spans):
    (recording,) = read(lines(row, head)).recordings
    np.testing.assert_array_equal(recording.samples, COUNTS)
    assert recording.spans == spans


def test_labels_can_be_renamed_and_ignored(read):
    found = read(lines("{a},{b},{code}"), names={"0": "idle", "1": "fist"}, ignore=[2])
    assert (trials_of(found), found.dataset.rest) == ({"fist": 1, "idle": 2}, "idle")
    assert read(lines("{a},{b},{code}")).dataset.rest == "0"


@pytest.mark.parametrize("label", [lambda n: 0, lambda n: 100 * CODES[n]], ids=["constant", "hundreds"])
def test_a_column_that_may_be_a_label_or_a_dead_channel_is_left_to_the_user(read, label):
    text = lines(lambda n: "{a};{b};" + str(label(n)))
    found = read(text)
    assert len(found.recordings[0].names) == 3
    assert "label_column = 3" in warnings_of(found)
    np.testing.assert_array_equal(read(text, label_column=3).recordings[0].samples, COUNTS)


def test_none_makes_a_channel_of_a_column(read):
    found = read(lines("{ms},{a},{code}"), time_column="none", label_column="none")
    assert (len(found.recordings[0].names), found.rate_hz) == (3, None)


@pytest.mark.parametrize(
    ("row", "head", "warning"),
    [
        ("{a},{b}", "EMG,sensor2\n", "left out, as not EMG: sensor2"),
        (lambda n: "{a}," + "{b}" * (n < 600), "ch1,ch2\n", "left out, as not EMG: ch2"),
        (lambda n: "{a}," + "{name}" * bool(CODES[n]), "a,label\n", "1,000 rows that have no label"),
        (lambda n: "{a}," + (NAMES[n].title() if n > 900 else NAMES[n]), "", "Fist and fist"),
        (lambda n: "{a}," + ("fits" if n == 900 else NAMES[n]), "", "1 label held for only a moment"),
    ],
)
def test_nothing_is_left_out_without_a_warning(read, row, head, warning):
    assert warning in warnings_of(read(lines(row, head)))


@pytest.mark.parametrize("channels", [["b", "A"], [2, 1]])
def test_channels_are_chosen_by_name_or_number(read, channels):
    found = read(lines("{ms},{a},{b},{u}", "time,a,b,c\n"), channels=channels)
    np.testing.assert_array_equal(found.recordings[0].samples, COUNTS[:, ::-1])


@pytest.mark.parametrize(
    ("row", "head", "settings", "cause"),
    [
        ("{a},{b}", "a,b\n", {"channels": [3]}, "no channel 3"),
        ("{a},{b}", "a,b\n", {"channels": [1, "a"]}, "twice"),
        ("{a},{b}", "a,b\n", {"label_column": "gesture"}, "no column 'gesture'"),
        ("{a},{code},{code}", "", {}, "each look like labels"),
        (lambda n: "{a},{b}," + str(n * n % 7), "a,b,label\n", {}, "not features or shuffled rows"),
        ("{ms},{name}", "time,label\n", {}, "no column that looks like a signal"),
    ],
)
def test_what_cannot_be_settled_names_its_cause(read, row, head, settings, cause):
    with pytest.raises(EmgcError, match=cause):
        read(lines(row, head), **settings)


@pytest.mark.parametrize("key", [3, -1, "Cue", "cue"])
def test_a_label_column_that_mixes_numbers_and_words_is_whole_however_it_is_named(read, key):
    labels = ["0"] * (len(COUNTS) - 30) + ["fist"] * 30
    rows = (f"{a:.0f},{b:.0f},{label}\n" for (a, b), label in zip(COUNTS, labels, strict=True))
    found = read("a,b,Cue\n" + "".join(rows), label_column=key)
    assert found.dropped_rows == 0
    assert [name for *_, name in found.recordings[0].spans] == ["0", "fist"]
