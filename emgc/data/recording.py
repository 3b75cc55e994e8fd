"""A Table's channels, labels and rate, once it is known which column is which."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from emgc.arrays import Floats, Ints
from emgc.data.columns import Roles, find_roles, stated_rate
from emgc.data.readers.table import Table
from emgc.data.remarks import Remark, counted, listed
from emgc.data.timing import skipped_counts, timing_of
from emgc.data.vocabulary import label_text
from emgc.errors import EmgcError
from emgc.recipe.data import DataSettings

Span = tuple[int, int, str]  # first sample, one past the last, label

_MOST_DROPPED = 0.3


@dataclass(eq=False)
class Recording:
    path: Path
    source: str
    format: str
    samples: Floats  # (samples, channels), in the file's unit
    names: tuple[str, ...]  # of the channels; empty texts where the file has none
    rate: float | None  # None if the file does not say
    gesture: str | None = None  # where the file names one for the whole
    spans: tuple[Span, ...] = ()  # from a label column
    exercise: str | None = None
    dropped_rows: int = 0
    time_column: str | None = None
    label_column: str | None = None
    remarks: list[Remark] = field(default_factory=list)


def recording_of(table: Table, settings: DataSettings, roles: Roles | None = None) -> Recording:
    roles = roles or find_roles(table, settings)
    remarks = [*table.remarks, *roles.remarks]
    samples = np.column_stack([table.columns[n].values for n in roles.channels])
    rows = _whole_rows(table, roles, samples, settings)
    places = np.arange(1, len(samples) + 1) if table.lines is None else table.lines
    word = "sample" if table.lines is None else "line"
    dropped = sorted([*table.dropped, *np.delete(places, rows).tolist()])
    if not len(rows) or (len(dropped) > _MOST_DROPPED * (len(rows) + len(dropped)) and len(dropped) > 5):
        raise EmgcError(
            f"{table.source}: {len(dropped):,} of {len(rows) + len(dropped):,} rows do not fit its "
            f"{counted(len(table.columns), 'column')}, at {word} {listed(dropped)}",
            "if the columns were cut wrongly, set `delimiter` and `decimal`; if some are not EMG, `channels`",
        )
    if dropped:
        text = f"dropped {counted(len(dropped), 'row')} without a whole sample, at {word} {listed(dropped)}"
        remarks.append(Remark(table.source, text, True))
    if roles.index is not None and (lost := skipped_counts(table.columns[roles.index].values)):
        text = f"{table.title(roles.index)} skips {counted(lost, 'count')}: samples were lost"
        remarks.append(Remark(table.source, text, True))
    samples = samples[rows] if len(rows) < len(samples) else samples
    if table.lines is not None and (strays := _strays(samples)):
        row, channel = strays[0]
        text = (
            f"{samples[row, channel]:g} at line {places[rows[row]]} lies far from the rest of "
            f"{table.title(roles.channels[channel])}; if the line is torn or not a sample, delete it"
        )
        remarks.append(Remark(table.source, text, True))

    return Recording(
        table.path,
        table.source,
        table.format,
        samples,
        tuple(table.columns[n].name for n in roles.channels),
        _rate(table, roles, places, word, settings, remarks),
        table.gesture,
        _spans(table, roles, rows),
        table.exercise,
        len(dropped),
        None if roles.time is None else table.title(roles.time),
        None if roles.label is None else table.title(roles.label),
        remarks,
    )


def _whole_rows(table: Table, roles: Roles, samples: Floats, settings: DataSettings) -> Ints:
    if not settings.drop_nan and np.isinf(samples).any():
        row, channel = np.argwhere(np.isinf(samples))[0]
        raise EmgcError(
            f"{table.place(row)}: {table.title(roles.channels[channel])} is NaN or infinite",
            "mend the file, or set drop_nan = true under [data] (--drop-nan for inspect) to drop such rows",
        )
    whole = np.isfinite(samples).all(axis=1)
    # A row without a cell that nearly all the others have is torn, and its last number may be cut short.
    for n in (roles.time, roles.index, roles.label):
        if n is not None and (empty := np.isnan(table.columns[n].values)).mean() < 0.02:
            whole &= ~empty
    return np.flatnonzero(whole)


def _strays(samples: Floats) -> list[tuple[int, int]]:
    """Rows and channels of lone values that no muscle made: lines run together, a total, half a number."""
    found = []
    for channel, values in enumerate(samples.T if len(samples) >= 100 else ()):
        low, high = np.partition(values, [2, len(values) - 3])[[2, -3]]
        outside = np.maximum(low - values, values - high)
        far = outside > 5 * max(high - low, abs(high))
        # A capture starts and stops in the middle of a line.
        far[[0, -1]] |= (values[[0, -1]] >= 0) & (values[[0, -1]] < low / 3) & (low >= 30)
        found += [(int(row), channel) for row in np.flatnonzero(far) if high > low]
    return sorted(found)


def _rate(
    table: Table, roles: Roles, places: Ints, word: str, settings: DataSettings, remarks: list[Remark]
) -> float | None:
    stated = table.rate or next(filter(None, map(stated_rate, table.columns)), None)
    if stated is not None and not 1 <= stated <= 1e6:
        remarks.append(
            Remark(table.source, f"its rate of {stated:g} Hz cannot be right, and is not used", True)
        )
        stated = None
    if roles.time is None:
        return stated and float(f"{stated:.6g}")
    column = table.columns[roles.time]
    expecting = settings.model_copy(update={"rate": stated or settings.rate})
    timing = timing_of(column, column.values, places.astype(np.float64), word, expecting)
    remarks += [Remark(table.source, text) for text in timing.notes if not stated]
    remarks += [Remark(table.source, text, True) for text in timing.warnings]
    rate = timing.rate
    if stated and rate and abs(rate / stated - 1) > 0.05:
        text = f"its header says {stated:g} Hz and its time stamps {rate:g} Hz, which is used"
        remarks.append(Remark(table.source, f'{text}; time_column = "none" takes the header\'s', True))
    elif stated and not (rate and table.format.startswith("LabVIEW")):  # whose Delta_X is rounded
        rate = float(f"{stated:.6g}")
    if rate and not 1 <= rate <= 1e6:
        raise EmgcError(
            f"{table.source}: the time stamps in {table.title(roles.time)} give a rate of {rate:g} Hz",
            'set `time_unit`, or time_column = "none" with --rate',
        )
    return rate


def _spans(table: Table, roles: Roles, rows: Ints) -> tuple[Span, ...]:
    if roles.label is None:
        return ()
    column = table.columns[roles.label]
    codes = np.nan_to_num(column.values[rows], nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
    changes = codes[1:] != codes[:-1]
    if changes.sum() > max(len(codes) / 3, 5):
        raise EmgcError(
            f"{table.source}: the labels in {table.title(roles.label)} change {changes.sum():,} times "
            f"in {len(codes):,} rows",
            "emgc needs samples in the order of time, not features or shuffled rows; if this column "
            'holds no gestures, name another with `label_column`, or set it to "none"',
        )
    if roles.repetition is not None:
        repetitions = table.columns[roles.repetition].values[rows]
        changes |= (repetitions[1:] != repetitions[:-1]) & (codes[1:] != 0)
    edges = [0, *(np.flatnonzero(changes) + 1).tolist(), len(codes)]
    return tuple(
        (first, stop, column.texts[int(code)] if column.kind == "text" else label_text(code))
        for first, stop, code in zip(edges, edges[1:], codes[edges[:-1]].tolist(), strict=False)
        if np.isfinite(code)
    )
