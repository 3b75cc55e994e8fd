"""Subtracts a slowly following baseline: a first-order high-pass."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from pydantic import Field

from emgc.arrays import Ints
from emgc.ops.base import SignalOp
from emgc.ops.lanes import Clamp, run_lanes


class DcBlocker(SignalOp):
    """The baseline stays between the inputs seen so far, so the output is no larger than their range."""

    op: Literal["dc_blocker"] = "dc_blocker"
    step: int = Field(ge=1, le=255)  # the baseline moves step/256 of the way to each sample

    kernels = ("block_dc",)
    state_bytes = 4

    def run(self, lanes: Sequence[Ints]) -> list[Ints]:
        return run_lanes(self._recursion, lanes)

    def _recursion(self, samples: Any, clamp: Clamp) -> Iterator[Any]:
        baseline = samples[0] * 256 + 128
        for x in samples:
            y = x - (baseline >> 8)
            baseline = baseline + y * self.step
            yield y

    def cycles(self, samples: float) -> float:
        return 45 + 22 * samples
