"""Our own format of a log, which is the only one that is ever written."""

import contextlib
import os
import re
from pathlib import Path
from typing import Self

import numpy as np

from ris_core import Array

_HEADER = re.compile(rb"\s*((?:dbm_\d+_\d+,)+codes\n)")
_HEADER_START = re.compile(rb"\s*((dbm_\d+_\d+,)*(d|db|dbm(_\d*){0,2})?|(dbm_\d+_\d+,)+co?d?e?s?)")
_LEVEL = rb"(?:nan|-?inf|-?\d+\.\d+|-?\d(?:\.\d+)?e[+-]\d+)"
_LEVEL_START = rb"(?:n|na|nan|-?(?:i|in|inf|\d+\.?\d*|\d(?:\.\d+)?e[+-]?\d*)?)"
_CODE = rb"(?:0|[1-9]\d*)"


def has_own_header(data: bytes) -> bool:
    """Tell whether a file begins with our header."""
    return bool(_HEADER.match(data))


def is_header_start(data: bytes) -> bool:
    """Tell whether a file holds nothing, or nothing but the start of our header."""
    return bool(_HEADER_START.fullmatch(data))


def _header(shape: tuple[int, ...]) -> bytes:
    return "".join(f"dbm_{i + 1}_{j + 1}," for i, j in np.ndindex(shape)).encode() + b"codes\n"


def _codes(codes: Array) -> bytes:
    return " ".join(map(str, codes.tolist())).encode()


def _line(codes: Array, dbm: Array) -> bytes:
    """Return a row. The codes are last, so that they show whether it is whole."""
    return "".join(f"{level!r}," for level in dbm.ravel().tolist()).encode() + _codes(codes) + b"\n"


def _whole_part(data: bytes, n_rows: int, next_codes: Array) -> bytes | None:
    """Return our header and `n_rows` lines, if at most the start of the next line follows them."""
    if is_header_start(data):
        return data
    if not (header := _HEADER.match(data)):
        return None
    n_links, codes = header[1].count(b","), _codes(next_codes)
    levels = rb"(?:%b,){%d}" % (_LEVEL, n_links)
    line = rb"%b%b(?: %b){%d}(?:\n|\Z)" % (levels, _CODE, _CODE, len(next_codes) - 1)
    rows = re.compile(rb"(?:%b){%d}+" % (line, n_rows)).match(data, header.end())
    if not rows:
        return None
    rest = data[rows.end() :]
    if all_levels := re.match(levels, rest):
        begun = rest[all_levels.end() :]
        is_torn = codes.startswith(begun) and begun != codes
    else:
        is_torn = bool(re.fullmatch(rb"(?:%b,){,%d}%b" % (_LEVEL, n_links - 1, _LEVEL_START), rest))
    return data[: rows.end()].removesuffix(b"\n") + b"\n" if is_torn else None


class OwnFile:
    """A file that takes one reading after another. It has `n_rows` of them."""

    def __init__(self, path: Path, content: bytes = b"", n_rows: int = 0) -> None:
        self.path, self.n_rows = path, n_rows
        self._content = bytearray(content)  # All that the file should hold.
        self._stamp: tuple[int, int] | None = None  # Of the file after our last write.

    @classmethod
    def resumed(cls, path: Path, n_rows: int, next_codes: Array) -> Self | None:
        """Return the file if it is new, or has so many rows in our format, and else None.

        The one thing that is ever removed is a last line that was begun for the next setting.
        """
        data = path.read_bytes() if path.exists() else b""
        content = _whole_part(data, n_rows, next_codes)
        if content is None:
            return None
        with path.open("ab") as file:  # If this is not allowed, it shows before any reading.
            if len(content) < len(data):
                file.truncate(len(content))
        return cls(path, content, n_rows)

    def append(self, settings: list[Array], levels: list[Array]) -> None:
        """Save these readings, or else raise an OSError or a ValueError and save none of them."""
        lines = b"".join(map(_line, settings, levels))
        if not self.n_rows:
            header, begun = _header(levels[0].shape), self._content.lstrip()
            if not header.startswith(begun):
                raise ValueError("its header is for other numbers of receivers and transmitters")
            lines = header[len(begun) :] + lines
        size = self._checked_size()
        try:
            with self.path.open("ab") as file:
                file.write(self._content[size:] + lines)
                file.flush()
                os.fsync(file.fileno())
                self._stamp = _stamp(os.fstat(file.fileno()))
        except OSError:
            with contextlib.suppress(OSError):
                os.truncate(self.path, size)
            raise
        self._content += lines
        self.n_rows += len(settings)

    def _checked_size(self) -> int:
        """Return how much of the content the file has. An older copy may have replaced it."""
        if not self.path.exists():
            return 0
        if _stamp(self.path.stat()) == self._stamp:
            return len(self._content)
        if not self._content.startswith(found := self.path.read_bytes()):
            raise ValueError("another program has changed it")
        return len(found)


def _stamp(status: os.stat_result) -> tuple[int, int]:
    """Return what changes when another program replaces or edits a file.

    The time of a change is left out, since some systems set it only when the file is closed.
    """
    return status.st_ino, status.st_size
