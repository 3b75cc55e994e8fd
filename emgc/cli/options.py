"""The arguments that `build`, `eval` and `search` share."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from emgc.errors import EmgcError, warn

log = logging.getLogger(__name__)

Command = Callable[..., Any]

DEFAULT_RECIPE = Path("emgc.toml")
DEFAULT_RECORDINGS = Path("recordings")


def data_options(command: Command) -> Command:
    for option in (
        click.option("--hop", type=float, metavar="MS", help="The time between decisions."),
        click.option(
            "--rate", type=float, metavar="HZ", help="The sampling rate, if the files do not say it."
        ),
        click.option(
            "--target",
            metavar="NAME",
            help="uno (the default), nano, nano-old, pro-mini-8mhz or duemilanove.",
        ),
        click.argument("data", metavar="[DATA]... [RECIPE.toml]", nargs=-1, type=click.Path(path_type=Path)),
    ):
        command = option(command)
    return command


def model_options(command: Command) -> Command:
    for option in (
        click.option(
            "--classifier", metavar="NAME", help="Such as lda, mlp or svm-rbf; lda+qda projects first."
        ),
        click.option("--features", metavar="LIST", help="Names and sets, such as hudgins or log_mav,ar4."),
        click.option("--window", type=float, metavar="MS", help="The signal behind each decision."),
    ):
        command = option(command)
    return command


def check_writable(path: Path) -> None:
    """Of a file or folder that will be written, so that nobody waits for a result with nowhere to go."""
    nearest = next(folder for folder in (path, *path.absolute().parents) if folder.is_dir())
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise EmgcError(f"cannot write into {nearest}: {error.strerror}", "choose another place") from None


def with_default_recipe(data: tuple[Path, ...]) -> tuple[Path, ...]:
    from emgc.recipe import is_recipe

    if not (data or DEFAULT_RECIPE.is_file()) and DEFAULT_RECORDINGS.is_dir():
        warn(f"not using the folder {DEFAULT_RECORDINGS}; name it to train on it")
    if not DEFAULT_RECIPE.is_file() or any(map(is_recipe, data)):
        return data
    if data:
        log.info("not using %s; name it beside the recordings to use it", DEFAULT_RECIPE)
        return data
    log.info("using %s", DEFAULT_RECIPE)
    return (DEFAULT_RECIPE,)
