"""The recipe's [data] table: where the recordings are and how to read them."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from emgc.recipe.section import Section


class DataSettings(Section):
    paths: tuple[Path, ...] = ()
    rate: float | None = Field(None, gt=0)
    signal: Literal["auto", "raw", "envelope"] = "auto"
