"""From a file to rows of text: its kind, its separator or its sheet, and its header."""

import contextlib
import csv
import io
import itertools
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import TypeAlias

from ris_book._decoding import decode
from ris_book.tables import _workbook
from ris_book.tables._cells import normal_name
from ris_book.tables._table import Row, RowError, Table

FilePath: TypeAlias = str | os.PathLike[str]

HEADER_ROWS, HEADER_COLUMNS = 100, 2000  # How far the search for a header goes.
HEAD_SIZE = 2**20  # Characters. They hold the header of any table, and some of its rows.
N_PIECES = 128  # Of a sample, which has that size too.
_CHANNELS = "and pass its channels to Scenario.from_channels"
# How files of other kinds begin, what they are, and what to do.
_FOREIGN = {
    b"MATLAB 7.3": f"MATLAB data; save it with -v7, load it with scipy.io.loadmat, {_CHANNELS}",
    b"MATLAB 5.0": f"MATLAB data, not a table; load it with scipy.io.loadmat, {_CHANNELS}",
    b"\x89HDF": f"HDF5 data, not a table; load it with h5py, {_CHANNELS}",
    b"\x93NUMPY": f"NumPy data, not a table; load it with np.load, {_CHANNELS}",
    b"\xd0\xcf\x11\xe0": "an old .xls or an encrypted workbook; save it as plain .xlsx or CSV",
    b"%PDF": "a PDF file; copy its table into a spreadsheet",
}
_FULL_WIDTH = {0xFF00 + code: 0x20 + code for code in range(11, 26) if code != 12}  # + - . 0-9
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_LINE, _LINE_BREAK = re.compile(r"[^\r\n]*(\r\n|\r|\n|$)"), re.compile(r"[\r\n]")
_QUOTED_OR_LIST = re.compile(r'"[^"]*"|(\[[][\d., ]*\])')


def load(
    path: FilePath,
    known: Collection[str],
    max_bytes: int,
    sheet: str | int | None,
    preview: Callable[[Table, float], None] | None = None,
) -> Table:
    """Read a text file or a workbook, and find any header that holds some of the names `known`.

    Before a long text is split, `preview` gets its first HEADER_ROWS lines and then a sample of its
    rows, with the factor by which the whole is larger than the sample.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, got {path!r:.60}")
    with open(path, "rb") as file:
        data = file.read(max_bytes + 1)
    for start, description in _FOREIGN.items():
        if data.startswith(start):
            raise ValueError(f"{path} is {description}")
    if len(data) > max_bytes:
        raise ValueError(f"{path} is too large: the limit is {max_bytes:,} bytes")
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(path, _workbook.visible_sheets(path, data, sheet), known)
    if sheet is not None:
        raise ValueError(f"sheet={sheet!r} needs a workbook, but {path} is a text file")
    text = decode(data)
    if preview and len(text) > 2 * HEAD_SIZE:
        pieces = _pieces(text)
        head = "".join(line[0] for line in itertools.islice(_LINE.finditer(text), HEADER_ROWS))
        with contextlib.suppress(RowError):  # A piece may begin in the middle of a quoted cell.
            preview(_from_text(path, head + pieces, known), len(text) / max(len(pieces), 1))
    return _from_text(path, text, known)


def _pieces(text: str) -> str:
    """Return short runs of whole lines from all over a text."""
    pieces = []
    for place in range(0, len(text), len(text) // N_PIECES):
        start = _LINE_BREAK.search(text, place)
        if start and (end := _LINE_BREAK.search(text, start.end() + HEAD_SIZE // N_PIECES)):
            pieces.append(text[start.end() : end.end()])
    return "".join(pieces)


def _plain(text: str) -> str:
    return text.translate(_INVISIBLE | _FULL_WIDTH)


def _split(text: str, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")  # StringIO is larger.
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _best_header(rows: Iterable[list[str]], known: Collection[str]) -> tuple[float, int]:
    """Return the most known names in one row, and its number. A commented row loses a tie."""
    best = 0.0, 0
    try:
        for number, cells in zip(range(1, HEADER_ROWS + 1), rows, strict=False):
            count = sum(normal_name(cell) in known for cell in {*cells[:HEADER_COLUMNS]})
            score = count - 0.5 if count and cells[0].lstrip().startswith("#") else count
            if score > best[0]:
                best = score, number
    except csv.Error:
        pass  # With the right separator, splitting the whole text reports it.
    return best


def _usual_separator(text: str) -> str:
    """Return the separator that most lines have. A comma may be a decimal mark, so it is late."""
    lines = [line for line in text.split("\n", HEADER_ROWS)[:HEADER_ROWS] if line.strip()]
    usual = (mark for mark in "\t;|, " if sum(mark in line for line in lines) > len(lines) / 2)
    return next(usual, ",")


def _from_text(path: FilePath, text: str, known: Collection[str]) -> Table:
    text = _plain(text)
    if "[" in text:  # A list that a program has printed is one cell, even without quotes.
        text = _QUOTED_OR_LIST.sub(lambda found: f'"{found[1]}"' if found[1] else found[0], text)
    head = text[:HEAD_SIZE]
    marks = _usual_separator(head) + ",;\t|"
    headers = {mark: _best_header(_split(head, mark), known) for mark in marks}
    separator = max(headers, key=lambda separator: headers[separator][0])
    rows: list[Row] = []
    number = 0
    try:
        for number, cells in enumerate(_split(text, separator), 1):
            if any(cells := [*map(str.strip, cells)]):
                rows.append((number, cells))
    except csv.Error as error:
        cause = f"the row cannot be split into cells ({error}); is a quote left open?"
        Table(str(path), rows, separator).fail(number + 1, None, cause)
    open_row = None if text.rstrip(" \t").endswith(("\n", "\r")) else number
    return Table(str(path), rows, separator, open_row=open_row).with_header(headers[separator][1])


def _from_workbook(
    path: FilePath, sheets: dict[str, list[list[str]]], known: Collection[str]
) -> Table:
    """Take the one sheet that holds a table. A sheet of notes may name a column or two."""
    headers = {name: _best_header(rows, known) for name, rows in sheets.items()}
    most = max((score for score, _ in headers.values()), default=0)
    tables = [name for name, (score, _) in headers.items() if score > most / 2]
    if len(tables) > 1:
        raise ValueError(f"{path} has tables in the sheets {tables}; choose with sheet=")
    tables = tables or [name for name, rows in sheets.items() if any(map(any, rows))]
    if len(tables) != 1:
        raise ValueError(
            f"{path}: no header found in the sheets {list(sheets)}; it needs column names such as "
            f"{', '.join(list(known)[:4])}, or choose with sheet="
        )
    (name,) = tables
    plain = ([_plain(cell).strip() for cell in cells] for cells in sheets[name])
    rows = [(number, cells) for number, cells in enumerate(plain, 1) if any(cells)]
    return Table(f"{path}, sheet {name!r}", rows, "\t").with_header(headers[name][1])
