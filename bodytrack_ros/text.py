"""Text files as editors and spreadsheets save them."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path

from bodytrack_ros.errors import InputError

MOST_YAML_BYTES = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of Latin text is zero.
    if len(raw) >= 2 and raw[:2].count(0) == 1:
        return "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: str | os.PathLike[str], max_bytes: int = 1 << 29) -> str:
    """The file's text with newlines as line ends, whichever encoding and line ending it was saved in."""
    file = Path(path).expanduser()
    try:
        if file.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than {max_bytes >> 20} MB: check the path, or shorten the file")
        raw = file.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file: save it as plain text")
    return re.sub("\r+\n|\r", "\n", text.rstrip("\0\x1a"))
