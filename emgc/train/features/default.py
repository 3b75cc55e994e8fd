"""The default features: in order of worth, as many as fit."""

from collections.abc import Callable, Sequence

from emgc.train.features.names import Column, expand

# Logarithms and short lags do the most for raw EMG. Where the products are too dear, differences stand in.
_RAW = (
    "log_mav",
    "log_wl",
    "mav",
    "log_power acorr1 acorr2 xcorr0 | log_diff2 log_xdiff0 | log_xdiff0 | log_diff2",
    "acorr3 | log_diff3",
    "acorr4 | log_diff4",
    "log_xdiff0",
    "log_diff5 sqrt_mav sqrt_wl",
)
_ENVELOPE = ("log_mav", "mav", "log_wl", "log_sd", "max")


def default_columns(
    channels: int, envelope: bool, until_end: bool, fits: Callable[[Sequence[Column]], bool]
) -> tuple[Column, ...]:
    """Each step takes the first of its alternatives that still fits."""
    first, *steps = _ENVELOPE if envelope else _RAW
    chosen = expand([first, *["log_duration"] * until_end], channels)
    for step in steps:
        for alternative in step.split("|"):
            names = [
                name
                for name in alternative.split()
                if channels > 1 or not name.removeprefix("log_").startswith("x")
            ]
            more = tuple(dict.fromkeys((*chosen, *expand(names, channels))))
            if fits(more):
                chosen = more
                break
    return chosen
