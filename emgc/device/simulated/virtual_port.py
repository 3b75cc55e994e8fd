"""A simulated chip behind a pseudo-terminal, in real time, as if it were plugged in. Unix only."""

import array
import contextlib
import fcntl
import os
import select
import sys
import termios
import threading
import time
import tty
from collections.abc import Iterator
from typing import Self

from emgc.device.simulated.chip import Chip

_STEP_SECONDS = 0.001
_LONGEST_STEP_SECONDS = 0.005
# On a busy computer the chip falls behind. It does not race to make up more than this.
_LONGEST_DEBT_SECONDS = 0.05
_LINUX_TCGETS2, _OUTPUT_SPEED = 0x802C542A, 10


class VirtualPort:
    """As on an Arduino, opening the port resets the chip, and a wrong baud rate gives garbage."""

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="simulated board", daemon=True)
        self._master, slave = os.openpty()
        self.device = os.ttyname(slave)
        tty.setraw(slave)
        settings = termios.tcgetattr(slave)
        # No speed until a program chooses one, so that one which does not (`cat`) can read the chip.
        settings[tty.ISPEED] = settings[tty.OSPEED] = termios.B50
        termios.tcsetattr(slave, termios.TCSANOW, settings)
        os.close(slave)
        os.set_blocking(self._master, False)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()

    def unplug(self) -> None:
        if not self._stop.is_set():
            self._stop.set()
            self._thread.join()
            os.close(self._master)

    @contextlib.contextmanager
    def paused(self) -> Iterator[Chip]:
        """The chip, which no other thread may touch at any other time."""
        with self._lock:
            yield self._chip

    def _serve(self) -> None:
        poller = select.poll()
        poller.register(self._master, select.POLLIN)
        was_open, simulated_until = False, time.monotonic()
        while not self._stop.is_set():
            is_open = not any(events & select.POLLHUP for _, events in poller.poll(0))
            now = time.monotonic()
            simulated_until = max(simulated_until, now - _LONGEST_DEBT_SECONDS)
            step = min(now - simulated_until, _LONGEST_STEP_SECONDS)
            with self._lock:
                if is_open and not was_open:
                    self._chip.reset()
                self._chip.run(seconds=step)
                self._exchange(is_open)
            was_open, simulated_until = is_open, simulated_until + step
            time.sleep(_STEP_SECONDS if step < _LONGEST_STEP_SECONDS else 0)

    def _exchange(self, is_open: bool) -> None:
        baud = self._host_baud()
        output = self._chip.read(baud)
        # Errors mean that there is nothing to read, or that the host has closed the port or stopped reading.
        with contextlib.suppress(OSError):
            self._chip.write(os.read(self._master, 4096), baud)
        if is_open and output:
            with contextlib.suppress(OSError):
                os.write(self._master, output)

    def _host_baud(self) -> int | None:
        if sys.platform == "linux":  # only this call tells of speeds like 250000
            settings = array.array("I", bytes(64))
            try:
                fcntl.ioctl(self._master, _LINUX_TCGETS2, settings)
            except OSError:
                return None
            baud = settings[_OUTPUT_SPEED]
        else:
            baud = termios.tcgetattr(self._master)[tty.OSPEED]
        return baud if baud > 50 else None
