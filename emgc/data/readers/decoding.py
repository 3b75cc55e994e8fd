"""From a file's bytes to text with plain line ends."""

import codecs
import re
from pathlib import Path

from emgc.data.remarks import Remark
from emgc.errors import EmgcError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PROBE = 65_536
_CONTROL = bytes([*range(1, 9), *range(14, 26), *range(28, 32)])
_INVISIBLE = "\ufeff\u200b\x00\x1a"
_LOOKALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2028": "\n", "\x85": "\n"}
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def read_text(path: Path, encoding: str | None) -> tuple[str, list[Remark]]:
    content = path.read_bytes()
    remarks = []
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    if content.startswith(codecs.BOM_UTF8):
        marked = "utf-8"
    if encoding := marked or encoding or _unmarked_utf16(content):
        text = content.decode(encoding, "replace")
    else:
        probe = content[:_PROBE]
        if len(probe) - len(probe.translate(None, _CONTROL)) > max(0.03 * len(probe), 8):
            raise EmgcError(
                f"{path} is not text, nor a format that emgc reads", "use CSV, .lvm, WAV, .npy, .npz or .mat"
            )
        try:
            text = content.decode()
        except UnicodeDecodeError:
            # Line noise leaves stray bytes in UTF-8, whose other letters still decode.
            if not _mostly_utf8(content):
                # Numbers are the same in every code page, and too few letters are there to tell which.
                text = content.decode("cp1252", "replace")
                remarks.append(Remark(str(path), "not UTF-8, so read as cp1252; `encoding` names another"))
            else:
                text = content.decode(errors="replace")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for odd, plain in (dict.fromkeys(_INVISIBLE, "") | _LOOKALIKES).items():
        text = text.replace(odd, plain)
    return _COLOUR_CODE.sub("", text), remarks


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > 10 * stray


def _unmarked_utf16(content: bytes) -> str | None:
    probe = content[:_PROBE]
    even, odd = probe[::2].count(0), probe[1::2].count(0)
    if max(even, odd) > 0.4 * len(probe) and min(even, odd) < 0.02 * len(probe):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
