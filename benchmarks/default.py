"""The default recipe on the UCI set: accuracy under the authors' protocol, and the firmware's sizes."""

from benchmarks.common import compiled, print_header, print_row, with_mean, worst_sizes
from benchmarks.protocol import RECIPE, SUBJECTS, five_by_two, subject


def main() -> None:
    print_header("% of windows", *SUBJECTS, "Mean", "Cycles a hop", "Flash", "SRAM")
    for title, recipe in (("default", RECIPE), ("no notch", RECIPE.with_tables(signal={"notch": "off"}))):
        results = [five_by_two(subject(name), recipe) for name in SUBJECTS]
        sizes = worst_sizes(compiled(subject(name), recipe) for name in SUBJECTS)
        print_row(f"{title}, integer", *with_mean([result.accuracy for result in results]), *sizes)
        print_row(f"{title}, float", *with_mean([result.float_accuracy for result in results]), "", "", "")


if __name__ == "__main__":
    main()
