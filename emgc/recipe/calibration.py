"""The recipe's [calibration] table."""

from emgc.recipe.section import Section


class CalibrationSettings(Section):
    pass
