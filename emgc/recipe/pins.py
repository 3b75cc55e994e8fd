"""Digital pins: by name in a recipe, and by Arduino's numbers after it."""

from typing import Annotated, Any

from pydantic import BeforeValidator

FIRST_ANALOG = 14
PIN_NAMES = (*(f"D{number}" for number in range(FIRST_ANALOG)), *(f"A{number}" for number in range(8)))
_ANALOG_ONLY = ("A6", "A7")


def _digital_pin(pin: Any) -> str:
    name = str(pin).strip().upper()
    name = f"D{name}" if name.isdigit() else name
    if name in _ANALOG_ONLY:
        raise ValueError(f"{name} can only be an analog input")
    if name not in PIN_NAMES:
        raise ValueError(f'{pin!r} is not a pin; they are "D2" to "D13" and "A0" to "A5"')
    return name


Pin = Annotated[str, BeforeValidator(_digital_pin)]


def pin_number(name: str) -> int:
    return PIN_NAMES.index(name)
