"""Reading what a class handed in: files, folders and zip archives. No student's code is run."""

import html
import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePath
from typing import IO, NamedTuple

from ris_book._decoding import decode

_MOST_MIB = 256  # Of one file, or of all in one student's archive: a few hundred saved chapters.
_MOST_BYTES = _MOST_MIB * 2**20
_MOST_NESTED = 2  # A course's site packs the students' own archives into one.
_OWN_NUMBER = re.compile(r"""^student\s*=\s*(?:["']([^"'\n]*)["']|(\d+)\s*(?:#|$))""", re.MULTILINE)
_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")


class HandIn(NamedTuple):
    """The text of one file, or what the cells of a notebook printed, in the order of their runs."""

    path: PurePath
    text: str = ""
    is_notebook: bool = False  # One without code, such as the glossary, counts as text.
    numbers: tuple[str, ...] = ()  # What a notebook's code gives as the student's number.
    fault: str = ""  # Why the file cannot be read.


def hand_ins(path: Path) -> Iterator[HandIn]:
    """Yield each file at `path`. An archive counts as a folder."""
    for file in _files(path):
        yield from _read(file, partial(_open, file), depth=0)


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


def _read(path: PurePath, opened: Callable[[], IO[bytes]], depth: int) -> Iterator[HandIn]:
    try:
        with opened() as file:
            if path.suffix.lower() != ".zip":
                yield _parsed(path, _limited(file))
            elif depth == _MOST_NESTED:
                raise ValueError(f"it lies inside {depth} other archives, so unpack it first")
            else:  # A course's archive stays on the disk, and may have any size.
                yield from _unpack(path, io.BytesIO(_limited(file)) if depth else file, depth)
    except Exception as error:  # A file can be broken in any way, and must not stop the class.
        yield HandIn(path, is_notebook=".ipynb" in path.name.lower(), fault=str(error))


def _limited(file: IO[bytes]) -> bytes:
    if len(data := file.read(_MOST_BYTES + 1)) > _MOST_BYTES:
        raise ValueError(f"it is larger than {_MOST_MIB} MiB")
    return data


def _unpack(path: PurePath, file: IO[bytes], depth: int) -> Iterator[HandIn]:
    archive = zipfile.ZipFile(file)
    # Some programs on Windows write backslashes.
    named = [(each.filename.replace("\\", "/").lstrip("/"), each) for each in archive.infolist()]
    members = [
        (name, member)
        for name, member in sorted(named, key=lambda pair: pair[0])
        if name and not name.endswith("/") and not _is_hidden(PurePath(name))
    ]
    if not members:
        raise ValueError("the archive holds no files")
    if depth and sum(member.file_size for _, member in members) > _MOST_BYTES:
        raise ValueError(f"it would unpack to more than the limit of {_MOST_MIB} MiB")
    for name, member in members:
        yield from _read(path / name, partial(archive.open, member), depth + 1)


def _parsed(path: PurePath, data: bytes) -> HandIn:
    """Tell a notebook by its content, since a browser may add .json or .txt to its name."""
    text = decode(data).lstrip("\ufeff \r\n")
    is_named_so = path.suffix.lower() == ".ipynb"
    if is_named_so and text.startswith("<"):
        raise ValueError("it is a web page, so download the notebook itself, or its raw file")
    if not (is_named_so or (text.startswith("{") and '"cell_type"' in text)):
        # A course's site stores the text that is typed into it as a web page.
        return HandIn(path, html.unescape(_TAG.sub(" ", text)))
    try:
        cells = [cell for cell in json.loads(text)["cells"] if "outputs" in cell]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError("the notebook is damaged or cut short") from None
    cells.sort(key=lambda cell: cell.get("execution_count") or 0)
    printed = "".join("".join(out.get("text", "")) for cell in cells for out in cell["outputs"])
    code = "\n".join("".join(cell.get("source", "")) for cell in cells)
    numbers = tuple(quoted or bare for quoted, bare in _OWN_NUMBER.findall(code))
    return HandIn(path, printed, bool(cells), numbers)
