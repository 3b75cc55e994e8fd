"""The default recipe on 8-channel Myo recordings: its accuracy, and its decisions on another day."""

from benchmarks.common import percent, print_header, print_row
from benchmarks.protocol import data_folder
from emgc import Recipe, compare, evaluate

RECIPE = Recipe().with_flags(rate=200, target="nano")
DAYS = RECIPE.with_tables(data={"names": {"0": "rest"}})


def accuracy() -> None:
    print_header("% of windows, 5 folds", "Default", "`hudgins`", "Cycles a hop (estimated)")
    folders = ["myo-one-subject", *(f"myo-days/day{n}" for n in (1, 2, 3))]
    for name in [*folders, *(f"myo-shift/subject{n}/training" for n in range(4))]:
        default, hudgins = compare(data_folder() / name, RECIPE, [{}, {"features": "hudgins"}])
        print_row(name, percent(default.accuracy), percent(hudgins.accuracy), default.estimate.cycles_per_hop)


def decisions() -> None:
    days = [data_folder() / "myo-days" / f"day{n}" for n in (1, 2, 3)]
    result = evaluate(days[0], DAYS, test=days[1:])
    titles = "Active errors, %", "False starts a minute", "Spurious changes a minute", "Delay, ms", "Missed"
    print_header("Trained on day 1, run on days 2 and 3", *titles)
    for title, control in (("each window alone", result.control(raw=True)), ("decisions", result.control())):
        print_row(
            title,
            percent(control.active_error_rate),
            f"{control.false_activations_per_minute:.1f}",
            f"{control.spurious_changes_per_minute:.1f}",
            f"{control.delay_ms:.0f}",
            f"{control.missed} of {control.changes}",
        )


if __name__ == "__main__":
    accuracy()
    decisions()
