"""Boards, real and simulated: the serial protocol, flashing, and running a model on one."""

from emgc.device.client import Board
from emgc.device.connection import connect, open_port
from emgc.device.protocol import BoardError
from emgc.device.running import measure_firmware, run_image, run_port

__all__ = ["Board", "BoardError", "connect", "measure_firmware", "open_port", "run_image", "run_port"]
