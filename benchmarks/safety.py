"""The fail-safe and the servos at a simulated board's pins, with default models of synthetic data.

python -m benchmarks.safety [causes] [servos]
"""

import sys
from collections.abc import Callable

import numpy as np

from emgc.device import Board
from emgc.device.protocol import Frame, Request
from emgc.device.stream import Gap
from emgc.model import Model
from tests.device.bench import EVERYTHING, MOTOR_PINS, Bench, acting, demo_counts, example, model_with
from tests.device.faults import collect
from tests.device.firmware import transport_to

MOMENTS = 12  # at which each fault is caused, spread over a hop and a servo's frame
STREAMED_SECONDS = 60
PULSE_TOLERANCE_US = 10
DEFAULTS = {"features": {}, "calibration": {}}  # in place of the tests' cheap choices

Fault = Callable[[Bench], object]


def hold_a_channel_at(counts: int) -> Fault:
    def fault(bench: Bench) -> None:
        adc = acting(bench.model, ("fist", 2))
        adc[:, 1] = counts
        bench.play(adc)

    return fault


def send(request: Request) -> Fault:
    return lambda bench: bench.chip.write(Frame(request, 1).encode())


# Each with the seconds for which the pins are then watched.
RAW_FAULTS: dict[str, tuple[Fault, float]] = {
    "reset": (lambda bench: bench.chip.reset(), 0.2),
    "stop input": (lambda bench: bench.press_stop(True), 0.2),
    "injection": (send(Request.INJECT_BEGIN), 0.2),
    "calibration": (send(Request.CALIBRATION_BEGIN), 0.2),
    "channel on a rail": (hold_a_channel_at(1023), 0.3),
    "channel stuck": (hold_a_channel_at(600), 0.5),
    "main loop hung": (lambda bench: bench.chip.hang(), 0.9),
    "hung with interrupts off": (lambda bench: bench.chip.hang(interrupts=False), 1.1),
}
ENVELOPE_FAULTS: dict[str, tuple[Fault, float]] = {
    "envelope on a rail": (hold_a_channel_at(1023), 3.3),
    "envelope stuck": (hold_a_channel_at(600), 3.3),
}


def time_to_safety(model: Model, fault: Fault, seconds: float, delay: float) -> tuple[float, float]:
    """In ms: of the motors, and of every output."""
    bench = Bench(model, acting(model, ("rest", 0.35), ("fist", 5)))
    bench.set_latch(True)
    bench.chip.run(seconds=0.9 + delay)
    if min(bench.motors()) <= 0:
        sys.exit("the motors were not running before the fault")
    since = bench.chip.cycle
    fault(bench)
    bench.chip.run(seconds=seconds)
    return bench.ms_to_safety(since, MOTOR_PINS), bench.ms_to_safety(since)


def causes() -> bool:
    raw = model_with(EVERYTHING, **DEFAULTS)
    envelope = raw.model_copy(update={"signal": "envelope"})  # the same signal, under an envelope's limits
    print(f"the longest time to safety on an Uno, {raw.channels} channels at {raw.rate_hz} Hz")
    print(f"{'cause':<26}{'motors':>12}{'all outputs':>14}")
    passed = True
    for model, faults, moments in ((raw, RAW_FAULTS, MOMENTS), (envelope, ENVELOPE_FAULTS, 2)):
        delays = np.random.default_rng(0).uniform(0, 0.05, moments)
        for name, (fault, seconds) in faults.items():
            motors, every = np.max([time_to_safety(model, fault, seconds, delay) for delay in delays], axis=0)
            is_safe = every < 1000 * seconds - 100  # or else a servo is only between two pulses
            print(f"{name:<26}{motors:>9.3f} ms{every:>11.3f} ms{'' if is_safe else '  NOT SAFE'}")
            passed &= is_safe
    return passed


def servos() -> bool:
    degrees = [0, 45, 90, 135, 180]
    poses = dict.fromkeys(("fist", "open", "pinch", "rest"), degrees)
    outputs = example("hand", min_degrees=0, max_degrees=180, poses=poses, home_degrees=degrees)
    passed = True
    for target, channels in (("uno", 6), ("pro-mini-8mhz", 2)):
        model = model_with(outputs, channels, 1000, board={"target": target}, **DEFAULTS)
        bench = Bench(model, demo_counts(model, 20))
        board = Board(transport_to(bench.chip, model))
        with board.stream() as stream:
            gaps = sum(isinstance(item, Gap) for item in collect(stream, STREAMED_SECONDS * 1000))
        lost = board.status().lost_samples

        asked = np.interp(degrees, (0, 180), model.outputs.hand.pulse_us)
        widths = [np.diff(bench.highs(pin)[:-1]) / bench.chip.f_cpu * 1e6 for pin in model.outputs.hand.pins]
        error = max(abs(each - us).max() for each, us in zip(widths, asked, strict=True))
        print(
            f"five servos on {target}, streaming {channels} channels at 1 kHz for {STREAMED_SECONDS} s: "
            f"{sum(map(len, widths)):,} pulses within {error:.2f} us; {lost} samples lost, {gaps} gaps"
        )
        passed &= error <= PULSE_TOLERANCE_US and not (lost or gaps)
    return passed


PARTS: dict[str, Callable[[], bool]] = {part.__name__: part for part in (causes, servos)}


def main(names: list[str]) -> int:
    if not set(names) <= PARTS.keys():
        sys.exit(__doc__)
    results = [PARTS[name]() for name in names or PARTS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
