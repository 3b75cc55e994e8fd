"""Compiling C for this computer."""

import hashlib
import os
import platform
import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from emgc.errors import ToolMissingError
from emgc.toolchain.install import how_to_install
from emgc.toolchain.process import run_tool

# Names with their text, or files. Give the headers too; only the .c files are compiled.
Sources = Mapping[str, str] | Sequence[Path]

SANITIZERS = ("-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_PREFIXES = ("/usr", "/usr/local", "/opt/homebrew")


def host_compiler() -> list[str]:
    """The command in $CC, or else the first usual compiler on PATH."""
    chosen = shlex.split(os.environ.get("CC", ""), posix=os.name == "posix")
    for name, *arguments in [chosen] if chosen else [["cc"], ["gcc"], ["clang"]]:
        if path := shutil.which(name):
            return [path, *arguments]
    cause = f" (CC names {chosen[0]})" if chosen else ""
    raise ToolMissingError(f"there is no C compiler for this computer{cause}", how_to_install("cc"))


def simavr_flags() -> list[str]:
    """The flags that find libsimavr. $EMGC_SIMAVR names its prefix, where that is not a usual one."""
    chosen = os.environ.get("EMGC_SIMAVR")
    for prefix in map(Path, [chosen] if chosen else _PREFIXES):
        headers, libraries = prefix.absolute() / "include" / "simavr", prefix.absolute() / "lib"
        if (headers / "sim_avr.h").is_file():
            return ["-isystem", str(headers), f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-lsimavr"]
    raise ToolMissingError("the simulator, libsimavr, is not installed", how_to_install("simavr"))


def shared_library(
    sources: Sources, simavr: bool = False, flags: Sequence[str] = (), folder: Path | None = None
) -> Path:
    """A library for cffi, kept in `folder` (by default the user's cache) under its content's hash."""
    suffix = ".dll" if sys.platform == "win32" else ".so"
    return _compile(sources, ["-shared", "-fPIC", *flags], simavr, suffix, folder)


def executable(
    sources: Sources, simavr: bool = False, flags: Sequence[str] = (), folder: Path | None = None
) -> Path:
    """A program, kept in the same way."""
    return _compile(sources, flags, simavr, ".exe" if sys.platform == "win32" else "", folder)


def cache_folder() -> Path:
    """Holds nothing that cannot be made again. Without a writable home it lasts for this process."""
    try:
        base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        folder = Path(base).absolute() / "emgc"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    except (OSError, RuntimeError):
        pass
    return Path(_temporary_cache().name)


@cache
def _temporary_cache() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="emgc-", ignore_cleanup_errors=True)


def _compile(sources: Sources, flags: Sequence[str], simavr: bool, suffix: str, folder: Path | None) -> Path:
    if isinstance(sources, Mapping):
        files = {name: text.encode() for name, text in sources.items()}
    else:
        files = {path.name: path.read_bytes() for path in sources}
    units = [name for name in files if name.endswith(".c")]
    command = [*host_compiler(), "-O2", "-I.", *units, *flags, *(simavr_flags() if simavr else [])]
    identity = (command, Path(command[0]).stat().st_mtime_ns, platform.machine(), sorted(files.items()))
    folder = folder or cache_folder()
    result = folder / (hashlib.sha256(repr(identity).encode()).hexdigest()[:24] + suffix)
    if not result.exists():
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            work = Path(scratch)
            for name, content in files.items():
                (work / name).parent.mkdir(parents=True, exist_ok=True)
                (work / name).write_bytes(content)
            run_tool([*command, "-o", result.name], work, "the C does not compile for this computer")
            # Renaming is atomic, so a concurrent run never loads half a file.
            (work / result.name).replace(result)
    return result
