"""Reading CSV and TSV as people save it: encoding, separator, header and numbers."""

import codecs
import csv
import io
import os
import re
import unicodedata
from collections.abc import Collection
from typing import NoReturn, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]
Row: TypeAlias = tuple[int, list[str]]  # Its number as a spreadsheet shows it, and its cells.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DASHES = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")
_FULL_WIDTH = {0xFF00 + code: 0x20 + code for code in range(11, 26) if code != 12}  # + - . 0-9
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\x1a"))
_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def normal_name(cell: str) -> str:
    """Return a header cell as an identifier: "Angle A (°)" becomes "angle_a_deg"."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("°", " deg ")
    return re.sub(r"[\W_]+", "_", text).strip("_")


def is_number(cell: str) -> bool:
    """Tell whether a cell is written as a plain number."""
    return bool(_PLAIN.fullmatch(cell.translate(_DASHES).lower()))


def _decode(path: FilePath, max_bytes: int) -> str:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name, got {path!r:.60}")
    with open(path, "rb") as file:
        data = file.read(max_bytes + 1)
    if len(data) > max_bytes:
        raise ValueError(f"{path} is too large: the limit is {max_bytes:,} bytes")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook or an archive; save the sheet as CSV")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) / 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"{path} is cut short or is not text: {error}") from None
    # Windows code pages agree on digits, signs and dashes. They differ only in labels and notes,
    # which are not returned, so the choice cannot change a number.
    return data.decode("cp1252", errors="replace")


class Sheet:
    """The header and the data rows of a table whose header holds some of the names `known`."""

    def __init__(self, path: FilePath, known: Collection[str], max_bytes: int) -> None:
        self.path = path
        text = _decode(path, max_bytes).translate(_INVISIBLE).translate(_FULL_WIDTH)
        self.separator, self.header_row = self._find_header(text, known)
        rows = self._split(text)
        self.titles = next(cells for number, cells in rows if number == self.header_row)
        self.names = [normal_name(title) for title in self.titles]
        self.rows = [row for row in rows if row[0] > self.header_row]
        for number, cells in rows:
            if number < self.header_row and sum(map(is_number, cells)) >= 4:
                self.fail(number, None, f"data stands above the header in row {self.header_row}")
        if not self.rows:
            self.fail(self.header_row, None, "there are no rows of data under the header")
        for row in self.rows:
            self._check_width(*row)
        # The decimal marks of those cells that can be read in one way only.
        self.decimal_marks = {
            mark
            for _, cells in self.rows
            for name, cell in zip(self.names, cells, strict=False)
            if name in known and name != "pair"
            if is_number(cell) and not _TWO_READINGS.fullmatch(cell.translate(_DASHES))
            for mark in ".,"
            if mark in cell
        }

    def fail(self, row: int, column: int | str | None, cause: str) -> NoReturn:
        """Raise the error for a row and a column, which is given by index or by name."""
        if isinstance(column, int):
            named = column < len(self.titles) and self.titles[column]
            column = repr(self.titles[column][:60]) if named else str(column + 1)
        where = f"row {row}" if column is None else f"row {row}, column {column}"
        raise ValueError(f"{self.path}, {where}: {cause}")

    def cells(self, column: int) -> list[str]:
        """Return the text of one column."""
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def numbers(self, column: int, default: float | None = None) -> list[float]:
        """Return one column as numbers. An empty cell is an error unless there is a `default`."""
        return [
            default if not cell and default is not None else self._number(row, column, cell)
            for (row, _), cell in zip(self.rows, self.cells(column), strict=True)
        ]

    def _number(self, row: int, column: int, cell: str) -> float:
        text = re.sub(r"^([+-])\s+", r"\1", cell.translate(_DASHES).lower()).replace("∞", "inf")
        if not text:
            self.fail(row, column, "the cell is empty, and a number is required")
        if re.fullmatch(r"[+-]?inf(inity)?", text):
            return float(text)
        if match := _TWO_READINGS.fullmatch(text):
            usual = set() if self.separator == ";" else {"."}
            if (self.decimal_marks or usual) != {match[1]}:
                self.fail(
                    row,
                    column,
                    f"{cell!r} is ambiguous, as {match[1]!r} may mark decimals or "
                    f"thousands; write {text}0 or {text.replace(match[1], '')}",
                )
        elif match := _GROUPED.fullmatch(text):
            text = text.replace(match[1], "")
        if not _PLAIN.fullmatch(text):
            self.fail(row, column, f"{cell[:40]!r} is not a number")
        return float(text.replace(",", "."))

    def _find_header(self, text: str, known: Collection[str]) -> tuple[str, int]:
        """Return the separator and the row that yield the most known names."""
        most, found = 0, None
        for separator in ",;\t|":
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
            try:
                for number, cells in zip(range(1, 101), reader, strict=False):
                    count = sum(normal_name(cell) in known for cell in cells[:2000])
                    if count > most:
                        most, found = count, (separator, number)
            except csv.Error:
                continue  # With the right separator, _split reports it.
        if found is None:
            raise ValueError(
                f"{self.path}, rows 1 to 100: no header found; it needs column names such as "
                f"{', '.join(list(known)[:4])}, separated by commas, semicolons or tabs"
            )
        return found

    def _split(self, text: str) -> list[Row]:
        """Return the rows that are neither empty nor a "#" comment."""
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=self.separator, skipinitialspace=True
        )
        rows, number = [], 0
        try:
            for number, raw in enumerate(reader, 1):
                cells = [cell.strip() for cell in raw]
                comment = any(cells) and cells[0].startswith("#") and not any(cells[1:])
                if number == self.header_row or (any(cells) and not comment):
                    rows.append((number, cells))
        except csv.Error as error:
            self.fail(number + 1, None, f"the row cannot be split into cells ({error})")
        return rows

    def _check_width(self, row: int, cells: list[str]) -> None:
        """Refuse a row whose cells may have slid sideways, or that has swallowed other rows."""
        hint = f"a {self.separator!r} inside a number or a note needs quotes around the cell"
        for column, cell in enumerate(cells):
            # An unnamed first column is the index that data-frame libraries write.
            if cell and column and (column >= len(self.titles) or not self.titles[column]):
                self.fail(row, column, f"{cell[:40]!r} has no column name above it; {hint}")
            for line in cell.splitlines()[1:]:
                if sum(is_number(part.strip()) for part in line.split(self.separator)) >= 4:
                    self.fail(row, column, "a quote opens here and runs on into the next rows")
        last = len(self.titles) - 1
        uneven = len(cells) > len(self.titles) and self.separator == ","
        if uneven and is_number(cells[last]) and is_note(self.names[last]):
            self.fail(row, last, f"the row has more cells than the header; {hint}")


def is_note(name: str) -> bool:
    """Tell whether a column name announces free text."""
    return bool(re.search(r"(^|_)(notes?|comments?|remarks?|description|label|name|id)($|_)", name))
