"""Bytes and text to and from the disk: the one place for size limits, encodings and atomic writes."""

import codecs
import gzip
import io
import os
import re
import secrets
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from windsift.formats.base.content import Content
from windsift.formats.base.provenance import note_read
from windsift.formats.base.source import Log
from windsift.physics.errors import InputError

MAX_BYTES = 500_000_000
# Files are read in pieces of this size, so that one that swells is stopped in time.
PIECE_BYTES = 1 << 20
# Enough of a file's start to hold an XML declaration, and to show the zero bytes of unmarked UTF-16.
SNIFFED_BYTES = 400
# Text has next to none of these in its first letters, and other data has many.
CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
SNIFFED_LETTERS = 10_000
MOST_CONTROLS = 2
MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
TOO_LARGE = f"it is beyond the limit of {MAX_BYTES // 10**6} MB a file"


def read_bytes(path: Path, log: Log) -> bytes:
    """The file's content, unpacked if it is gzipped or alone in a zip archive."""
    data = _gunzipped(path, log)
    if data.startswith(b"PK\x03\x04") and len(Content(path).members) == 1:
        data = max(unzip(data, log).values(), key=len)  # the rest are its folders
    if not data.strip():
        raise log.error("it is empty")
    return data


def read_archive(path: Path, log: Log) -> dict[str, bytes]:
    """The members of a zip archive, by their names."""
    return unzip(_gunzipped(path, log), log)


def _gunzipped(path: Path, log: Log) -> bytes:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise log.error(TOO_LARGE)
        with path.open("rb") as file:
            data = _at_most(file, log)
        note_read(path, data)
        if data.startswith(b"\x1f\x8b"):
            data = _at_most(gzip.GzipFile(fileobj=io.BytesIO(data)), log)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise log.error("its gzip packing is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    return data


def _at_most(file: io.BufferedIOBase, log: Log) -> bytes:
    data = io.BytesIO()
    for piece in iter(lambda: file.read(PIECE_BYTES), b""):
        data.write(piece)
        if data.tell() > MAX_BYTES:
            raise log.error(TOO_LARGE)
    return data.getvalue()


def read_text(path: Path, log: Log) -> str:
    """The file's text, in whichever encoding it was saved."""
    return decode(read_bytes(path, log), log)


def decode(data: bytes, log: Log) -> str:
    """Text with plain line ends, from whatever Windows, a spreadsheet or an editor saved."""
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8-sig")
    except (UnicodeError, LookupError):
        if encoding not in (None, "utf-8"):
            raise log.error(f"it is marked as {encoding} text, but cannot be read as that") from None
        text = data.decode("cp1252", errors="replace")
        log.note("not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        if len(CONTROL.findall(text[:SNIFFED_LETTERS])) > MOST_CONTROLS:
            raise log.error("it is not a text file, nor in another format that is read")
        text = text.replace("\x00", " ")  # loggers pad their titles so
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:SNIFFED_BYTES]
    more_odd_zeros = start[1::2].count(0) - start[::2].count(0)  # padding has as many of each
    if abs(more_odd_zeros) > len(start) / 4:
        return "utf-16-le" if more_odd_zeros > 0 else "utf-16-be"
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", start)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def parse_xml(data: bytes, log: Log) -> Element:
    """The root element, with namespaces taken off the tags. Entities are refused."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(decode(data, log).lstrip())
    except DefusedXmlException:
        raise log.error("it declares XML entities, which are not read; save it without a DOCTYPE") from None
    except ParseError as error:
        raise log.error(f"it is not well-formed XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def unzip(data: bytes, log: Log) -> dict[str, bytes]:
    """The members of a zip archive, which together must keep the size limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.filename.startswith("__MACOSX")]
            if sum(member.file_size for member in members) <= MAX_BYTES:
                return {member.filename: archive.open(member).read(member.file_size) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise log.error("it is damaged, locked, or not what its ending says") from None
    raise log.error(f"unpacked, {TOO_LARGE}")


def write_atomically(path: str | Path, data: str | bytes) -> None:
    """Write all of `data` (text as UTF-8), or leave the earlier file as it was. Folders are created."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(data.encode(errors="backslashreplace") if isinstance(data, str) else data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror})") from None
    finally:
        with suppress(OSError):
            draft.unlink()
