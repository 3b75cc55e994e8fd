"""Parses the body of a text file, a block at a time: in C where a block is clean, else line by line."""

import math
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from emgc.arrays import Floats, Ints
from emgc.data.readers import cells
from emgc.data.readers.layout import Layout
from emgc.data.vocabulary import label_text

_BLOCK = 16_384  # characters
_COMMA_IN_TEXT = re.compile(r",(?:(?<!\d,)|(?!\d+(?:[eE][-+]?\d+)?(?:[\s;|]|$)))")
_LARGEST = 1e30  # beyond which a number is a fault, and its square soon overflows
_THOUSANDS_DOT = re.compile(r"(?<=\d)\.(?=\d{3}(?!\d))")

_Converters = dict[int | str, Callable[[str], float]]


class _Converted(dict[str, float]):
    """Cells and their values, so that a label which repeats costs no call into Python."""

    def __init__(self, parser: Callable[[str], float | None]) -> None:
        self._parser = parser

    def __missing__(self, cell: str) -> float:
        value = self._parser(cell.strip())
        if value is None or math.isnan(value) or '"' in cell:
            raise ValueError(cell)
        self[cell] = value
        return value


class RowParser:
    """`spare` cells may follow a row, for columns that the header names and most rows lack."""

    def __init__(
        self, layout: Layout, is_comment: Callable[[str], bool], spare: bool, dots_group: bool
    ) -> None:
        self._layout = layout
        self._is_comment = is_comment
        self._spare = spare
        self._dots_group = dots_group
        self.texts: list[dict[str, int]] = [{} for _ in layout.kinds]
        self.dropped: list[int] = []
        self._parsers: list[Callable[[str], float | None]] = [
            partial(self._code, n)
            if kind == "text"
            else cells.clock
            if kind == "clock"
            else partial(cells.number, decimal=layout.decimal)
            for n, kind in enumerate(layout.kinds)
        ]

    def parse(self, text: str, offset: int, line: int) -> tuple[Floats, Ints]:
        """The rows from `offset` on, which is in `line`; and the line of each."""
        values, lines = [np.empty((0, self._layout.width))], [np.empty(0, np.int64)]
        for block in _blocks(text, offset):
            if self._dots_group:
                block = _THOUSANDS_DOT.sub("", block)
            rows, places = self._clean(block) or self._line_by_line(block, line)
            rows[abs(rows) > _LARGEST] = math.inf
            values.append(rows)
            lines.append(places + line)
            line += block.count("\n") + 1
        by_column = np.empty((sum(map(len, values)), self._layout.width), order="F")  # as they are used
        return np.concatenate(values, out=by_column), np.concatenate(lines)

    def _clean(self, block: str) -> tuple[Floats, Ints] | None:
        layout = self._layout
        if layout.decimal == ",":
            if layout.delimiter == "," or ("text" in layout.kinds and _COMMA_IN_TEXT.search(block)):
                return None
            block = block.replace(",", ".")
        if any(mark in block for mark in "#%") or "//" in block:
            return None
        edge = layout.delimiter + " "
        lines = block.split("\n")
        if lines[0].endswith(tuple(edge)):
            lines = [line.rstrip(edge) for line in lines]
        places = np.flatnonzero(list(map(len, lines))) if "" in lines else np.arange(len(lines))
        if not block.strip(edge + "\n\t"):
            return None
        slow: _Converters = {
            n: _Converted(self._parsers[n]).__getitem__
            for n, kind in enumerate(layout.kinds)
            if kind != "number"
        }
        delimiter = None if layout.delimiter == cells.BLANKS else layout.delimiter
        whole = "." not in block and "clock" not in layout.kinds
        rows = _loaded(lines, delimiter, slow, np.int64) if whole else None  # five times as fast
        rows = _loaded(lines, delimiter, slow, np.float64) if rows is None else rows
        if rows is None or rows.shape != (len(places), layout.width):
            return None
        rows[np.isnan(rows)] = math.inf
        return rows, places

    def _line_by_line(self, block: str, first: int) -> tuple[Floats, Ints]:
        width = self._layout.width
        rows, places = [], []
        for place, line in enumerate(block.split("\n")):
            row = cells.split(line, self._layout.delimiter)
            if not row or self._is_comment(line):
                continue
            row += [""] * (width - len(row))
            values = [parser(cell) for parser, cell in zip(self._parsers, row, strict=False)]
            if None in values or (len(row) > width and row[width] and not self._spare):
                self.dropped.append(first + place)
            else:
                rows.append(values)
                places.append(place)
        return np.array(rows, np.float64).reshape(-1, width), np.array(places, np.int64)

    def _code(self, column: int, cell: str) -> float:
        codes = self.texts[column]
        return codes.setdefault(label_text(cell), len(codes)) if cell else math.nan


def _loaded(lines: list[str], delimiter: str | None, slow: _Converters, kind: type) -> Floats | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)  # an older NumPy takes 1e-3 for the integer 0
            # Without `encoding`, NumPy 1 hands the converters bytes.
            rows: Floats = np.loadtxt(
                lines, kind, None, delimiter, slow, encoding=None, quotechar='"', ndmin=2
            )
    except (ValueError, OverflowError):
        return None
    return rows.astype(np.float64, copy=False)


def _blocks(text: str, offset: int) -> Iterator[str]:
    while offset < len(text):
        end = text.find("\n", offset + _BLOCK)
        end = len(text) if end < 0 else end
        yield text[offset:end]
        offset = end + 1
