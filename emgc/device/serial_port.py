"""A serial port through pyserial, with each way of failing put into words."""

import contextlib
import errno
import sys
import time
from typing import Self

import serial

from emgc.device.protocol import BoardError

NO_PERMISSION_HINT = (
    "join the port's group, then log out and in: sudo usermod -aG dialout $USER (uucp on Arch)"
)

_READ_SECONDS = 0.02
_WRITE_SECONDS = 2.0
_RELEASE_SECONDS = 0.05  # DTR must be off for a moment, or turning it on again does not reset the board


class SerialPort:
    def __init__(self, device: str, baud: int) -> None:
        self.name = device
        self.baud = baud
        try:
            self._port = serial.serial_for_url(
                device, baud, timeout=_READ_SECONDS, write_timeout=_WRITE_SECONDS, exclusive=True
            )
        except (OSError, ValueError) as error:
            raise _cannot_open(device, error) from None
        # An FTDI adapter otherwise holds each reply back for 16 ms. Only Linux offers this.
        with contextlib.suppress(AttributeError, NotImplementedError, OSError, ValueError):
            self._port.set_low_latency_mode(True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._port.close()
        time.sleep(_RELEASE_SECONDS)

    def read(self) -> bytes:
        try:
            return bytes(self._port.read(self._port.in_waiting or 1))
        except OSError:
            raise self._gone() from None

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except OSError:
            raise self._gone() from None

    def set_baud(self, baud: int) -> None:
        if baud == self.baud:
            return
        try:
            self._port.baudrate = self.baud = baud
        except ValueError:
            pass  # the adapter has no such speed, so no board will be found at it
        except OSError:
            raise self._gone() from None

    def seconds(self) -> float:
        return time.monotonic()

    def pulse_reset(self) -> None:
        try:
            self._port.dtr = self._port.rts = False
            time.sleep(_RELEASE_SECONDS)
            self._port.dtr = self._port.rts = True
        except OSError:  # a pseudo-terminal has no DTR, and its board resets when it is opened
            self._reopen()

    def _reopen(self) -> None:
        try:
            self._port.close()
            time.sleep(_RELEASE_SECONDS)
            self._port.open()
        except OSError:
            raise self._gone() from None

    def _gone(self) -> BoardError:
        return BoardError(
            f"lost the connection to {self.name}",
            "check the cable, and that no other program has the port open",
        )


def _cannot_open(device: str, error: Exception) -> BoardError:
    # On Windows pyserial keeps only the text of the cause, and a port in use is "access denied".
    code = getattr(error, "errno", None)
    if code in (errno.EBUSY, errno.EAGAIN) or (sys.platform == "win32" and "PermissionError" in str(error)):
        return BoardError(
            f"{device} is busy: another program has it open",
            "close Arduino's Serial Monitor, `emgc monitor` or whatever else is using it",
        )
    if code in (errno.EACCES, errno.EPERM):
        return BoardError(f"you have no permission to use {device}", NO_PERMISSION_HINT)
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return BoardError(f"there is no port {device}", "plug the board in; `emgc doctor` lists the ports")
    return BoardError(f"{device} cannot be used as a serial port: {error}", "`emgc doctor` lists the ports")
