"""What the lines above the numbers say: OpenSignals' and LabVIEW's headers, and a rate in plain words."""

import json
import re
from collections.abc import Sequence

from emgc.data.readers import cells
from emgc.data.readers.table import Role, Table
from emgc.data.remarks import Remark
from emgc.data.vocabulary import meaning
from emgc.errors import EmgcError

_NUMBER = r"(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
_RATE = re.compile(
    r"(?:\bsampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|\bfs|\bsrate|^\W*rate|(?:recorded|sampled) at)(?:_hz)?"
    rf"\W+?(?:[\[(]?(k?)hz[\])]\W*?)?{_NUMBER}\W?(k(?=hz))?",
    re.IGNORECASE,
)
_INTERVAL = re.compile(rf"\bsampl(?:e|ing)[ _]?(?:interval|period)\W+{_NUMBER} ?([mu]?s)\b", re.IGNORECASE)
_HERTZ = re.compile(rf"{_NUMBER} *hz", re.IGNORECASE)
_LABVIEW_TAG = re.compile(r"[A-Za-z*]")


def is_labview(text: str) -> bool:
    return text.lstrip('"\n ').startswith("LabVIEW Measurement")


def is_labview_tag(line: str) -> bool:
    """Each segment of the file may repeat the header."""
    return bool(_LABVIEW_TAG.match(line))


def labview_marks(head: Sequence[str]) -> dict[str, str]:
    """The delimiter, as a setting."""
    declared = next((line[len("Separator")] for line in head if re.match(r"Separator[\t,]", line)), None)
    return {"delimiter": declared} if declared else {}


def rate_in(line: str) -> float | None:
    """As in `Sampling rate: 1,000 Hz` and `sample interval = 2 ms`."""
    if said := _RATE.search(line[:1000]):
        rate = (cells.number(said[2]) or 0) * (1000 if said[1] or said[3] else 1)
        return rate if rate >= 10 or "hz" in line.lower() else None  # "FS 1" is a force sensor
    if (said := _INTERVAL.search(line[:1000])) and (step := cells.number(said[1], ",")):
        return {"s": 1, "ms": 1e3, "us": 1e6}[said[2].lower()] / step
    return None


def apply_preamble(table: Table, lines: Sequence[str], delimiter: str) -> None:
    if any("OpenSignals" in line for line in lines[:3]) and any("{" in line for line in lines):
        _opensignals(table, lines)
    elif lines and is_labview("\n".join(lines)):
        _labview(table, lines, delimiter)
    else:
        if any(column.name.startswith("X[s]") for column in table.columns) or any(
            "Trigno" in line for line in lines[:1]
        ):
            table.format = "Delsys CSV"
        table.rate = _stated_rate(table, lines, delimiter)


def _opensignals(table: Table, lines: Sequence[str]) -> None:
    place, line = next((n, line) for n, line in enumerate(lines, 1) if "{" in line)
    described: list[tuple[str, Role, str]] = []
    try:
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            table.rate = float(device["sampling rate"])
            names, sensors = device["column"], device["sensor"]
            # The analog inputs come last, after the counter and the digital pins.
            digital = len(names) - len(sensors)
            described += [(name, "index" if name == "nSeq" else "other", "") for name in names[:digital]]
            described += [(n, "channel", str(s)) for n, s in zip(names[digital:], sensors, strict=True)]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise EmgcError(
            f"{table.path}, line {place}: the OpenSignals header is damaged", "export the recording again"
        ) from None
    if len(described) != len(table.columns):
        raise EmgcError(
            f"{table.path}, line {place}: the header has {len(described)} columns, "
            f"and the rows have {len(table.columns)}",
            "export the recording again, or delete the header and give --rate",
        )
    has_emg = any("EMG" in sensor.upper() for _, _, sensor in described)
    for column, (name, role, sensor) in zip(table.columns, described, strict=True):
        other_sensor = has_emg and role == "channel" and not re.search("EMG|RAW|CUSTOM", sensor.upper())
        column.name, column.role = str(name), "other" if other_sensor else role
    table.format = "OpenSignals text"


def _labview(table: Table, lines: Sequence[str], delimiter: str) -> None:
    table.format = "LabVIEW measurement"
    tags = {row[0]: row[1:] for line in lines if (row := cells.split(line, delimiter))}
    steps = {cells.number(cell, ",") for cell in tags.get("Delta_X", ()) if cell}
    if len(steps) == 1 and (step := steps.pop()) and step > 0:
        table.rate = 1 / step
    elif len(steps) > 1:
        table.remarks.append(Remark(table.source, "its channels differ in rate (Delta_X)", True))
    if "X_Value" in tags:
        for column, name in zip(table.columns, ["X_Value", *tags["X_Value"]], strict=False):
            column.name = "X_Value (s)" if name == "X_Value" else name


def _stated_rate(table: Table, lines: Sequence[str], delimiter: str) -> float | None:
    """Where several are given, that of the EMG."""
    found: list[tuple[float, str]] = []
    for line in lines:
        if rate := rate_in(line):
            found.append((rate, line))
            continue
        for column, cell in zip(table.columns, cells.split(line, delimiter), strict=False):
            if hertz := _HERTZ.fullmatch(cell):
                found.append((cells.number(hertz[1], ",") or 0, column.name))
    of_emg = {rate for rate, about in found if re.search(r"EMG\b", about) and meaning(about) != "other"}
    rates = of_emg or {rate for rate, _ in found}
    return rates.pop() or None if len(rates) == 1 else None
