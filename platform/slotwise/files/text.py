"""Bytes to text: the one place where a user's file is opened and decoded."""

import codecs
import logging
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from slotwise.errors import InputError
from slotwise.files.atomic import FileLocked, retried
from slotwise.files.questions import OpenQuestions, ask

_log = logging.getLogger("slotwise")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("mac_roman", "cp850", "cp932", "gb18030", "cp949", "cp950"),
)
_SAMPLE = 2**18


@dataclass(frozen=True)
class InMemory:
    """A file that is not on the disk, such as an upload. Its name is only for messages."""

    name: str
    data: bytes = field(repr=False)

    def __str__(self) -> str:
        return self.name


File = Path | InMemory


def read_bytes(path: File, limit: int) -> bytes:
    try:
        if isinstance(path, InMemory):
            data, large = path.data, False
        else:
            with retried(lambda: path.open("rb"), f"read {path}") as file:
                data = b"" if (large := path.stat().st_size > limit) else file.read(limit + 1)
    except FileLocked as error:
        raise InputError(str(error)) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if large or len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 20} MB.")
    return data


def decode(data: bytes, name: str, encoding: str | None, expected: Iterable[str] = ()) -> str:
    """``expected`` are words likely to be in the text, which can settle a legacy code page."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(data)
    try:
        text = data.decode(codec or "utf-8")
    except UnicodeError as error:
        if codec:
            raise _which_encoding(f"{name} is not valid {codec}: {error}.") from None
        _refuse_damaged_utf8(data, name)
        text = _legacy(data, name, expected)
    if "\0" in text.rstrip("\0"):
        raise _which_encoding(f"{name} is not a text file. If it is, name its --encoding.")
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _which_encoding(text: str) -> OpenQuestions:
    return ask("--encoding", "encoding", text, None, ("utf-8", "utf-16", *_CODE_PAGES))


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) // 8 > min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_damaged_utf8(data: bytes, name: str) -> None:
    """Text in a code page seldom forms UTF-8 sequences, so a file with many is faulty UTF-8."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * faults:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(
            f"{name}, line {line}: a byte that is not UTF-8, in a file that otherwise is."
        )


def _legacy(data: bytes, name: str, expected: Iterable[str]) -> str:
    """A code page leaves no mark in the file, so the user is told whenever one is guessed."""
    lines = re.split(rb"[\r\n]+", data)
    sample = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE].rsplit(b"\n", 1)
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            readings[page] = (sample[0] if len(data) > _SAMPLE else b"\n".join(sample)).decode(page)
    words = [
        w for word in expected for w in re.findall(r"[^\W_]+", word.casefold()) if not w.isascii()
    ]
    found = {page: sum(w in text.casefold() for w in words) for page, text in readings.items()}
    page = max(found, key=found.__getitem__)
    if not found[page]:
        page = _guess(sample[0], readings)
        _log.warning(
            "%s is not UTF-8; read as %s. If names look wrong, give --encoding.", name, page
        )
    try:
        return data.decode(page)
    except UnicodeError:
        raise _which_encoding(
            f"Cannot tell the encoding of {name}. Give it with --encoding."
        ) from None


def _guess(sample: bytes, readings: dict[str, str]) -> str:
    """Windows' Western page where it reads as Western text, since a detector needs long samples."""
    western = readings.get("cp1252")
    if western is not None and not re.search(r"[^\x00-\x7f]{3}|\w[†‡ˆ‰‹›¹³¼½¾¿¥£]\w", western):  # noqa: RUF001
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(readings)).best()
    return best.encoding if best else next(iter(readings))
