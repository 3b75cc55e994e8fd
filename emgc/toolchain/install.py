"""What to type to get a missing tool, on this computer."""

import sys
from typing import Literal

Tool = Literal["avr-gcc", "avrdude", "cc", "simavr"]

_DEBIAN = {
    "avr-gcc": "sudo apt-get install gcc-avr avr-libc",
    "avrdude": "sudo apt-get install avrdude",
    "cc": "sudo apt-get install gcc libc6-dev",
    "simavr": "sudo apt-get install libsimavr-dev libelf-dev",
}
_MACOS = {
    "avr-gcc": "brew install osx-cross/avr/avr-gcc",
    "avrdude": "brew install avrdude",
    "cc": "xcode-select --install",
    "simavr": "brew install osx-cross/avr/simavr",
}
_WINDOWS = {
    "avr-gcc": "install Microchip's AVR 8-bit toolchain and put its bin folder on PATH",
    "avrdude": "install avrdude and put its folder on PATH",
    "cc": "install gcc (MSYS2 has it) and put its folder on PATH",
    "simavr": "run emgc under WSL, and there: " + _DEBIAN["simavr"],
}


def how_to_install(tool: Tool) -> str:
    by_system = {"darwin": _MACOS[tool], "win32": _WINDOWS[tool]}
    return by_system.get(sys.platform, f"on Debian or Ubuntu: {_DEBIAN[tool]}")
