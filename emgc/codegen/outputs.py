"""The firmware's files for [outputs], and what they cost."""

from dataclasses import dataclass
from typing import Any

from emgc.codegen.plan import identifiers
from emgc.codegen.render import render
from emgc.codegen.wiring import PWM
from emgc.model import Model
from emgc.model.outputs import Controller
from emgc.model.outputs.beats import BEAT_HZ
from emgc.recipe.outputs import OutputSettings
from emgc.recipe.pins import FIRST_ANALOG, pin_number

_KINDS = ("indicator", "hand", "exoskeleton", "wheelchair", "user")
_FIRST_OF_PORT_B = 8


@dataclass(frozen=True)
class Cost:
    flash_bytes: int = 0
    sram_bytes: int = 0
    cycles_per_beat: int = 0


# Read from compiled firmware and the simulator. The tests hold the totals to them.
_FIXED = Cost(760, 14, 40)
_OF_KIND = {
    "indicator": Cost(90, 0, 40),
    "hand": Cost(620, 12, 100),
    "exoskeleton": Cost(900, 20, 100),
    "wheelchair": Cost(620, 10, 180),
    "user": Cost(10, 0, 5),
}
_OF_SERVO = Cost(20, 6, 180)
_SAMPLE_CYCLES = 80
_CHANNEL_CYCLES = 55
_CHANNEL_BYTES = 6


def output_files(model: Model, context: dict[str, Any]) -> dict[str, str]:
    """By name in src/. `context` is the one that the rest of the firmware is rendered with."""
    settings = model.outputs
    # Always there, so that a user.c from an earlier recipe still compiles.
    files = {name: render(f"firmware/{name}.j2") for name in ("pins.h", "user.h")}
    if not settings.is_used:
        return files
    kinds = _kinds(settings)
    units = ["outputs", "safety", *(kind for kind in kinds if kind != "user")]
    units += ["servos"] * bool(settings.servos) + ["motors"] * bool(settings.wheelchair)
    names = [f"{unit}.{suffix}" for unit in units for suffix in "ch"] + ["user.c"] * bool(settings.user)
    context = context | {
        "settings": settings,
        "outputs": Controller(model),
        "kinds": kinds,
        "gestures": [*(f"EMGC_GESTURE_{name}" for name in identifiers(model.gestures)), "EMGC_NONE"],
        "beat_hz": BEAT_HZ,
        "pwm": PWM,
        "pin_change_group": _pin_change_group,
    }
    return files | {name: render(f"firmware/outputs/{name}.j2", **context) for name in names}


def output_cost(model: Model) -> Cost:
    """With the fail-safe's work on each sample shared out among the beats."""
    settings = model.outputs
    if not settings.is_used:
        return Cost()
    guarding = (_SAMPLE_CYCLES + model.channels * _CHANNEL_CYCLES) * model.rate_hz // BEAT_HZ
    parts = [
        _FIXED,
        Cost(0, model.channels * _CHANNEL_BYTES, guarding),
        *(_OF_KIND[kind] for kind in _kinds(settings)),
        *[_OF_SERVO] * len(settings.servos.pins if settings.servos else ()),
    ]
    return Cost(
        sum(part.flash_bytes for part in parts),
        sum(part.sram_bytes for part in parts),
        sum(part.cycles_per_beat for part in parts),
    )


def _kinds(settings: OutputSettings) -> list[str]:
    return [kind for kind in _KINDS if getattr(settings, kind)]


def _pin_change_group(pin: str) -> int:
    """Ports B, C and D have PCINT0, PCINT1 and PCINT2."""
    number = pin_number(pin)
    return 2 if number < _FIRST_OF_PORT_B else 0 if number < FIRST_ANALOG else 1
