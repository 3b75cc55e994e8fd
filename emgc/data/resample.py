"""Changing the sampling rate without aliasing."""

from fractions import Fraction

import numpy as np

from emgc.adc import ADC_MAX, are_counts
from emgc.arrays import Floats
from emgc.data.limits import MAX_VALUES
from emgc.errors import EmgcError

_SAME_RATE = 0.01  # a board's ceramic resonator is off by half of this


def same_rate(one: float, other: float) -> bool:
    return abs(one / other - 1) <= _SAME_RATE


def resample(samples: Floats, from_hz: float, to_hz: float) -> Floats:
    """ADC counts stay ADC counts."""
    if same_rate(from_hz, to_hz):
        return samples
    from scipy.signal import resample_poly

    if samples.size * to_hz / from_hz > MAX_VALUES:
        raise EmgcError(
            f"from {from_hz:g} Hz to {to_hz:g} Hz, it would pass the limit of {MAX_VALUES:,} values",
            "check the two rates",
        )
    ratio = Fraction(to_hz / from_hz).limit_denominator(max(1000, 10 * round(from_hz / to_hz)))
    # The filter's gain ripples from phase to phase, which would turn an offset into a tone.
    level = samples.mean(axis=0)
    result: Floats = (
        resample_poly(samples - level, ratio.numerator, ratio.denominator, padtype="edge") + level
    )
    return np.clip(np.rint(result), 0, ADC_MAX) if are_counts(samples) else result
