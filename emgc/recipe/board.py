"""The recipe's [board] table: which board, and how the sensors are wired to it."""

from typing import Literal

from emgc.recipe.section import Section


class BoardSettings(Section):
    target: str = "uno"
    pins: tuple[str, ...] = ()
    reference: Literal["vcc", "internal", "external"] = "vcc"
    baud: int | None = None
