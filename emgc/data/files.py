"""Finds the recordings in the files and folders that a user names."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from emgc.data.limits import MAX_FILES, MAX_TOTAL_BYTES
from emgc.data.readers import SPREADSHEETS, SUFFIXES
from emgc.data.remarks import Remark
from emgc.data.vocabulary import natural
from emgc.errors import EmgcError

_PROSE = re.compile(
    r"(readme|licen[cs]e|copying|notes?|requirements|changelog|info|about|description)\b.*", re.IGNORECASE
)
_HIDDEN = re.compile(r"\.|__MACOSX$|__pycache__$")
_BESIDE_RECORDINGS = {".json", ".toml", ".md", ".png", ".jpg", ".pdf", ".py", ".ino", ".ini", ".db", ".html"}


def find_files(paths: Sequence[Path], remarks: list[Remark]) -> dict[Path, Path | None]:
    """Each recording, with the folder in which it was found; None for one that was named itself."""
    found: dict[Path, Path | None] = {}
    seen: set[Path] = set()
    size = 0
    for root in paths:
        if not root.exists():
            raise EmgcError(f"{root} does not exist", "name a recording, or a folder of them")
        is_empty = True
        for file in _walk(root, remarks) if root.is_dir() else [root]:
            is_empty = False
            # A file that counted twice would be tested on itself.
            if (real := file.resolve()) not in seen:
                seen.add(real)
                found[file] = root if root.is_dir() else None
                size += file.stat().st_size
            if len(found) > MAX_FILES or (size > MAX_TOTAL_BYTES and len(found) > 1):
                raise EmgcError(
                    f"{root}: the recordings pass the limit of {MAX_FILES:,} files "
                    f"or {MAX_TOTAL_BYTES / 1e9:g} GB",
                    "name the folder of one person's recordings",
                )
        if is_empty:
            raise EmgcError(
                f"{root} holds no recordings",
                f"the plain layout is {root / '<gesture>' / '<trial>.csv'}; "
                f"emgc reads {', '.join(sorted(SUFFIXES))}",
            )
    return found


def _walk(root: Path, remarks: list[Remark]) -> Iterator[Path]:
    visited: set[Path] = set()

    def unreadable(error: OSError) -> None:
        raise EmgcError(f"{error.filename}: {error.strerror}")

    for name, folders, files in os.walk(root, onerror=unreadable, followlinks=True):
        folder = Path(name)
        if folder.resolve() in visited or "platformio.ini" in files:  # a loop of links, or a build
            folders.clear()
            continue
        visited.add(folder.resolve())
        folders[:] = sorted((each for each in folders if not _HIDDEN.match(each)), key=natural)
        if folder.parent == root and not folders and not files:
            remarks.append(Remark(name, "is empty", True))
        for file in (folder / each for each in sorted(files, key=natural)):
            suffix = file.suffix.lower()
            prose = suffix in ("", ".txt") and _PROSE.fullmatch(file.name)
            if file.name.startswith((".", "~$")) or prose or suffix in _BESIDE_RECORDINGS:
                continue
            if suffix in SUFFIXES and file.is_file():
                yield file
            else:
                way = (
                    "save it as CSV" if suffix in SPREADSHEETS else "name the file itself to read it as text"
                )
                remarks.append(
                    Remark(str(file), f"left out, as not a kind of file that emgc reads; {way}", True)
                )
