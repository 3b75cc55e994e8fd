"""The default features: in order of worth, as many as fit."""

from collections.abc import Callable, Sequence

from emgc.train.features.names import Column, expand

# Logarithms and short lags do the most for raw EMG. Where the products are too dear, differences stand in.
_RAW = (
    "log_mav",
    "log_wl",
    "mav",
    "xcorr0 log_power",
    "acorr1 acorr2 | log_diff2",
    "acorr3 | log_diff3",
    "xcorr1 xcorr-1",
    "acorr4 | log_diff4",
    "ssc",
    "xcorr2 xcorr-2",
    "sqrt_mav",
)
_ENVELOPE = ("log_mav", "mav", "log_wl", "log_sd", "max")


def default_columns(
    channels: int, envelope: bool, until_end: bool, fits: Callable[[Sequence[Column]], bool]
) -> tuple[Column, ...]:
    first, *steps = _ENVELOPE if envelope else _RAW
    chosen = expand([first, *["log_duration"] * until_end], channels)
    for step in steps:
        for alternative in step.split("|"):
            names = [name for name in alternative.split() if channels > 1 or not name.startswith("xcorr")]
            more = (*chosen, *expand(names, channels))
            if fits(more):
                chosen = more
                break
    return chosen
