"""The gesture that a file's path names."""

import json
import os
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from emgc.data.remarks import Remark, listed
from emgc.data.vocabulary import sounds_like_gesture, sounds_like_session
from emgc.errors import EmgcError
from emgc.recipe.data import DataSettings

Files = Mapping[Path, Path | None]  # as find_files gives them

_LIBEMG = re.compile(r"(?:^|_)C_(\d+)(?:_|$)")
_COUNTED = r"(?:trial|rep|repetition|take|run|session|day|subject|subj|user|[trsp])[ _-]?\d+"
_NUMBERING = re.compile(rf"(?:[ _.-]+(?:{_COUNTED}|copy)|[ _.-]*\(?\d+(?!\d)\)?)+$", re.IGNORECASE)
_PREFIX = re.compile(rf"^(?:(?:{_COUNTED}|\d+|emg|data)[ _.-]+)+(?=[^\W\d_])", re.IGNORECASE)
_NUMBERED_GESTURE = re.compile(
    r"(?<![a-z])(?:gesture|class|label|movement|motion|task|g)[ _-]?\d+", re.IGNORECASE
)


def by_pattern(file: Path, pattern: str) -> str | None:
    """The pattern stands for the end of the path; it may leave out the suffix."""
    marks = {"{gesture}": "([^/]+?)", "*": "[^/]*", "?": "[^/]"}
    parts = re.split(r"(\{gesture\}|\*|\?)", re.sub(r"\*+", "*", pattern.replace("\\", "/")))
    expression = "(?:^|/)" + "".join(marks.get(part) or re.escape(part) for part in parts)
    # In "{gesture}_*", the gesture of power_grasp_1.csv is power_grasp.
    if (
        pattern.rpartition("{gesture}")[2].count("*") == 1
        and "*" not in pattern.rpartition("/")[2].partition("{")[0]
    ):
        expression = expression.replace("+?)", "+)")
    whole = _absolute(file)
    for path in (whole.with_suffix(""), whole):
        if found := re.search(expression + "$", path.as_posix()):
            return _composed(found[1])
    return None


def gestures_by_path(files: Files, settings: DataSettings) -> tuple[dict[Path, str], list[Remark]]:
    """A file that lies outside the layout of the others gets no gesture."""
    if settings.pattern:
        return {file: name for file in files if (name := by_pattern(file, settings.pattern))}, []
    folders, names = _folders(files), _names(files)
    if settings.labels == "folder":
        return folders, []
    if libemg := _libemg(files):
        classes_together = len({(file.parent, name) for file, name in libemg.items()})
        sessions = all(map(sounds_like_session, folders.values())) or len(set(folders.values())) == 1
        if settings.labels == "name" or sessions or classes_together > len({file.parent for file in libemg}):
            return _with_class_names(libemg), []
    if settings.labels == "name":
        return names, []

    nested = {file: folders[file] for file, root in files.items() if root and file.parent != root}
    in_folders, in_names = set(folders.values()), set(names.values())
    names_differ = len(in_names) > 1 and not all(name.isdigit() for name in in_names)
    if len(in_folders) == 1:
        is_gesture = sounds_like_gesture(next(iter(in_folders)))
        if names_differ or len(in_names) == 1:
            return (names if not nested or (names_differ and not is_gesture) else folders), []
        if nested or is_gesture:
            return folders, []
        text = "the files' numbers are taken as gestures; if they count trials, name the folder above"
        return names, [Remark("", text, all(file.stem.isdigit() for file in files))]
    if any(map(sounds_like_gesture, in_folders)) or not names_differ:
        return _outside_left_out(folders, nested, files), []
    shared = all(len({folders[f] for f in files if names[f] == name}) > 1 for name in in_names)
    if all(map(sounds_like_session, in_folders)) or (shared and any(map(sounds_like_gesture, in_names))):
        return names, [
            Remark("", "gestures are taken from the files' names; labels = \"folder\" takes the folders'")
        ]
    way = 'labels = "name" takes the files\' names'
    text = f"gestures are taken from the folders ({listed(sorted(in_folders))}); {way}"
    return _outside_left_out(folders, nested, files), [Remark("", text, shared and not nested)]


def _outside_left_out(folders: dict[Path, str], nested: dict[Path, str], files: Files) -> dict[Path, str]:
    """DATA/summary.csv is no trial of a gesture called DATA."""
    with_subfolders = {files[file] for file in nested}
    return {f: name for f, name in folders.items() if f in nested or files[f] not in with_subfolders}


def _absolute(file: Path) -> Path:
    return Path(os.path.normpath(file.absolute()))


def _composed(name: str) -> str:
    """macOS spells é as two characters."""
    return unicodedata.normalize("NFC", os.fsencode(name).decode(errors="replace"))


def _folders(files: Files) -> dict[Path, str]:
    """The innermost that is no session's, unless only outer ones sound like gestures: fist/left/1.csv."""
    below = {file: file.relative_to(root).parts[:-1] if root else () for file, root in files.items()}
    named = {file: [part for part in parts if not sounds_like_session(part)] for file, parts in below.items()}
    levels = [{parts[-n] for parts in named.values() if len(parts) >= n} for n in (1, 2, 3)]
    up = next(
        (n for n, level in enumerate(levels, 1) if len(level) > 1 and any(map(sounds_like_gesture, level))), 1
    )
    return {
        file: _composed(parts[-min(up, len(parts))] if parts else _absolute(file).parent.name)
        for file, parts in named.items()
    }


def _names(files: Files) -> dict[Path, str]:
    names = {file: _name(file) for file in files}
    # In gesture3_trial1.csv, the number is the name.
    numbered = {file: found[0] for file in files if (found := _NUMBERED_GESTURE.search(file.stem))}
    return numbered if len(numbered) == len(files) and len(set(names.values())) == 1 else names


def _name(file: Path) -> str:
    stem = file.stem
    name = _NUMBERING.sub("", stem)
    if not name:  # 3.txt, and 3_1.txt for its first trial
        return re.split(r"[ _.-]", stem)[0] or stem
    return _composed(_PREFIX.sub("", name))


def _libemg(files: Files) -> dict[Path, str]:
    found = {file: match[1] for file in files if (match := _LIBEMG.search(file.stem))}
    return found if len(found) > len(files) / 2 else {}


def _with_class_names(classes: dict[Path, str]) -> dict[Path, str]:
    """From each folder's metadata.json. A folder without one borrows the others'."""
    own = {folder: _class_names(folder) for folder in dict.fromkeys(file.parent for file in classes)}
    pooled = {number: name for names in own.values() for number, name in names.items()}
    return {file: own[file.parent].get(n) or pooled.get(n) or n for file, n in classes.items()}


def _class_names(folder: Path) -> dict[str, str]:
    path = folder / "metadata.json"
    if not path.is_file():
        return {}
    try:
        entries = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise EmgcError(
            f"{path} is not valid JSON: {error}", "mend it, or delete it to number the gestures"
        ) from None
    names = {}
    for entry in entries.values() if isinstance(entries, dict) else ():
        if isinstance(entry, dict) and "class_idx" in entry and entry.get("class_name"):
            names[str(entry["class_idx"])] = str(entry["class_name"])
    return names
