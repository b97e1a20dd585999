"""gzip and zip. What they hold is under the limit for a plain file."""

import gzip
import io
import re
import zlib
from lzma import LZMAError
from pathlib import PurePosixPath
from zipfile import BadZipFile, ZipFile

from app.errors import InvalidInput
from app.files import sizes
from termcurve import limits

_DAMAGED = (BadZipFile, EOFError, OSError, zlib.error, LZMAError, RuntimeError, ValueError)
_TEXT_IN_A_TAG = re.compile(rb">\s*+[^<]")
_OFFICE = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}


def _unzipped(data: bytes) -> dict[str, bytes] | None:
    most = sizes.most_unpacked(data, limits.MAX_BYTES)
    archive = ZipFile(io.BytesIO(data))
    if _OFFICE & set(archive.namelist()):
        return None
    entries = [
        entry
        for entry in archive.infolist()
        if not entry.is_dir()
        and not any(
            part.startswith((".", "__MACOSX")) for part in PurePosixPath(entry.filename).parts
        )
    ]
    sizes.require(len(entries), limits.MAX_SHEETS, "files")
    sizes.require(sum(entry.file_size for entry in entries), most, "bytes when unpacked")
    # Reading by size, so that an entry which understates it is not inflated whole.
    return {
        entry.filename: _unpadded(archive.open(entry).read(entry.file_size + 1), len(data))
        for entry in entries
    }


def _unpadded(content: bytes, packed: int) -> bytes:
    """An empty tag costs as much to read as a cell, and packs to nothing."""
    if (tags := content.count(b"<")) > (most := max(packed, 2**20) // 4):
        texts = sum(1 for _ in _TEXT_IN_A_TAG.finditer(content))
        sizes.require(tags - 10 * texts, most, "empty tags when unpacked")
    return content


def members(data: bytes) -> dict[str, bytes] | None:
    """The files inside, by name. None if it is not an archive, as a workbook is not."""
    try:
        if data.startswith(b"\x1f\x8b"):
            most = sizes.most_unpacked(data, limits.MAX_BYTES)
            content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(most + 1)
            sizes.require(len(content), most, "bytes when unpacked")
            return {"": _unpadded(content, len(data))}
        return _unzipped(data) if data.startswith(b"PK\x03\x04") else None
    except _DAMAGED as error:
        message = f"The archive or workbook is damaged or has a password ({error})."
        raise InvalidInput(message, code="unreadable_file") from error
