"""Every classifier on the default features of the UCI set, with each half of the trials held out once.

python -m benchmarks.classifiers [NAME...]
"""

import sys

import numpy as np

from benchmarks.common import compiled, percent, print_header, print_row, worst_sizes
from benchmarks.protocol import RECIPE, SUBJECTS, subject
from emgc.recipe.classifier import KINDS
from emgc.train.fit import Trainer
from emgc.train.splits import deal
from emgc.train.workbench import Workbench

NAMES = (*KINDS, "lda+qda", "lda+svm-rbf", "lda+knn", "lda+forest")


def accuracies(bench: Workbench, name: str) -> np.ndarray:
    """Of the integer layers, and of the float estimator that they were rounded from."""
    recipe, halves = RECIPE.with_flags(classifier=name), []
    for training, held_out in deal(np.arange(len(bench.labels)), bench.labels, 2):
        table = bench.table(recipe, training)
        fitted, rows = Trainer(recipe, bench.gestures, table, training).fit(), table.rows_of(held_out)
        answers = [fitted.predict(rows), fitted.classifier.unquantised(fitted.features(rows))]
        halves.append(np.mean(answers == table.labels[rows], axis=1))
    return np.mean(halves, axis=0)


def main() -> None:
    benches = [Workbench(subject(name), triggered=False) for name in SUBJECTS]
    sizes = "Cycles a hop", "Flash", "SRAM", "Estimate's error"
    print_header("Classifier", "Integer", "Float", "Worst subject's loss", *sizes)
    for name in sys.argv[1:] or NAMES:
        integer, exact = np.transpose([accuracies(bench, name) for bench in benches])
        build = compiled(subject(SUBJECTS[0]), RECIPE.with_flags(classifier=name))
        error = f"{build.model.estimate().cycles_per_hop / build.cycles_per_hop - 1:+.0%}"
        loss = f"{100 * max(exact - integer):.2f}"
        shares = percent(integer.mean()), percent(exact.mean())
        print_row(f"`{name}`", *shares, loss, *worst_sizes([build]), error)


if __name__ == "__main__":
    main()
