"""Turns what Arduino's Serial Monitor and Serial Plotter show into plain rows, line for line."""

import re
from collections import Counter
from collections.abc import Sequence

from emgc.data.readers import cells

# After the time comes a mark, as in `-> 512` and `] 512`, or else a blank and a pair, as in ` a:512`.
_STAMP = re.compile(
    rf"[ \t]*\[?(?:{cells.DATE.pattern}[ T_])?(\d\d?:\d\d:\d\d(?:[.,:]\d+)?)"
    r"(?:[ \t]*(?:-?>|\](?![,;]):?|[-:] |-$)[ \t]?|[ \t]+(?=[^\W\d]\w*[:=]))(.*)"
)
_BRACKETS = re.compile(r"^[ \t]*(?:\[|\((?=.*,)|[<{])(.*?)[\])>}],?[ \t]*$", re.MULTILINE)
_PRINTED_BYTES = re.compile(r"""^[ \t"]*b'(.*?)(?:\\r)?(?:\\n)?'[ \t"]*$""", re.MULTILINE)
_UNIT = re.compile(r"(?<=\d) ?(?:[mµμu]?V|[mµμu]?s)(?=[\s,;|\"]|$)")
_PAIR = re.compile(
    r"""([^\W\d][\w .()\[\]/-]*?)["']?[ \t]*[:=][ \t]*["']?([^\s,;|:="']+(?:,\d+\b(?![:=]))?)"""
)
_BETWEEN_PAIRS = re.compile(r"""[\s,;|>"']*|[ \t]*m?V[\s,;|]*""")


def mostly(pattern: re.Pattern[str], sample: Sequence[str]) -> bool:
    return sum(bool(pattern.match(line)) for line in sample) > len(sample) / 2


def without_stamps(text: str, sample: Sequence[str]) -> tuple[str, list[str] | None]:
    """Also the time stamp of each line, if the lines have them."""
    if not mostly(_STAMP, sample):
        return text, None
    stamps, rests = [], []
    for line in text.split("\n"):
        found = _STAMP.match(line)
        stamps.append(found[1] if found else "")
        rests.append(found[2] if found else line)
    return "\n".join(rests), stamps


def without_brackets(text: str, sample: Sequence[str]) -> str:
    """As Python prints a list, or the bytes that it read from a port: [512, 498] and b'512,498\\r\\n'."""
    if mostly(_PRINTED_BYTES, sample):
        return _PRINTED_BYTES.sub(r"\1", text).replace("\\t", "\t")
    return _BRACKETS.sub(r"\1", text) if mostly(_BRACKETS, sample) else text


def without_units(text: str, sample: Sequence[str]) -> str:
    """As in `2.51 V`. Numbers in several units, such as 900 mV and 1.1 V, stay as they are."""
    units = Counter(tuple(unit.strip() for unit in _UNIT.findall(line)) for line in sample)
    usual = [found for found, count in units.items() if count > 0.2 * len(sample)]
    others = [found for found in units if usual and len(found) == len(usual[0]) and found != usual[0]]
    if len(usual) != 1 or not usual[0] or others:
        return text
    return "\n".join(
        _UNIT.sub("", line) if len(_UNIT.findall(line)) == len(usual[0]) else line
        for line in text.split("\n")
    )


def without_names(text: str, sample: Sequence[str]) -> tuple[str, tuple[str, ...]]:
    """`a:1,b:2` becomes two cells with a tab between. Also the names, if the lines are such pairs."""
    named = [tuple(name for name, _ in pairs) for line in sample if (pairs := _pairs(line))]
    if len(named) <= len(sample) / 2:
        return text, ()
    counts = Counter(named)
    # A row may take several lines, as with one println for each sensor.
    cycle = [names for names, count in counts.items() if count > 0.6 * max(counts.values())]
    names = tuple(name for part in cycle for name in part)
    if len(cycle) > 1 and len(set(names)) < len(names):
        cycle = [names := counts.most_common(1)[0][0]]

    lines = text.split("\n")
    open_row, step = 0, 0
    usual = _like(next(line for line in sample if tuple(name for name, _ in _pairs(line)) == cycle[0]))
    for place, line in enumerate(lines):
        if alike := usual.fullmatch(line):
            lines[place], open_row, step = "\t".join(alike.groups()), place, 1
            continue
        if not (pairs := _pairs(line)):
            # A bare number is what is left of a torn pair.
            lines[place] = f"?{line}" if line.strip()[:1] not in ("", "#") else line
            continue
        found, values = zip(*pairs, strict=True)
        if found == cycle[0]:
            lines[place], open_row, step = "\t".join(values), place, 1
        elif 0 < step < len(cycle) and found == cycle[step]:
            lines[open_row] += "\t" + "\t".join(values)
            lines[place], step = "", step + 1
        else:
            lines[place], step = f"?{line}", 0
    return "\n".join(lines), names


def _like(line: str) -> re.Pattern[str]:
    """Matches this line of pairs with other numbers in it, far sooner than `_pairs` parts it."""
    pairs = list(_PAIR.finditer(line))
    starts, stops = [0, *(pair.end(2) for pair in pairs)], [*(pair.start(2) for pair in pairs), len(line)]
    return re.compile(r"(-?[\d.]+)".join(re.escape(line[a:b]) for a, b in zip(starts, stops, strict=True)))


def _pairs(line: str) -> list[tuple[str, str]]:
    if len(line) > 2000 or (":" not in line and "=" not in line):
        return []
    parts = _PAIR.split(line)
    if not all(_BETWEEN_PAIRS.fullmatch(between) for between in parts[::3]):
        return []
    return [(name.strip(), value) for name, value in zip(parts[1::3], parts[2::3], strict=True)]
