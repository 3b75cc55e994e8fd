"""Recordings: reading them, cutting them into trials, and judging their quality."""

from emgc.data.dataset import Dataset, Stream, Trial
from emgc.data.demo import demo_dataset, demo_signal
from emgc.data.loading import load_dataset
from emgc.data.reading import read_signal
from emgc.data.spectrum import hum_frequency

__all__ = [
    "Dataset",
    "Stream",
    "Trial",
    "demo_dataset",
    "demo_signal",
    "hum_frequency",
    "load_dataset",
    "read_signal",
]
