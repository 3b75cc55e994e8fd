"""emgc: a compiler from EMG recordings to microcontroller firmware."""

__version__ = "0.1.0"
