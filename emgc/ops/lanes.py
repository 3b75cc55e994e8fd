"""Runs a recursive filter, written once, on Python integers or on many signals side by side."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from emgc.arrays import Ints

Clamp = Callable[[Any, int, int], Any]
Recursion = Callable[[Any, Clamp], Iterator[Any]]

_WORTH_AN_ARRAY = 16  # a NumPy step costs about as much as this many steps on Python integers


def run_lanes(recursion: Recursion, lanes: Sequence[Ints]) -> list[Ints]:
    """`recursion(samples, clamp)` yields an output per sample, using only operators and `clamp`."""
    outputs = list(lanes)
    waiting = sorted((i for i, lane in enumerate(lanes) if len(lane)), key=lambda i: -len(lanes[i]))
    while waiting:
        longest = len(lanes[waiting[0]])
        batch = [i for i in waiting if 2 * len(lanes[i]) >= longest]
        waiting = waiting[len(batch) :]
        if len(batch) < _WORTH_AN_ARRAY:
            for i in batch:
                outputs[i] = np.fromiter(recursion(lanes[i].tolist(), _clamp), np.int64, len(lanes[i]))
            continue
        table = np.zeros((longest, len(batch)), np.int64)
        for column, i in enumerate(batch):
            table[: len(lanes[i]), column] = lanes[i]
        result = np.stack(list(recursion(table, _clamp_array)), axis=1)
        for row, i in enumerate(batch):
            outputs[i] = result[row, : len(lanes[i])]
    return outputs


def _clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


def _clamp_array(values: Ints, low: int, high: int) -> Ints:
    return np.minimum(np.maximum(values, low), high)
