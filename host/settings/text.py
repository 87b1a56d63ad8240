"""The one place that turns a user's file into text."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from host.errors import InputError
from host.settings.lookalikes import note_on

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def check_file(path: Path, limit: int) -> None:
    """Refuse what is not a file of at most `limit` bytes, before anything is read."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        size = path.stat().st_size
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{note_on(str(path), 'The name')}") from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if not path.is_file():
        raise InputError(f"{path} is not a regular file; save its content to one")
    if size > limit:
        raise InputError(f"{path} has {size:,} bytes, and the limit for such a file is {limit:,}")


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}")


def encoding_of(head: bytes) -> str:
    """From a byte-order mark, or from the zero bytes that UTF-16 gives to plain characters."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if high.count(0) > 0.8 * len(high) > 0 and 0 not in low:
            return encoding
    return "utf-8"


def read_text(path: Path, limit: int) -> str:
    """Bytes of an unknown code page become U+FFFD, which is harmless in a comment."""
    check_file(path, limit)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise unreadable(path, error) from None
    text = data.decode(encoding_of(data[:4096]), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\0")


def lines_of(path: Path) -> Iterator[str]:
    """As `read_text`, a line at a time."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(4096))
        raw.seek(0)
        with io.TextIOWrapper(raw, encoding, errors="replace") as text:
            yield from text
