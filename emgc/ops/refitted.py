"""A linear classifier after recalibration: each row has a scale of its own, as it was fitted alone."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from emgc.arrays import Ints
from emgc.ops.affine import exact_product
from emgc.ops.base import Bounds, Int8, Int32, Layer, require_rows

Doublings = Annotated[int, Field(ge=0, le=14)]
ScoreLimit = Annotated[int, Field(ge=1, lt=2**30)]


class Refitted(Layer):
    """(weights . inputs + bias) x 2**doublings, saturating at +-limit."""

    op: Literal["refitted"] = "refitted"
    weights: tuple[tuple[Int8, ...], ...]
    bias: tuple[Int32, ...]
    doublings: tuple[Doublings, ...]
    limit: ScoreLimit

    def output(self, width: int, bounds: Bounds) -> tuple[int, Bounds]:
        require_rows(self.weights, width, "the weights")
        require_rows([self.bias, self.doublings], len(self.weights), "the biases and doublings")
        Bounds.around_zero(127 * width * bounds.magnitude + max(map(abs, self.bias))).within(32, "a score")
        return len(self.bias), Bounds.around_zero(self.limit)

    def apply(self, inputs: Ints) -> Ints:
        sums = exact_product(inputs, np.array(self.weights)) + self.bias
        scores: Ints = np.clip(sums << np.array(self.doublings), -self.limit, self.limit)
        return scores

    def cycles(self) -> float:
        return 60 + len(self.bias) * (60 + 52 * len(self.weights[0])) + 25 * sum(self.doublings)

    def table_bytes(self) -> int:
        return len(self.bias) * (len(self.weights[0]) + 5)
