"""What emgc raises on purpose. Each message names the cause, and each hint the way out."""

import warnings


class EmgcError(Exception):
    """Bad input, or something missing on this computer."""

    exit_code = 2

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message, hint)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message}\n{self.hint}" if self.hint else self.message


class ToolMissingError(EmgcError):
    """A compiler, simulator or optional package is not installed."""


class CheckFailedError(EmgcError):
    """The input was fine, and a check on it failed."""

    exit_code = 1


class EmgcWarning(UserWarning):
    """Something the user should know, though the work goes on."""


def warn(message: str) -> None:
    warnings.warn(message, EmgcWarning, stacklevel=2)
