"""Delimited text, as sketches print it and as programs export it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from emgc.data.readers import cells, mixed, preamble, serial_log
from emgc.data.readers.decoding import read_text
from emgc.data.readers.layout import (
    COMMENTS,
    DELIMITERS,
    Layout,
    best_header,
    cut_at_decimal_commas,
    find_layout,
    header_of,
    is_numbered_header,
)
from emgc.data.readers.rows import RowParser
from emgc.data.readers.table import Column, Table
from emgc.data.remarks import Remark
from emgc.data.vocabulary import meaning
from emgc.errors import EmgcError
from emgc.recipe.data import DataSettings

_HEAD_LINES = 2000  # the numbers start within these
_PLACES, _LINES_A_PLACE = 12, 10
_CELL_ERRORS = ("#N/A", "#NUM", "#DIV", "#VALUE")


def read_delimited(path: Path, settings: DataSettings) -> Table:
    text, remarks = read_text(path, settings.encoding)
    text, stamps = serial_log.without_stamps(text, _sample(text))
    text = serial_log.without_brackets(text, _sample(text))
    text = serial_log.without_units(text, _sample(text))
    text, pair_names = serial_log.without_names(text, _sample(text))
    head = _head(text)
    labview = preamble.is_labview(text[:100])
    if pair_names or labview:
        marks = {"delimiter": "\t"} if pair_names else preamble.labview_marks(head)
        settings = settings.model_copy(update=marks)

    sample = [line for line in _sample(text) if not (labview and preamble.is_labview_tag(line))]
    layout = _layout(path, sample, head, settings, remarks)
    mixing = "no" if settings.delimiter or settings.decimal == "," else mixed.is_mixed(sample, head, layout)
    if mixing != "no":
        way = (
            'if its commas are decimal marks, set decimal = ","'
            if mixing == "likely"
            else "each parts columns"
        )
        remarks.append(Remark(str(path), f"has several kinds of delimiter; {way}", mixing == "likely"))
        text = mixed.with_tabs(text)
        head = _head(text)
        layout = find_layout(path, _sample(text), settings.model_copy(update={"delimiter": "\t"}))
    first, names = (_first_row(path, head, layout), list(pair_names))
    if not pair_names:
        first, names = _header(path, head, first, layout, remarks)
    layout = _with_labels_as_text(layout, names, settings)

    def is_comment(line: str) -> bool:
        if line.lstrip(' "\t').startswith(COMMENTS) and cells.number(line.strip().split()[0]) is None:
            return not line.lstrip().upper().startswith(_CELL_ERRORS)
        return preamble.is_labview_tag(line) if labview else cells.split(line, layout.delimiter) == names

    dots_group = settings.decimal == "," and not stamps and "clock" not in layout.kinds
    parser = RowParser(layout, is_comment, labview or len(names) > layout.width, dots_group)
    values, lines = parser.parse(text, sum(len(line) + 1 for line in head[:first]), first + 1)
    columns = [
        Column(names[n] if n < len(names) else "", values[:, n], kind, tuple(parser.texts[n]))
        for n, kind in enumerate(layout.kinds)
    ]
    torn = [n + 1 for n, line in enumerate(head[:first]) if _is_torn(line, names, layout, n == first - 1)]
    if len(lines) and not text[-1].isspace() and lines[-1] == text.count("\n") + 1:
        _forget_if_cut_short(columns[-1])
    table = Table(path, _format(layout, bool(pair_names), bool(stamps)), columns, lines=lines)
    table.dropped, table.remarks = torn + parser.dropped, remarks
    preamble.apply_preamble(table, head[:first], layout.delimiter)
    if stamps:
        # Last, so that the columns keep the numbers that they have without stamps.
        clock = lru_cache(1)(cells.clock)  # a batch of lines shares one
        seconds = np.array([clock(stamps[line - 1]) for line in lines.tolist()], np.float64)
        columns.append(Column("Serial Monitor time", seconds, "clock"))
    if settings.decimal == "auto":
        _refuse_dots_for_thousands(table)
    return table


def _head(text: str) -> list[str]:
    end = 0
    for _ in range(_HEAD_LINES):
        if not (end := text.find("\n", end) + 1):
            return text.split("\n")
    return text[:end].split("\n")


def _sample(text: str) -> list[str]:
    """Lines from all over the text, other than blank ones and comments."""
    lines: list[str] = []
    end = -1
    for place in range(_PLACES):
        start = max(end + 1, text.find("\n", len(text) * place // _PLACES) + 1 if place else 0)
        wanted = len(lines) + _LINES_A_PLACE * (1 if place else 4)
        while len(lines) < wanted and start < len(text):
            end = text.find("\n", start)
            end = len(text) if end < 0 else end
            line, start = text[start:end], end + 1
            if line.strip(' \t,;"') and not line.lstrip(' "\t').startswith(COMMENTS):
                lines.append(line)
    return lines


def _layout(
    path: Path, sample: Sequence[str], head: Sequence[str], settings: DataSettings, remarks: list[Remark]
) -> Layout:
    layout = find_layout(path, sample, settings)
    if layout.delimiter != "," or settings.delimiter or settings.decimal != "auto":
        return layout
    rows = [row for line in sample if layout.fits(row := cells.split(line, ","))]
    above = [line for line in head[: _first_row(path, head, layout)] if line.strip()]
    if any(header_of(line, layout) for line in above) or not cut_at_decimal_commas(rows, layout):
        if layout.width == 2 and rows and _may_be_one_number(rows) and not any("," in line for line in above):
            text = 'read as two columns; if the comma is a decimal mark, set decimal = ","'
            remarks.append(Remark(str(path), text, True))
        return layout
    if layout.width > 2:
        raise EmgcError(
            f"{path}: commas seem to be both the delimiter and the decimal mark, as in {','.join(rows[0])}",
            'save it with semicolons between the columns, or set decimal = "." if these are whole numbers',
        )
    remarks.append(Remark(str(path), 'read as one column with decimal commas; delimiter = "," makes it two'))
    return Layout("\t", ",", ("number",), (True,))


def _forget_if_cut_short(column: Column) -> None:
    """A capture that stops in the middle of a line leaves 5 of 512, and no line end."""
    before, last = column.values[-200:-1], column.values[-1]
    if column.kind == "number" and len(before) > 20 and 0 < last < before.min() / 3 and not last % 1:
        column.values[-1] = np.nan


def _may_be_one_number(rows: Sequence[Sequence[str]]) -> bool:
    """A few small whole parts, and fractions that are all over the place."""
    if not all(len(row) == 2 and re.fullmatch(r"-?\d", row[0]) and row[1].isdigit() for row in rows):
        return False
    steps = [abs(float(f".{a[1]}") - float(f".{b[1]}")) for a, b in pairwise(rows)]
    return len(steps) > 20 and len({row[1] for row in rows}) > 3 * len({row[0] for row in rows}) + 10


def _first_row(path: Path, head: Sequence[str], layout: Layout) -> int:
    for place, line in enumerate(head):
        comment = line.lstrip().startswith(COMMENTS) and not line.lstrip().upper().startswith(_CELL_ERRORS)
        if not comment and layout.fits(cells.split(line, layout.delimiter)):
            return place
    raise EmgcError(
        f"{path} has no row of {layout.width} values in its first {len(head):,} lines",
        "name the character between the columns with `delimiter`",
    )


def _header(
    path: Path, head: Sequence[str], first: int, layout: Layout, remarks: list[Remark]
) -> tuple[int, list[str]]:
    """Where the rows start, and the names of the columns."""
    rows = [cells.split(line, layout.delimiter) for line in head[first : first + 100]]
    later = [row for row in rows[1:] if layout.fits(row)]
    found = best_header(["" if preamble.rate_in(line) else line for line in head[:first]], layout)
    if (
        not found
        and first
        and is_numbered_header(above := cells.split(head[first - 1], layout.delimiter), later)
    ):
        return first, ["" if name.isdigit() else name for name in above]
    if not found and is_numbered_header(rows[0], later):
        remarks.append(Remark(str(path), f"the first row ({', '.join(rows[0][:3])}...) is taken as a header"))
        return first + 1, [name if not name.isdigit() else "" for name in rows[0]]
    if not found and layout.width > 1:
        # A board that is reset prints its header after what was still in the port's buffer.
        strays = ["" if layout.fits(row) else line for row, line in zip(rows, head[first:], strict=False)]
        found = best_header(strays, layout)
        found = found if found and any(map(meaning, found[1])) else None
    names = found[1] if found else []
    if len(names) > layout.width and meaning(names[0]) == "time" and layout.kinds[0] == "number":
        stamps = np.array([cells.number(row[0], layout.decimal) for row in later], np.float64)
        if (np.diff(stamps) < 0).sum() > 0.1 * len(stamps) or len(set(stamps)) == 1:
            remarks.append(
                Remark(str(path), f"the header names a column, {names[0]}, that the rows lack", True)
            )
            return first, names[1:] if len(names) == layout.width + 1 else []
    if lacking := [name for name in names[layout.width :] if name and meaning(name) != "other"]:
        remarks.append(Remark(str(path), f"most rows have nothing under {', '.join(lacking)}", True))
    return first, names


def _with_labels_as_text(layout: Layout, names: Sequence[str], settings: DataSettings) -> Layout:
    """A column of labels may mix numbers and words."""
    kinds = list(layout.kinds)
    key = settings.label_column
    key = key.strip().casefold() if isinstance(key, str) else key
    for n, name in enumerate([*names, *[""] * layout.width][: layout.width]):
        is_chosen = key in (n + 1, n - layout.width, name.casefold())
        if key != "none" and (is_chosen or name.lower() in ("label", "gesture", "class")):
            kinds[n] = "text"
    return replace(layout, kinds=tuple(kinds))


def _is_torn(line: str, names: Sequence[str], layout: Layout, adjacent: bool) -> bool:
    """Above the first whole row: a capture starts in the middle of a line, or with a spoilt cell."""
    row = cells.split(line, layout.delimiter)
    if line.lstrip(' "\t').startswith(COMMENTS):
        return False
    if len(row) == len(names) and all(name in ("", cell) for name, cell in zip(names, row, strict=True)):
        return False
    if re.fullmatch(r"[-+\d.,;|\s]*\d[-+\d.,;|\s]*", line):
        return True
    if not adjacent or preamble.rate_in(line):
        return False
    spoilt = [
        cell
        for cell, kind in zip(row, layout.kinds, strict=False)
        if kind != "text" and not cells.is_number(cell) and not cells.CLOCK.fullmatch(cell)
    ]
    if row and not spoilt and layout.kinds[0] != "text":
        return True
    like_a_cell = all(re.search(r"\d|^#|^$", cell) and len(cell) < 30 for cell in spoilt)
    return len(row) == layout.width > 1 and len(spoilt) == 1 and like_a_cell


def _format(layout: Layout, pairs: bool, stamps: bool) -> str:
    between = "one column" if layout.width == 1 else DELIMITERS.get(layout.delimiter, repr(layout.delimiter))
    traits = ["name:value pairs" if pairs else between]
    traits += ["decimal commas"] * (layout.decimal == ",") + ["Serial Monitor time stamps"] * stamps
    return f"text ({', '.join(traits)})"


def _refuse_dots_for_thousands(table: Table) -> None:
    """Among whole numbers in the hundreds, 1.023 is more likely 1023 than a little over one."""
    for n, column in enumerate(table.columns):
        values = column.filled
        if column.kind != "number" or not len(odd := values[values % 1 != 0]) or len(odd) == len(values):
            continue
        whole = abs(values[values % 1 == 0])
        thousandths = np.allclose(odd * 1000, np.rint(odd * 1000), rtol=0, atol=1e-6)
        if thousandths and abs(odd).min() > 1 and abs(odd).max() < 100 and (whole > 500).mean() > 0.02:
            row = int(np.argmax(column.values == odd[0]))
            raise EmgcError(
                f"{table.place(row)}: {odd[0]:.3f} stands among whole numbers in {table.title(n)}",
                'if the dot marks thousands, set decimal = ","; if it marks a fraction, decimal = "."',
            )
