"""Decodes a text file, whichever editor or spreadsheet saved it."""

import codecs
import re
import warnings

from ..common.errors import InputError, LimitError
from .paths import PathLike, as_path

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_GARBLED = re.compile(r"[^\0-~]{3,}|Ã[^\0-~]")  # as another code page, or UTF-8, would look
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: PathLike, megabytes: int) -> str:
    """Return UTF-8, UTF-16, UTF-32 or Windows-1252 text, with no mark and with plain line ends."""
    try:
        with as_path(path).open("rb") as stream:
            data = stream.read(megabytes * 10**6 + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if len(data) > megabytes * 10**6:
        raise LimitError(f"cannot read {path}: it is larger than the limit of {megabytes} MB")
    if data.startswith(_WORKBOOKS):
        raise InputError(f"cannot read {path}: it is a workbook or an archive; save it as text")
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            if encoding == "cp1252" and (odd := _GARBLED.search(text)):
                warnings.warn(
                    f"{path} is not UTF-8, and as Windows-1252 it holds {odd[0]!r}; if that is "
                    "garbled, save the file as UTF-8",
                    stacklevel=2,
                )
            text = text.replace("\ufeff", "").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError(f"cannot read {path}: it is not text in UTF-8, UTF-16 or Windows-1252")


def _encodings(data: bytes) -> list[str]:
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return [encoding]
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4:  # in UTF-16, half of an ASCII letter is zero
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252"]
