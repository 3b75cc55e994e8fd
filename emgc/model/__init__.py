"""The trained model, its file format, and running it in Python."""

from emgc.model.file import load_model, save_model
from emgc.model.model import Model, Trace

__all__ = ["Model", "Trace", "load_model", "save_model"]
