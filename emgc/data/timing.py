"""The sampling rate that time stamps show, and what is uneven about them."""

from dataclasses import dataclass, field

import numpy as np

from emgc.arrays import Floats
from emgc.data.readers.table import Column
from emgc.data.remarks import counted, listed
from emgc.data.vocabulary import time_unit
from emgc.recipe.data import DataSettings

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SLOWEST_HZ = 4.9  # with no unit given, the one is taken that makes a rate from this to 1000 times this
_DAY = 86_400


@dataclass
class Timing:
    rate: float | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def timing_of(column: Column, stamps: Floats, places: Floats, word: str, settings: DataSettings) -> Timing:
    """`places` are the lines or samples, as `word` says, at which the stamps stand."""
    timing = Timing()
    known = np.isfinite(stamps)
    rows_apart = np.diff(np.flatnonzero(known))
    steps, places = np.diff(stamps[known]), places[known][1:]
    if column.kind == "clock":
        for turn in (_DAY, _DAY // 2, 3600):  # midnight, a 12-hour clock, or minutes and seconds alone
            steps[(steps < -0.99 * turn) & (steps > -turn)] += turn
    steps /= rows_apart
    if not (steps > 0).any():
        fault = "run backwards all through; sort the rows" if steps.any() else "never advance"
        timing.warnings.append(f"its time stamps give no rate, as they {fault}")
        return timing

    def at(where: Floats) -> str:
        return f"{word} {listed([int(place) for place in where], 3)}"

    gaps = _gaps(steps)
    even = steps[(steps >= 0) & ~gaps]
    step = _usual_step(even)
    unit = time_unit(column.name) if settings.time_unit == "auto" else settings.time_unit
    if column.kind == "clock":
        unit = "s"
    if not unit:
        if step == 1 and settings.rate:
            return timing  # these may count samples as well as milliseconds
        unit = _likely_unit(step, settings.rate)
        timing.notes.append(f"its time stamps are taken to be in {unit}; `time_unit` names another unit")
    timing.rate = float(f"{1 / (step * _SECONDS[unit]):.6g}")

    if (steps < 0).any():
        timing.warnings.append(
            f"time runs backwards at {at(places[steps < 0])}; the rows stay in their order"
        )
    if gaps.any():
        lost = (steps[gaps] - step).sum() * _SECONDS[unit]
        # Among stamps that jitter anyway, a few long steps are no news.
        slight = (
            even.std() > 0.05 * step and steps[gaps].sum() < 0.02 * even.sum() and steps.max() < 50 * step
        )
        (timing.notes if slight else timing.warnings).append(
            f"{counted(int(gaps.sum()), 'gap')} in time, of {lost:.3g} s in all, before {at(places[gaps])}; "
            "the samples on either side are joined"
        )
    if abs(even.mean() / step - 1) > 0.01:
        mean = 1 / (even.mean() * _SECONDS[unit])
        timing.notes.append(
            f"some samples came late: {timing.rate:.4g} Hz is the usual rate, {mean:.4g} Hz the mean"
        )
    elif even.std() > 0.05 * step:
        timing.notes.append("its time stamps jitter; the samples are taken as evenly spaced")
    return timing


def _gaps(steps: Floats) -> np.typing.NDArray[np.bool_]:
    forward = steps[steps > 0]
    usual = np.median(forward)
    late = steps > 1.75 * usual
    if late.mean() < 0.01 and (abs(steps - usual) < 0.25 * usual).mean() > 0.97:
        return late
    # A computer stamps whole batches of samples at once.
    return np.asarray(steps > 3 * np.percentile(forward, 90, method="lower"))


def _usual_step(steps: Floats) -> float:
    ticks = np.flatnonzero(steps)
    if len(ticks) < 0.5 * len(steps) and len(ticks) > 1:
        # Between the first tick and the last, since the batches at the ends are cut short.
        return float(steps[ticks[0] + 1 : ticks[-1] + 1].mean())
    mean, median = float(steps.mean()), float(np.median(steps))
    # A steady clock's rounded stamps take steps of two sizes and keep to a line.
    # A sketch that runs late does not.
    sizes = np.unique(np.round(steps / mean, 2))
    steady = len(sizes) <= 2 and abs(np.cumsum(steps - mean)).max() <= median
    usual = abs(steps - median) < 0.01 * median
    return float(steps[usual].mean()) if not steady and usual.mean() > 0.9 else mean


def _likely_unit(step: float, expected_hz: float | None) -> str:
    rates = {unit: 1 / (step * seconds) for unit, seconds in _SECONDS.items()}
    if expected_hz:
        return min(rates, key=lambda unit: abs(np.log(rates[unit] / expected_hz)))
    return next((unit for unit, rate in rates.items() if rate >= _SLOWEST_HZ), "ns")


def skipped_counts(counter: Floats) -> int:
    """The samples that a counter, which may wrap round, shows to be missing."""
    counter = counter[np.isfinite(counter)]
    steps = np.diff(counter)
    if len(steps) < 2 or (steps == 1).mean() < 0.7:
        return 0
    wraps = (steps < 0).sum() > 1
    return int(((steps - 1) % (np.ptp(counter) + 1)).sum() if wraps else (steps[steps > 1] - 1).sum())
