"""How long a user waits: for `emgc --help`, and for one subject's build."""

import tempfile

from benchmarks.long_recording import measure
from benchmarks.protocol import subject_file

if __name__ == "__main__":
    measure("emgc --help", "-m", "emgc", "--help")
    with tempfile.TemporaryDirectory() as out:
        flags = "--rate", "500", "--window", "300", "--hop", "30", "--out", out
        measure("emgc build female_1.mat", "-m", "emgc", "build", subject_file("female_1"), *flags)
