"""Takes a table out of a zip or gzip file, in memory and within the size limit."""

import gzip
import io
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from slotwise.errors import InputError
from slotwise.files.questions import ask
from slotwise.task import limits
from slotwise.text.names import name_key

ZIP = b"PK\x03\x04"
_GZIP = b"\x1f\x8b"
_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm")


def unpacked(data: bytes, name: str, wanted: str | None) -> bytes:
    """The table in an archive; anything else as it is. ``wanted`` chooses among several."""
    try:
        if data.startswith(_GZIP):
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
                return _within_limit(stream, name)
        if not data.startswith(ZIP):
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.namelist()
            if "[Content_Types].xml" in parts or "xl/workbook.xml" in parts:
                return data
            if "mimetype" in parts or "Index/Document.iwa" in parts:
                raise InputError(f"{name} is not an Excel workbook. Save it as .xlsx or CSV.")
            member = archive.getinfo(_chosen(parts, name, wanted))
            if member.flag_bits & 1:
                raise InputError(f"{name} is protected by a password. Unpack it first.")
            if member.file_size > limits.TABLE_BYTES:
                raise too_large(name)
            with archive.open(member) as file:
                return _within_limit(file, name)
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, NotImplementedError) as error:
        raise InputError(f"{name} is not a readable xlsx workbook or archive: {error}") from None


def too_large(name: str) -> InputError:
    return InputError(f"{name} unpacks to more than the limit of {limits.TABLE_BYTES >> 20} MB.")


def _within_limit(file: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    data = io.BytesIO()
    while chunk := file.read(2**20):
        if data.tell() + len(chunk) > limits.TABLE_BYTES:
            raise too_large(name)
        data.write(chunk)
    return data.getvalue()


def _chosen(parts: list[str], name: str, wanted: str | None) -> str:
    files = [
        part
        for part in parts
        if not part.endswith("/") and not PurePosixPath(part).name.startswith((".", "~$"))
    ]
    tables = [part for part in files if part.lower().endswith(_TABLES)] or files
    if not tables:
        raise InputError(f"{name} is an archive with no file in it.")
    if len(tables) == 1:
        return tables[0]
    for part in tables if wanted else []:
        path = PurePosixPath(part)
        if name_key(wanted or "") in map(name_key, (part, path.name, path.stem)):
            return part
    text = f"{name} holds several files: {', '.join(tables[:30])}. Choose one with --sheet."
    raise ask("--sheet", "sheet", text, wanted, tables)
