"""The recipe's [outputs] table: what the gestures drive."""

from emgc.recipe.section import Section


class OutputSettings(Section):
    def check_gestures(self, gestures: tuple[str, ...]) -> None:
        """Raises EmgcError for a gesture that the model lacks."""
