"""From files or arrays to a Dataset."""

import re

import numpy as np

from emgc.data.dataset import Dataset, Trial
from emgc.errors import EmgcError
from emgc.recipe.data import DataSettings


def dataset_from_arrays(trials, rate_hz, *, signal="auto", rest=None):
    made = [
        Trial(name, np.asarray(each, float).reshape(len(each), -1), f"{name} {n + 1}")
        for name, group in trials.items()
        for n, each in enumerate(group)
    ]
    rest = rest or ("rest" if "rest" in trials else None)
    signal = "raw" if signal == "auto" else signal
    return Dataset(tuple(made), round(rate_hz), signal, rest, reading=DataSettings(rate=rate_hz))


def load_dataset(settings, rate_hz=None):
    from scipy.io import loadmat

    if not settings.rate:
        raise EmgcError("the sampling rate is not known", "give --rate HZ")
    trials = {}
    for root in settings.paths:
        if root.suffix == ".mat":
            found = loadmat(root)
            for name in (key[:-4] for key in found if key.endswith("_ch1")):
                trials[name] = list(np.stack([found[f"{name}_ch1"], found[f"{name}_ch2"]], axis=2))
        for path in sorted(root.rglob("*.csv")):
            libemg = re.search(r"C_(\d+)", path.stem)
            trials.setdefault(libemg[1] if libemg else path.parent.name, []).append(read_signal(path))
    return dataset_from_arrays(trials, settings.rate, signal=settings.signal)


def read_signal(path, settings=None, rate_hz=None, channels=None):
    return np.loadtxt(path, delimiter=",", ndmin=2)
