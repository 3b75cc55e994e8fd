"""What was assumed or left out while reading, kept until it can be said once for all the files."""

import logging
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from emgc.errors import warn

log = logging.getLogger(__name__)

_MOST_WARNINGS = 12


class Remark(NamedTuple):
    place: str
    text: str
    serious: bool = False

    def __str__(self) -> str:
        return f"{self.place}: {self.text}" if self.place else self.text


def merged(remarks: Iterable[Remark]) -> list[Remark]:
    """One remark for all the places that have the same."""
    places: dict[tuple[str, bool], dict[str, None]] = {}
    for remark in remarks:
        places.setdefault((remark.text, remark.serious), {})[remark.place] = None
    return [Remark(listed(list(where), 1), text, serious) for (text, serious), where in places.items()]


def tell(remarks: Iterable[Remark]) -> None:
    said = merged(remarks)
    for remark in said:
        if not remark.serious:
            log.info("%s", remark)
    serious = [remark for remark in said if remark.serious]
    for remark in serious[:_MOST_WARNINGS]:
        warn(str(remark))
    if len(serious) > _MOST_WARNINGS:
        warn(f"{len(serious) - _MOST_WARNINGS} more warnings about the files; `emgc inspect` lists them")


def listed(items: Sequence[object], most: int = 5) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
