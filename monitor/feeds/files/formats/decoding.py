"""Turns bytes into text."""

import codecs
import re

from charset_normalizer import from_bytes

from monitor.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 65536
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
# A byte that is not UTF-8 arrives as a surrogate, and is read as Windows' Western code page.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# Western text has its accents one or two at a time, and no symbol inside a word.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|\ufffd"
    r"|[A-Za-z][\xa1-\xac\xaf\xb3\xb6-\xb9\xbc-\xbf\u0192\u2020\u2021\u201a\u201e\u2030\u02c6\u02dc][a-z]"
    r"|[a-z][\u0152\u0160\u0178\u017d]"  # the capitals that a Macintosh's å, ä, ü and é turn into
)


def decode(content: bytes, encoding: str | None) -> tuple[str, str, bool]:
    """The text, the name of its encoding, and whether that is a guess."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    encoding = encoding or _wide_encoding(content[:_SAMPLE_BYTES])
    guessed = False
    if not encoding:
        _refuse_binary(content[:_SAMPLE_BYTES].decode("latin-1"))
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding '{encoding}' is unknown. Try utf-8, cp1252 or cp1251.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding}; it may be damaged or cut short.") from None
        text, encoding, guessed = _decode_legacy(content)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""), encoding or "utf-8", guessed


def _refuse_binary(sample: str) -> None:
    if len(_CONTROL.findall(sample)) > len(sample) / 50:
        raise InputError("this is not a CSV, Excel, JSON or Parquet file, nor a gzip or zip of one.")


def _wide_encoding(sample: bytes) -> str | None:
    """UTF-16 with no byte-order mark shows as a zero in every other byte."""
    for name, zeros in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if zeros.count(0) > 0.7 * len(zeros):
            return name
    return None


def _decode_legacy(content: bytes) -> tuple[str, str, bool]:
    western = content.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES)
    if not _NOT_WESTERN.search(western):
        return western, "cp1252", False
    best = from_bytes(content[:_SAMPLE_BYTES].rpartition(b"\n")[0] or content[:_SAMPLE_BYTES]).best()
    if best is None or best.encoding.startswith("utf"):
        return western, "cp1252", True
    return content.decode(best.encoding, "replace"), best.encoding, True
