"""Stands in for PlatformIO's download of SCons, and runs the one that pip installed."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # Where file names ignore case, `import SCons` would find this file.
    here = Path(__file__).resolve().parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]

    import SCons.Script

    SCons.Script.main()
