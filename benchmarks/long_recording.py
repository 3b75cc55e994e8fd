"""Reading and building one long synthetic recording of 4 channels at 1 kHz, and a tenth of it.

python -m benchmarks.long_recording [read] [build]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from emgc.data import demo_signal

CHANNELS, RATE = 4, 1000
READ = """
import sys
from emgc.data import load_dataset
from emgc.recipe.data import DataSettings
(stream,) = load_dataset(DataSettings(paths=[sys.argv[1]])).streams
assert len(stream.samples) == int(sys.argv[2])
"""


def write_recording(path: Path, minutes: int) -> None:
    """A CSV file with a time in ms, the channels, and the gesture's name."""
    with path.open("w") as file:
        file.write("time_ms,emg1,emg2,emg3,emg4,label\n")
        for minute in range(minutes):
            stream = demo_signal(CHANNELS, RATE, 60, seed=minute)
            for first, stop, gesture in stream.spans:
                rows = enumerate(stream.samples[first:stop].astype(int).tolist(), minute * 60 * RATE + first)
                file.writelines(f"{ms},{a},{b},{c},{d},{gesture}\n" for ms, (a, b, c, d) in rows)


def measure(title: str, *arguments: str | Path) -> None:
    """In a process of its own, so that the imports count and the peak memory is its alone."""
    started = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        process = subprocess.Popen([sys.executable, *arguments], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(f"{title} failed:\n{output.read()}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(
        f"{title}: {time.perf_counter() - started:.1f} s "
        f"({usage.ru_utime + usage.ru_stime:.1f} s of CPU), {megabytes:,.0f} MB",
        flush=True,
    )


def main() -> None:
    steps = sys.argv[1:] or ["read", "build"]
    with tempfile.TemporaryDirectory() as name:
        for minutes in (6, 60):
            path = Path(name) / f"{minutes}.csv"
            write_recording(path, minutes)
            what = f"{minutes} minutes ({path.stat().st_size / 1e6:.0f} MB of CSV)"
            if "read" in steps:
                measure(f"read {what}", "-c", READ, path, str(minutes * 60 * RATE))
            if "build" in steps:
                measure(f"build {what}", "-m", "emgc", "build", path, "--out", path.with_suffix(""))


if __name__ == "__main__":
    main()
