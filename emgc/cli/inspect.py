"""`emgc inspect`."""

import json
import logging
from pathlib import Path
from typing import Any

import click

from emgc.cli.options import with_default_recipe
from emgc.cli.tables import print_table
from emgc.data.inspection import Inspection, inspect
from emgc.data.plot import FORMATS, draw
from emgc.data.remarks import counted
from emgc.errors import warn
from emgc.inputs import recipe_with_paths
from emgc.recipe import Recipe

log = logging.getLogger(__name__)

_PLOT = "inspect.png"


@click.command()
@click.argument("data", metavar="[DATA]... [RECIPE.toml]", nargs=-1, type=click.Path(path_type=Path))
@click.option("--rate", type=float, metavar="HZ", help="The sampling rate, if the files do not say it.")
@click.option("--signal", type=click.Choice(["raw", "envelope"]), help="In place of detecting it.")
@click.option("--channels", metavar="LIST", help="Names or numbers from 1, such as 1,3.")
@click.option("--time-column", metavar="COLUMN", help="A name, a number from 1, or none.")
@click.option("--time-unit", type=click.Choice(["s", "ms", "us", "ns"]), help="Of the time stamps.")
@click.option("--label-column", metavar="COLUMN", help="A name, a number from 1, or none.")
@click.option("--labels", type=click.Choice(["folder", "name", "column"]), help="What names the gesture.")
@click.option("--pattern", metavar="TEXT", help="Where the gesture is in a path: 's*_{gesture}_*.csv'.")
@click.option("--rest", metavar="GESTURE", help="The gesture that means 'do nothing', or none.")
@click.option("--split", metavar="HOW", help="Cut files by activity, into so many seconds, or none.")
@click.option("--skip-s", type=float, metavar="SECONDS", help="Leave out the start of each file.")
@click.option("--drop-nan", is_flag=True, default=None, help="Drop rows that hold NaN.")
@click.option("--variable", metavar="NAME", help="The array to read from a .mat or .npz file.")
@click.option("--encoding", metavar="NAME", help="Of text files, such as cp1252.")
@click.option("--delimiter", metavar="CHARACTER", help="Between the columns of text files.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option(
    "--plot",
    is_flag=False,
    flag_value=_PLOT,
    type=click.Path(path_type=Path),
    metavar="[FILE.png]",
    help="Draw the signal with its trials; into inspect.png if no file is named.",
)
def command(data: tuple[Path, ...], as_json: bool, plot: Path | None, **flags: Any) -> None:
    """Show what is read from recordings, and the signal's quality.

    Each option is also a key under [data] in a recipe, which is how `emgc build` takes it.
    """
    if plot and not data and plot.suffix.lower() not in FORMATS:  # as in `emgc inspect --plot DATA`
        data, plot = (plot,), Path(_PLOT)
    recipe = _recipe(data or with_default_recipe(data), flags)
    found = inspect(recipe.data, recipe.signal.rate)
    if plot:
        draw(found.dataset, plot, timed=bool(found.rate_hz))
    if as_json:
        click.echo(json.dumps(found.as_json(), indent=2))
    else:
        _show(found)
    for problem in (*(remark for remark in found.remarks if remark.serious), *found.findings):
        warn(str(problem))
    if plot:
        log.info("drew %s", plot)


def _recipe(data: tuple[Path, ...], flags: dict[str, Any]) -> Recipe:
    recipe = recipe_with_paths(data)
    for key, value in flags.items():
        if value is not None:
            recipe = recipe.with_tables(f"--{key.replace('_', '-')}", data={key: _as_setting(key, value)})
    return recipe


def _as_setting(key: str, value: Any) -> Any:
    if key == "channels":
        return [_as_setting("column", part.strip()) for part in value.split(",")]
    if key.endswith("column") and value.removeprefix("-").isdecimal():
        return int(value)
    if key == "split" and value.replace(".", "", 1).isdecimal():
        return float(value)
    return "\t" if key == "delimiter" and value in ("tab", r"\t") else value


def _show(found: Inspection) -> None:
    first, dataset, rate = found.recordings[0], found.dataset, found.rate_hz
    if not rate:
        pace = "not in the file; give --rate HZ"
    else:
        pace = f"{rate:g} Hz, " + ("from the file" if found.stated_hz else "as given")
        pace += f"; the firmware would run at {dataset.rate_hz} Hz" * (dataset.rate_hz != rate)
    facts = {
        "format": found.format + f", {found.files} files" * (found.files > 1),
        "signal": f"{counted(len(first.names), 'channel')}, {found.signal}",
        "rate": pace,
        "samples": f"{found.samples:,}" + (f" ({found.samples / rate:,.1f} s)" if rate else ""),
        "dropped": counted(found.dropped_rows, "row"),
        "time": first.time_column,
        "labels": first.label_column,
    }
    for name, fact in facts.items():
        if fact:
            click.echo(f"{name:<8} {fact}")

    click.echo()
    rows = [["channel", "name", "least", "mean", "greatest"]]
    for n, (name, values) in enumerate(zip(first.names, found.ranges(), strict=True), 1):
        rows.append([str(n), name, *(f"{value:.5g}" for value in values)])
    print_table(rows, 2)

    click.echo()
    rows = [["gesture", "trials", "seconds" if rate else "samples"]]
    for gesture in dataset.gestures:
        lengths = [len(trial.samples) - trial.start for trial in dataset.trials if trial.gesture == gesture]
        used = f"{sum(lengths) / dataset.rate_hz:,.1f}" if rate else f"{sum(lengths):,}"
        rows.append([gesture + " (rest)" * (gesture == dataset.rest != "rest"), str(len(lengths)), used])
    print_table(rows, 1)

    click.echo()
    for remark in found.remarks:
        if not remark.serious:
            click.echo(f"note: {remark}")
    kinds = ", ".join(dict.fromkeys(finding.kind for finding in found.findings))
    click.echo(f"quality: {kinds or 'no fault found'}")
