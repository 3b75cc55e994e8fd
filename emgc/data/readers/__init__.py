"""One reader for each kind of file. Each gives Tables, and leaves their meaning to emgc.data.columns."""

from pathlib import Path

from emgc.data.limits import MAX_FILE_BYTES
from emgc.data.readers.binary import read_matlab, read_numpy, read_wav
from emgc.data.readers.table import Table
from emgc.data.readers.text import read_delimited
from emgc.errors import EmgcError
from emgc.recipe.data import DataSettings

_BINARY = {".wav": read_wav, ".npy": read_numpy, ".npz": read_numpy, ".mat": read_matlab}
SUFFIXES = {".csv", ".tsv", ".txt", ".log", ".dat", ".lvm", *_BINARY}
SPREADSHEETS = {".xlsx", ".xls", ".ods"}


def read_tables(path: Path, settings: DataSettings) -> list[Table]:
    suffix = path.suffix.lower()
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise EmgcError(
                f"{path} has {size / 1e9:.1f} GB; the limit for a file is {MAX_FILE_BYTES / 1e9:g} GB",
                "a few minutes of each gesture are enough: save a part of it",
            )
        if suffix in SPREADSHEETS:
            raise EmgcError(f"{path} is a spreadsheet", "save it as CSV")
        if not size and path.is_file():
            raise EmgcError(f"{path} is empty", "delete it, or record it again")
        return _BINARY[suffix](path, settings) if suffix in _BINARY else [read_delimited(path, settings)]
    except OSError as error:
        raise EmgcError(f"{path}: {error.strerror or error}") from None
