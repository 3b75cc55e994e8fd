"""The estimates that the default features and `search` rest on, against the simulator."""

import numpy as np
import pytest

from emgc.toolchain.engines import measure_cycles
from tests.codegen.recipes import RECIPES
from tests.engines import signals_for, write_core
from tests.models import demo_model


@pytest.mark.simavr
@pytest.mark.parametrize("name", RECIPES)
def test_cycles_and_sram_are_estimated_well(name, tmp_path):
    model = demo_model(**RECIPES[name])
    adc = np.concatenate(list(signals_for(model, hops=2).values()))
    measured, estimate = measure_cycles(write_core(model, tmp_path), model, adc), model.estimate()
    assert estimate.cycles_per_hop == pytest.approx(measured.worst_hop, rel=0.15)
    static = sum(size for part, size in estimate.sram_parts.items() if "stack" not in part)
    assert static == pytest.approx(measured.static_bytes, abs=8)
    assert sum(measured.by_function.values()) == pytest.approx(measured.mean_hop, rel=0.15)
