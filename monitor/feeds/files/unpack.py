"""Opens a file by what its first bytes say, never by its extension, and within the size limits."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath

from monitor.errors import InputError
from monitor.feeds.files.formats.data_license import read_data_license
from monitor.feeds.files.formats.decoding import decode
from monitor.feeds.files.formats.delimited import read_delimited, split_if_one_column
from monitor.feeds.files.formats.json_tables import read_json
from monitor.feeds.files.formats.markup import read_markup
from monitor.feeds.files.formats.parquet import read_parquet
from monitor.feeds.files.formats.workbooks import read_workbook
from monitor.feeds.files.options import MEGABYTE, ReadOptions
from monitor.feeds.files.sheet import EmptyTableError, Sheet

_DEEPEST_NESTING = 3
_MOST_MEMBERS = 5000
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|~\$|readme|licen[cs]e|disclaimer)|\.(pdf|md|docx?|png|jpe?g)$",
    re.IGNORECASE,
)
_MARKUP = re.compile(r"\.(html?|xml)$", re.IGNORECASE)  # beside other files, these describe them
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, UnicodeError)


def open_sheets(content: bytes, options: ReadOptions) -> list[Sheet]:
    check_size(len(content), options)
    return _Unpacker(options).open(content, 0)


def read_bytes(path: Path, options: ReadOptions) -> bytes:
    try:
        check_size(path.stat().st_size, options)
        with path.open("rb") as file:  # a pipe has no size, so the read has a limit too
            return file.read(-1 if path.is_file() else int(options.max_file_mb * MEGABYTE) + 1)
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror}).") from None


def check_size(size: int, options: ReadOptions) -> None:
    if size > options.max_file_mb * MEGABYTE:
        raise InputError(
            f"the file is larger than {options.max_file_mb:g} MB. Split it, or raise max_file_mb in [files]."
        )


class _Unpacker:
    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self.bytes_left = int(options.max_unpacked_mb * MEGABYTE)

    def open(self, content: bytes, depth: int) -> list[Sheet]:
        if depth > _DEEPEST_NESTING:
            raise InputError("archives are nested too deeply. Unpack the file first.")
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            return _only_sheet_split(read_workbook(content, None))
        if content.startswith(b"PAR1"):
            return [read_parquet(content, self._spend)]
        if not content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            return _read_text(content, self.options)
        try:
            if content.startswith(b"PK"):
                return self._open_zip(content, depth)
            return self.open(self._gunzip(content), depth + 1)
        except InputError:
            raise
        except (*_DAMAGED, ValueError) as error:
            raise InputError(f"the archive or workbook is damaged or cut short ({error}).") from None

    def _spend(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            raise InputError(
                f"the file unpacks to more than {self.options.max_unpacked_mb:g} MB. "
                "Split it, or raise max_unpacked_mb in [files]."
            )

    def _gunzip(self, content: bytes) -> bytes:
        # Measured first and kept second, so that a file past the limit never fills the memory.
        with gzip.open(io.BytesIO(content)) as stream:
            while chunk := stream.read(MEGABYTE):
                self._spend(len(chunk))
        return gzip.decompress(content)

    def _open_zip(self, content: bytes, depth: int) -> list[Sheet]:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if len(members) > _MOST_MEMBERS:
                raise InputError(f"the archive holds more than {_MOST_MEMBERS:,} files.")
            self._spend(sum(member.file_size for member in members))
            if any(member.flag_bits & 1 for member in members):
                raise InputError("the archive has a password. Unpack it first.")
            if _WORKBOOK_PARTS & set(archive.namelist()):
                return _only_sheet_split(read_workbook(content, archive))
            members = [member for member in members if member.file_size]
            members = [member for member in members if not _NOT_DATA.search(member.filename)]
            members = [member for member in members if not _MARKUP.search(member.filename)] or members
            if not members:
                raise InputError("the archive holds no table.")
            return [sheet for member in members for sheet in self._open_member(archive, member, depth)]

    def _open_member(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo, depth: int) -> list[Sheet]:
        try:
            with archive.open(member) as stream:
                sheets = self.open(stream.read(member.file_size), depth + 1)
        except EmptyTableError:
            return []
        except InputError as error:
            raise InputError(f"{member.filename}: {error}") from None
        stem = PurePosixPath(member.filename.removesuffix(".gz")).stem
        return [replace(sheet, name=f"{stem} {sheet.name}" if len(sheets) > 1 else stem) for sheet in sheets]


def _only_sheet_split(sheets: list[Sheet]) -> list[Sheet]:
    """Beside other sheets, one with a single column is a page of remarks."""
    filled = [sheet for sheet in sheets if sheet.cells.size]
    return [split_if_one_column(filled[0])] if len(filled) == 1 else sheets


def _read_text(content: bytes, options: ReadOptions) -> list[Sheet]:
    check_size(len(content), options)
    text, encoding, guessed = decode(content, options.encoding)
    if text.startswith("```"):
        text = re.sub(r"(?m)^```\w*", "", text)
    start = text[:2000].lstrip()
    if not start and not text.strip():
        raise EmptyTableError("the file is empty.")
    if re.match(
        r"<(!doctype|\?xml|(\w+:)?workbook|html|head|body|table|meta|style|div|h\d|p)\b|<!--",
        start,
        re.IGNORECASE,
    ):
        sheets = read_markup(text)
    elif re.match(r'\{\s*["}]|\[\s*[\[{\]]', start):
        sheets = [read_json(text)]
    elif "START-OF-FILE" in start:
        sheets = [read_data_license(text)]
    else:
        sheets = [split_if_one_column(read_delimited(text))]
    guess = encoding if guessed else None
    return [replace(sheet, form=f"{sheet.form}, {encoding}", guessed_encoding=guess) for sheet in sheets]
