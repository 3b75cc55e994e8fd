"""Guided recording: from a board's pins to a folder that `emgc build` takes with no flags."""

from emgc.record.routine import Routine
from emgc.record.sitting import Sitting
from emgc.record.wiring import Wiring

__all__ = ["Routine", "Sitting", "Wiring"]
