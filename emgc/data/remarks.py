"""What was assumed or left out while reading, kept until it can be said once for all the files."""

import logging
import re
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
    """Of remarks that differ only in their figures, the first few stand for all."""
    alike: dict[str, list[Remark]] = {}
    for remark in merged(remarks):
        alike.setdefault(re.sub(r"\d[\d,. ]*(and \d+ more)?|s\b", "", remark.text), []).append(remark)
    said = []
    for first, *others in alike.values():
        likewise = f" (likewise in {len(others)} more, which `emgc inspect` lists)"
        said += [first._replace(text=first.text + likewise)] if len(others) > 2 else [first, *others]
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
