"""Running a tool, and quoting what it said."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from emgc.errors import EmgcError

_LINES_QUOTED = 15


class ToolFailedError(EmgcError):
    """A compiler or uploader ran and failed. `output` is all that it printed."""

    def __init__(self, what: str, output: str, hint: str = "") -> None:
        super().__init__(f"{what}:\n{excerpt(output)}", hint)
        self.output = output


def run_tool(
    command: Sequence[str | Path], folder: Path, failure: str, env: Mapping[str, str] | None = None
) -> str:
    """What the tool printed. `failure` starts the error's message."""
    done = subprocess.run(
        command,
        cwd=folder,
        env=env,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if done.returncode:
        raise ToolFailedError(failure, done.stdout)
    return done.stdout


def excerpt(output: str) -> str:
    """A few lines, indented: from just before the first error, or else the last ones."""
    lines = [line.rstrip() for line in output.splitlines() if line.strip()]
    errors = [index for index, line in enumerate(lines) if "error" in line.lower()]
    start = max(0, errors[0] - 2 if errors else len(lines) - _LINES_QUOTED)
    return "\n".join(f"  {line}" for line in lines[start : start + _LINES_QUOTED])
