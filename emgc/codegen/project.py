"""The files that make a build folder a PlatformIO project."""

from emgc.codegen.render import render
from emgc.targets import Target

CORE_FOLDER = "lib/emgc"


def project_files(target: Target, baud: int | None = None, rescore: bool = False) -> dict[str, str]:
    """`baud` is the firmware's serial speed, for the editor's monitor. `rescore` is for a calibrator."""
    return {"platformio.ini": render("project/platformio.ini.j2", target=target, baud=baud, rescore=rescore)}
