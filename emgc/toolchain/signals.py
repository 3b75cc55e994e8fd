"""The signals that a build is tried on: a little of its own recordings, and synthetic ones that strain it."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from emgc.adc import ADC_MAX, ADC_MIDDLE
from emgc.arrays import Ints
from emgc.errors import EmgcError
from emgc.model import Model

FILE_NAME = "samples.json"
_FORMAT = {"format": "emgc samples", "version": 1}
_MOST_PIECES = 12
_VALUES_PER_PIECE = 6_000


def short_pieces(model: Model, recordings: Sequence[Ints]) -> list[Ints]:
    """The beginnings of a few recordings, picked evenly."""
    usable = [np.asarray(adc) for adc in recordings if len(adc) >= model.window]
    for adc in usable:
        if not _is_adc(model, adc):
            raise EmgcError(
                f"the samples must be ADC counts, 0..{ADC_MAX}, of shape (n, {model.channels})",
                "convert with model.scaling.to_adc()",
            )
    picked = np.linspace(0, len(usable) - 1, min(len(usable), _MOST_PIECES)).round().astype(int)
    length = max(2 * model.window, _VALUES_PER_PIECE // model.channels)
    return [usable[index][:length].astype(np.int64) for index in picked]


def samples_json(pieces: Sequence[Ints]) -> str:
    return json.dumps(_FORMAT | {"pieces": [adc.tolist() for adc in pieces]}, separators=(",", ":")) + "\n"


def load_samples(folder: Path, model: Model) -> list[Ints]:
    """The pieces that the build kept, as ADC counts; there may be none."""
    path = folder / FILE_NAME
    if not path.exists():
        return []
    try:
        document = json.loads(path.read_bytes())
        pieces = [np.array(piece) for piece in document["pieces"]]
        if all(document[key] == _FORMAT[key] for key in _FORMAT) and all(_is_adc(model, p) for p in pieces):
            return [piece.astype(np.int64) for piece in pieces]
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise EmgcError(f"{path} is damaged, or from a newer emgc", "run `emgc build` again")


def stress_signals(model: Model, hops: int = 24, seed: int = 0) -> dict[str, Ints]:
    """Each phase of each is a window and `hops` hops long."""
    rng = np.random.default_rng(seed)
    shape = (model.window + hops * model.hop, model.channels)
    time, channel = np.indices(shape)
    noise = rng.integers(0, ADC_MAX + 1, shape)
    quiet = ADC_MIDDLE + rng.integers(-2, 3, shape)
    # An envelope sensor rests near zero.
    rest = quiet - ADC_MIDDLE + 2 if model.signal == "envelope" else quiet
    hum_periods = np.array([50, 60])[channel % 2] * time / model.rate_hz
    sweep_periods = time**2 / (4 * len(time))  # from standstill up to half the rate
    signals = {
        "full-scale noise": noise,
        "square wave at half the rate": ADC_MAX * (time % 2),
        "rails": np.concatenate([np.zeros(shape), np.full(shape, ADC_MAX)]),
        "impulses": np.where(rng.random(shape) < 1 / model.window, ADC_MAX * (time % 2), ADC_MIDDLE),
        # A triggered model decides only after it has seen rest.
        "bursts": np.concatenate([rest, noise[: model.window], rest, noise[::-1]]),
        "swept square wave": ADC_MAX * ((sweep_periods + channel / 2) % 1 < 0.5),
        "square wave at the mains frequency": ADC_MAX * (hum_periods % 1 < 0.5),
        "opposite rails": ADC_MAX * ((time // model.window + channel) % 2),
        "random rails": ADC_MAX * rng.integers(0, 2, shape),
        "faint noise": quiet,
    }
    return {name: adc.astype(np.int64) for name, adc in signals.items()}


def _is_adc(model: Model, adc: Ints) -> bool:
    shaped = adc.ndim == 2 and adc.shape[1] == model.channels and adc.dtype.kind in "iu"
    return bool(shaped and adc.min(initial=0) >= 0 and adc.max(initial=0) <= ADC_MAX)
