"""The bounds that choose the C types really hold, and what could overflow is refused."""

import numpy as np
import pytest

from emgc.model.graph import Graph
from emgc.ops.accumulate import Accumulate
from emgc.ops.affine import Affine
from emgc.ops.arithmetic import Linear, Product
from emgc.ops.base import ACTIVATION
from emgc.ops.logarithm import exp2, log2
from emgc.toolchain.signals import stress_signals
from tests.codegen.recipes import RECIPES
from tests.models import demo_model


@pytest.mark.parametrize("name", list(RECIPES)[:10])
def test_no_stress_signal_passes_a_proven_bound(name):
    model = demo_model(**RECIPES[name])
    graph, scope = model.graph, model.graph.scope()
    signals = graph.condition(list(stress_signals(model, hops=8).values()))
    for lanes, bounds in zip(signals, scope.signals, strict=True):
        assert bounds.low <= min(map(min, lanes)) <= max(map(max, lanes)) <= bounds.high
    for values, bounds in zip(graph.extract(signals).values, scope.values, strict=True):
        assert bounds.low <= values.min() <= values.max() <= bounds.high


@pytest.mark.parametrize("op", [Product(left=0, right=0), Linear(terms=[(0, 5000)])])
def test_a_value_that_could_overflow_is_refused(op):
    total = Accumulate(term="abs", signal=0, other=0)
    with pytest.raises(ValueError, match="does not fit 32 bits"):
        Graph(channels=1, window=1000, hop=10, values=(total, op))


def test_a_dot_product_that_could_overflow_is_refused():
    Affine(weights=[[127] * 32], bias=[0]).output(32, ACTIVATION)
    with pytest.raises(ValueError, match="does not fit 24 bits"):
        Affine(weights=[[127] * 33], bias=[0]).output(33, ACTIVATION)


def test_log2_and_exp2_keep_their_documented_accuracy():
    values = np.unique(np.geomspace(1, 2**31 - 1, 100_000).astype(np.int64))
    assert abs(log2(values) - 256 * np.log2(values)).max() <= 1.3
    exponents = np.arange(31 * 256)
    assert (abs(exp2(exponents) - 2 ** (exponents / 256)) <= 1 + 0.002 * 2 ** (exponents / 256)).all()
