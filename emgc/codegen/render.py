"""The one Jinja environment, and the filters that keep users' text as text in C."""

from functools import cache
from typing import Any

import jinja2

from emgc.paths import TEMPLATES


def c_string(text: str) -> str:
    """A C string literal. Octal escapes end after three digits, and '?' could start a trigraph."""
    plain = set(range(0x20, 0x7F)) - set(b'"\\?')
    return '"' + "".join(chr(byte) if byte in plain else f"\\{byte:03o}" for byte in text.encode()) + '"'


@cache
def environment() -> jinja2.Environment:
    env = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    env.filters["c_string"] = c_string
    return env


def render(template: str, **context: Any) -> str:
    return environment().get_template(template).render(**context)
