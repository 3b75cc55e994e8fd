"""Levels that are learnt from the filtered training signals: features' thresholds, and the trigger's."""

import math
from collections.abc import Sequence

import numpy as np

from emgc.arrays import Floats, Ints
from emgc.ops.base import SIGNAL
from emgc.ops.trigger import Trigger
from emgc.recipe.pipeline import TriggerSettings
from emgc.train.features.definition import Thresholds

THRESHOLDED = ("wamp", "hist", "entropy")


def fit_thresholds(lanes: Sequence[Ints | Floats], given: Thresholds, wamp: int | None) -> Thresholds:
    samples = np.concatenate(lanes)
    steps = abs(np.concatenate([np.diff(lane) for lane in lanes]))
    reach = max(_coarse(3 * samples.std()), 4)
    centre = round(samples.mean() / reach * 4) * reach // 4
    low = max(centre - reach, 0 if samples.min() >= 0 else SIGNAL.low)
    wamp = _coarse(float(np.median(steps))) if wamp is None else wamp
    return given._replace(wamp=wamp, low=low, high=min(centre + reach, SIGNAL.high))


def fit_trigger(
    settings: TriggerSettings, active: Sequence[Ints], quiet: Ints, hop_ms: float, samples_per_level: int
) -> Trigger:
    """`active` has the levels of each contraction's hops, and `quiet` those of hops known to be at rest."""
    weakest = np.quantile([np.median(levels) for levels in active if len(levels)], 0.02)
    lowest = np.quantile(np.concatenate(active), 0.001) / 2
    rest = min(np.median(quiet), 0.8 * weakest) if len(quiet) else lowest
    onset = settings.onset * samples_per_level if settings.onset else (rest + weakest) / 2
    return Trigger(
        onset=max(round(onset), 1),
        release=max(round(onset - 0.4 * max(onset - rest, 0)), 1),
        quiet_hops=min(math.ceil(settings.quiet_ms / hop_ms), 255),
        least_hops=min(math.ceil(settings.least_ms / hop_ms), 255),
        until_end=settings.until == "end",
    )


def _coarse(value: float) -> int:
    """To half an octave, so that nearly equal data get equal thresholds."""
    return round(2 ** (round(2 * math.log2(value)) / 2)) if value >= 1 else 0
