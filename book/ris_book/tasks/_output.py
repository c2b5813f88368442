"""The marks as a table for a spreadsheet, in which every name and number stays text."""

import csv
import hashlib
import re
import sys
from pathlib import Path
from typing import Any

import openpyxl

from ris_book.tasks._marking import Mark

# Where a spreadsheet would run a formula. In many countries it splits the line at semicolons.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@])")
_TRUE_OR_FALSE = '"True";;"False"'  # Excel's SUM passes over real truth values, but not over 1.
_WIDTHS = {"A": 50, "B": 16, "C": 16, "D": 8, "E": 100}  # Characters.


def print_csv(marks: list[Mark]) -> None:
    """Print UTF-8 with commas."""
    sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="")  # type: ignore[union-attr]
    writer = csv.writer(sys.stdout)
    writer.writerow(Mark._fields)
    for row in marks:
        writer.writerow(_FORMULA.sub(r"\1'", _text(value)) for value in row)


def write_workbook(path: Path, marks: list[Mark]) -> None:
    """Write a new workbook, or replace one of ours that nobody has edited."""
    if path.suffix.lower() != ".xlsx":
        raise ValueError(f"the output must be an .xlsx file, got {path}")
    if path.exists() and not _is_unedited(path):
        raise ValueError(f"{path} holds other work or your edits; name another file")
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row, values in enumerate([Mark._fields, *marks], 1):
        for column, value in enumerate(values, 1):
            cell = sheet.cell(row, column)
            if isinstance(value, bool):
                cell.value, cell.number_format = int(value), _TRUE_OR_FALSE
            elif text := "".join(c if c.isprintable() else " " for c in _text(value)):
                cell.value = text
                cell.data_type, cell.number_format = "s", "@"
    for letter, width in _WIDTHS.items():
        sheet.column_dimensions[letter].width = width
    book.properties.identifier = _digest(book)
    book.save(path)


def _text(value: object) -> str:
    return "" if value is None else str(value)


def _is_unedited(path: Path) -> bool:
    try:
        book = openpyxl.load_workbook(path)
    except Exception:  # It is no workbook at all.
        return False
    return book.properties.identifier == _digest(book)


def _digest(book: Any) -> str:
    return hashlib.sha256(repr([[*sheet.values] for sheet in book]).encode()).hexdigest()
