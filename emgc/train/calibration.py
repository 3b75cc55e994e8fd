"""Keeps what a chip needs of the training, to refit the class means later."""

from emgc.model.calibration import Calibrator
from emgc.recipe.calibration import CalibrationSettings
from emgc.train.classifiers import Classifier
from emgc.train.classifiers.head import Problem


def fit_calibrator(settings: CalibrationSettings, problem: Problem, classifier: Classifier) -> Calibrator | None:
    return None
