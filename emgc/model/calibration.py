"""Refitting the class means, as the chip does it."""

from emgc.ops.base import Frozen


class Calibrator(Frozen):
    pass
