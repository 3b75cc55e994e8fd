"""Compiling a model's core, and holding an engine to the reference."""

import numpy as np

from emgc.codegen.core import core_files
from emgc.data import demo_signal
from emgc.toolchain.compare import first_difference
from emgc.toolchain.signals import stress_signals


def write_core(model, folder):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in core_files(model).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def signals_for(model, hops=6, seed=0):
    """Synthetic gestures, and then everything that strains the arithmetic."""
    samples = demo_signal(model.channels, model.rate_hz, 12, seed).samples
    # Every few samples of a long stream would not be EMG, so pieces of it are joined.
    piece = max(model.window, 2 * hops * model.hop)
    starts = np.linspace(0, max(len(samples) - piece, 0), 4).astype(int)
    gestures = model.scaling.to_adc(np.concatenate([samples[start : start + piece] for start in starts]))
    return {"gestures": gestures} | stress_signals(model, hops, seed)


def assert_engine_agrees(run, model, folder, signals=None, **options):
    signals = signals or signals_for(model)
    traces = run(write_core(model, folder), model, list(signals.values()), **options)
    for (name, adc), trace in zip(signals.items(), traces, strict=True):
        difference = first_difference(model, model.run(adc), trace)
        assert difference is None, f"{name}: {difference}"
    assert sum(len(trace.sample) for trace in traces) > 0
