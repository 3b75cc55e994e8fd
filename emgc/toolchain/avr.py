"""avr-gcc, called directly, with the flags that PlatformIO's atmelavr platform gives the firmware."""

import shutil
from pathlib import Path

from emgc.errors import ToolMissingError
from emgc.toolchain.install import how_to_install

C_STANDARD = "-std=gnu11"
FIRMWARE_FLAGS = ("-Os", "-Wall", "-flto", "-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections")
# Lets a program that is too large link all the same, so that the budget can say by how much.
ROOMY_MEMORY = "-Wl,--defsym=__TEXT_REGION_LENGTH__=0x20000,--defsym=__DATA_REGION_LENGTH__=0xff00"


def avr_gcc(folder: Path | None = None) -> str:
    """The compiler in `folder`; by default the one on PATH, or else the one that PlatformIO downloaded."""
    found = shutil.which("avr-gcc", path=folder)
    if not found and folder is None:
        found = shutil.which("avr-gcc", path=_downloaded_toolchain())
    if not found:
        raise ToolMissingError("avr-gcc is not installed", how_to_install("avr-gcc"))
    return found


def _downloaded_toolchain() -> Path:
    from platformio.project.config import ProjectConfig

    return Path(ProjectConfig().get("platformio", "packages_dir"), "toolchain-atmelavr", "bin")
