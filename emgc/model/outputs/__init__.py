"""What the firmware does at its pins, integer for integer. The C templates take their constants from here."""

from emgc.model.outputs.controller import Controller, OutputTrace, run_outputs
from emgc.model.outputs.safety import Cause

__all__ = ["Cause", "Controller", "OutputTrace", "run_outputs"]
