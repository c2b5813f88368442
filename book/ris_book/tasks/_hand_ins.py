"""Reading what a class handed in: files, folders and zip archives. No student's code is run."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePath
from typing import IO, NamedTuple

from ris_book._decoding import decode

_MOST_MIB = 256  # Of one file, or of all in one archive: a few hundred saved chapters.
_MOST_BYTES = _MOST_MIB * 2**20
_MOST_NESTED = 2  # A course's site packs the students' own archives into one.
_OWN_NUMBER = re.compile(r"""^student\s*=\s*(?:["']([^"'\n]*)["']|(\d+)\s*(?:#|$))""", re.MULTILINE)


class HandIn(NamedTuple):
    """The text of one file, or what the cells of a notebook printed."""

    name: str
    text: str = ""
    numbers: tuple[str, ...] = ()  # What a notebook's code gives as the student's number.
    fault: str = ""  # Why the file cannot be read.


def hand_ins(path: Path) -> Iterator[HandIn]:
    """Yield each file at `path`. An archive counts as a folder."""
    for file in _files(path):
        yield from _Reader().read(str(file), partial(_open, file))


def is_notebook(name: str) -> bool:
    """Tell whether a file has a notebook's name."""
    return name.lower().endswith(".ipynb")


def _files(path: Path) -> list[Path]:
    if not path.exists():
        raise FileNotFoundError(f"there is no file or folder {path}")
    if not path.is_dir():
        return [path]
    found = [file for file in sorted(path.rglob("*")) if file.is_file()]
    files = [file for file in found if not _is_hidden(file.relative_to(path))]
    if not files:
        raise ValueError(f"the folder {path} holds no files")
    return files


def _open(file: Path) -> IO[bytes]:
    return file.open("rb")


def _is_hidden(path: PurePath) -> bool:
    """Jupyter keeps older copies of each notebook in a hidden folder, and macOS adds litter."""
    return any(part.startswith(".") and part != ".." or part == "__MACOSX" for part in path.parts)


class _Reader:
    """Reads one file. Archives within it share its limit, so nesting cannot multiply the work."""

    def __init__(self) -> None:
        self._bytes_left = _MOST_BYTES

    def read(self, name: str, opened: Callable[[], IO[bytes]], depth: int = 0) -> list[HandIn]:
        try:
            with opened() as file:
                data = file.read(_MOST_BYTES + 1)
            if len(data) > _MOST_BYTES:
                raise ValueError(f"it is larger than {_MOST_MIB} MiB")
            if name.lower().endswith(".zip"):
                return self._unpack(name, data, depth)
            return [_parsed(name, data)]
        except Exception as error:  # A file can be broken in any way, and must not stop the class.
            return [HandIn(name, fault=f"{type(error).__name__}: {error}")]

    def _unpack(self, name: str, data: bytes, depth: int) -> list[HandIn]:
        if depth == _MOST_NESTED:
            raise ValueError(f"it lies inside {depth} other archives, so unpack it first")
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [
            member
            for member in sorted(archive.infolist(), key=lambda member: member.filename)
            if not member.is_dir() and not _is_hidden(PurePath(member.filename))
        ]
        if not members:
            raise ValueError("the archive holds no files")
        size = sum(member.file_size for member in members)
        if size > self._bytes_left:
            raise ValueError(f"it would unpack to more than the limit of {_MOST_MIB} MiB in all")
        self._bytes_left -= size
        found = []
        for member in members:
            inner_name = str(PurePath(f"{name}/{member.filename}"))
            found += self.read(inner_name, partial(archive.open, member), depth + 1)
        return found


def _parsed(name: str, data: bytes) -> HandIn:
    text = decode(data)
    if not is_notebook(name):
        return HandIn(name, text)
    cells = json.loads(text.removeprefix("\ufeff"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    printed = "".join("".join(output.get("text", "")) for output in outputs)
    code = "\n".join("".join(cell.get("source", "")) for cell in cells if "outputs" in cell)
    numbers = tuple(quoted or bare for quoted, bare in _OWN_NUMBER.findall(code))
    return HandIn(name, printed, numbers)
