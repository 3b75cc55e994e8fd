"""Compiles a contestant for the ATmega328P, and times it in the simulator."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from emgc.arrays import Ints
from emgc.toolchain.avr import FIRMWARE_FLAGS, compile_program
from emgc.toolchain.probe import PROBE, Tag
from emgc.toolchain.simulator import simulate

HERE = Path(__file__).parent
_TEMPLATES = Environment(loader=FileSystemLoader(HERE), undefined=StrictUndefined, trim_blocks=True)
_AS_CPP = ("-x", "c++", "-std=gnu++11", "-w")


@dataclass(frozen=True, eq=False)
class Contestant:
    title: str
    source: str  # contestant.h; see harness.c
    inputs: np.ndarray  # a row for each timed call, in the type that it takes
    headers: Mapping[str, str] = field(default_factory=dict)
    flags: Sequence[str] = ()
    is_cpp: bool = False


class Result(NamedTuple):
    cycles: int  # the mean
    flash_bytes: int
    sram_bytes: int  # static data, with the input, and the deepest stack
    answers: Ints


def render(template: str, **context: object) -> str:
    return _TEMPLATES.get_template(template).render(**context)


def vector_contestant(title: str, code: str, call: str, inputs: np.ndarray, **options: object) -> Contestant:
    """`code` defines the model, and `call` is an expression that classifies `x`."""
    kind = {"float32": "float", "int16": "int16_t", "int32": "int32_t"}[inputs.dtype.name]
    source = render("vector.h.j2", code=code, call=call, type=kind, width=inputs.shape[1])
    return Contestant(title, source, inputs, **options)


def race(contestant: Contestant) -> Result:
    """At the faster of -Os and -O2, less what the harness itself takes."""
    best, empty = min((_run(contestant, level) for level in ("-Os", "-O2")), key=lambda r: r.cycles), _empty()
    return Result(*(own - harness for own, harness in zip(best[:3], empty[:3], strict=True)), best.answers)


@cache
def _empty() -> Result:
    return _run(vector_contestant("nothing", "", "0", np.zeros((1, 1), np.int16)), "-Os")


def _run(contestant: Contestant, level: str) -> Result:
    with tempfile.TemporaryDirectory() as scratch:
        files = {"contestant.h": contestant.source, **contestant.headers}
        for name, text in files.items():
            Path(scratch, name).write_text(text)
        sources = [HERE / "harness.c", PROBE / "chip.c", PROBE / "probe.h", *Path(scratch).iterdir()]
        flags = [*FIRMWARE_FLAGS, level, "-I.", *contestant.flags, *(_AS_CPP if contestant.is_cpp else ())]
        program = compile_program(sources, flags)
    report = simulate(program, np.ascontiguousarray(contestant.inputs).view(np.uint16).astype(np.int64))
    sram = program.static_bytes + int(report.values(Tag.STACK)[0] - report.values(Tag.SHAPE).sum())
    return Result(
        round(report.values(Tag.CYCLES).mean()), program.flash_bytes, sram, report.values(Tag.DECISION)
    )
