"""The fail-safe: when the outputs may not follow the gestures, and why."""

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass

from emgc.adc import ADC_MAX
from emgc.errors import EmgcError
from emgc.model.model import Model

_MOST_SAMPLES = 0xFFFF
_FEWEST_SAMPLES = 20  # fewer could be on a rail, or alike, by chance
_RAW_RAIL_MS, _RAW_STUCK_MS = 100, 250
_ENVELOPE_MS = 3000  # a hard grip clips, at the ADC's rail or at the sensor's own


class Cause(enum.IntFlag):
    """The bits of safety_causes()."""

    WAITING = 1  # for a full window of good samples
    WATCHDOG = 2
    STUCK = 4
    RAIL = 8
    STOP = 16
    INJECTION = 32
    CALIBRATION = 64


@dataclass
class _Channel:
    low: int = 0  # the range of the last `still` samples
    high: int = 0
    still: int = 0
    railed: int = 0


class Safety:
    def __init__(self, model: Model, after_watchdog: bool = False) -> None:
        settings, decide = model.outputs.safety, model.decide
        self.is_envelope = model.signal == "envelope"
        rail_ms = settings.rail_ms or (_ENVELOPE_MS if self.is_envelope else _RAW_RAIL_MS)
        stuck_ms = settings.stuck_ms or (_ENVELOPE_MS if self.is_envelope else _RAW_STUCK_MS)
        self.rail_samples = _samples("rail_ms", rail_ms, model.rate_hz)
        self.stuck_samples = _samples("stuck_ms", stuck_ms, model.rate_hz)
        self.low_rail, self.high_rail = settings.rail_counts, ADC_MAX - settings.rail_counts
        self.stuck_counts, self.resting_counts = settings.stuck_counts, settings.resting_counts
        # Until the window holds good samples only, and the decision has had time to follow it.
        lag_hops = max(decide.confirmations.start, decide.confirmations.switch) - 1 + decide.votes // 2
        self.settle_samples = min(model.window + lag_hops * model.hop, _MOST_SAMPLES)

        self.causes = Cause.WAITING
        if after_watchdog and settings.after_watchdog == "stay":
            self.causes |= Cause.WATCHDOG
        self._channels = [_Channel() for _ in range(model.channels)]
        self._age = self._settling = 0

    def sample(self, adc: Sequence[int], others: int = 0) -> None:
        """`others` are the causes that do not lie in the signal."""
        found = others
        for channel, value in zip(self._channels, adc, strict=True):
            found |= self._check(channel, value)
        self._age = min(self._age + 1, _MOST_SAMPLES)
        if found:
            self.causes = self.causes & Cause.WATCHDOG | Cause.WAITING | found
            self._settling = self.settle_samples
        elif self._settling:
            self._settling -= 1
            if not self._settling:
                self.causes &= Cause.WATCHDOG | Cause.WAITING

    def decision(self) -> None:
        """A channel that has looked faulty ever since the reset gets no benefit of the doubt."""
        is_suspect = any(self._age in (channel.still, channel.railed) for channel in self._channels)
        if self.causes == Cause.WAITING and not is_suspect:
            self.causes = Cause(0)

    def _check(self, channel: _Channel, value: int) -> int:
        if value >= self.high_rail or (value <= self.low_rail and not self.is_envelope):
            channel.still = 0
            channel.railed = min(channel.railed + 1, self.rail_samples)
            return Cause.RAIL if channel.railed == self.rail_samples else 0
        # A loose electrode often swings from rail to rail, so a raw signal only earns its way back.
        channel.railed = 0 if self.is_envelope else max(channel.railed - 1, 0)
        if self.is_envelope and value <= self.resting_counts:
            channel.still = 0
            return 0
        channel.low, channel.high = min(channel.low, value), max(channel.high, value)
        if not channel.still or channel.high - channel.low > self.stuck_counts:
            channel.low = channel.high = value
            channel.still = 0
        channel.still = min(channel.still + 1, self.stuck_samples)
        return Cause.STUCK if channel.still == self.stuck_samples else 0


def _samples(key: str, milliseconds: int, rate_hz: int) -> int:
    samples = max(math.ceil(milliseconds * rate_hz / 1000), _FEWEST_SAMPLES)
    if samples >= _MOST_SAMPLES:
        most = (_MOST_SAMPLES - 1) * 1000 // rate_hz
        raise EmgcError(f"[outputs.safety] {key} is too long for {rate_hz} Hz", f"it can be {most} at most")
    return samples
