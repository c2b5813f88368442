"""The cells of an .xlsx workbook as text, so that it is read by the same rules as a CSV file."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from defusedxml.ElementTree import iterparse, parse

MAX_UNPACKED_BYTES = 2**25  # Holds the largest phase table, and stops a small file that inflates.
MAX_CELLS = 2**21  # Empty ones included, since a stray cell far out makes a sheet that wide.
UNCOMPUTED = "\0formula"  # Stands for a formula with no stored value. No cell can hold this text.
NAMESPACE = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def visible_sheets(path: Any, data: bytes, chosen: str | int | None) -> dict[str, list[list[str]]]:
    """Return the rows of the chosen sheet, or of every sheet that is not hidden, by name."""
    import openpyxl  # It is slow to load, and most tables are text.

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_archive(path, archive)
        pending, files = _contents(archive)
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions that it drops.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=stored)
                for stored in (True, False)
            )
            sheets = {}
            for name in _choose(path, values, chosen):
                sheets[name] = _rows(path, values[name], formulas[name], pending)
                _fill_merged(sheets[name], _merged_downward(archive, files[name]))
            return sheets
    except _Refusal as refusal:
        raise ValueError(str(refusal)) from None
    except Exception as error:  # A damaged archive can fail in any of several libraries.
        raise ValueError(f"{path} is a damaged workbook ({error}); save it again") from error


class _Refusal(Exception):
    """An error of our own, as opposed to one from inside a library."""


def _check_archive(path: Any, archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if not any(member.filename.endswith("workbook.xml") for member in members):
        raise _Refusal(f"{path} is an archive, but no .xlsx workbook; save it as .xlsx or CSV")
    if (size := sum(member.file_size for member in members)) > MAX_UNPACKED_BYTES:
        raise _Refusal(
            f"{path} unpacks to {size:,} bytes, past the limit of {MAX_UNPACKED_BYTES:,}; copy the "
            "table into a workbook of its own"
        )


def _contents(archive: zipfile.ZipFile) -> tuple[bool, dict[str, str]]:
    """Return whether a workbook asks to be calculated when it is opened, and each sheet's file.

    Libraries that cannot calculate save it so, with a 0 for each formula. openpyxl reports this
    flag as set when it is absent.
    """
    main = next(name for name in archive.namelist() if name.endswith("workbook.xml"))
    folder, name = posixpath.split(main)
    book = parse(archive.open(main)).getroot()
    relations = parse(archive.open(posixpath.join(folder, "_rels", f"{name}.rels"))).getroot()
    files = {
        relation.get("Id"): posixpath.normpath(posixpath.join(folder, relation.get("Target")))
        for relation in relations
    }
    sheets = book.iter(f"{NAMESPACE}sheet")
    flags = {options.get("fullCalcOnLoad") for options in book.iter(f"{NAMESPACE}calcPr")}
    by_name = {
        sheet.get("name"): files.get(sheet.get(RELATION), "").lstrip("/") for sheet in sheets
    }
    return bool(flags & {"1", "true"}), by_name


def _choose(path: Any, workbook: Any, chosen: str | int | None) -> list[str]:
    names = [sheet.title for sheet in workbook.worksheets]
    if chosen is None:
        return [sheet.title for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    if chosen in names:
        return [str(chosen)]
    if not isinstance(chosen, str | bool) and chosen in range(len(names)):
        return [names[int(chosen)]]
    raise _Refusal(f"{path} has no sheet {chosen!r}; give one of {names}, or its index from 0")


def _rows(path: Any, values: Any, formulas: Any, pending: bool) -> list[list[str]]:
    values.reset_dimensions()  # Some programs store a wrong size, which would cut the sheet short.
    formulas.reset_dimensions()
    rows, count = [], 0
    for stored, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        count += max(1, len(stored))
        if count > MAX_CELLS:
            raise _Refusal(f"{path}: sheet {values.title!r} spans more than {MAX_CELLS:,} cells")
        rows.append([_text(*cells, pending) for cells in zip(stored, written, strict=True)])
    return rows


def _fill_merged(rows: list[list[str]], merges: Iterator[tuple[int, int, int]]) -> None:
    for column, first, last in merges:
        for row in rows[first:last]:
            if column < len(rows[first - 1]) and any(row):
                row += [""] * (column + 1 - len(row))
                row[column] = rows[first - 1][column]


def _text(stored: Any, written: Any, pending: bool) -> str:
    if pending and written.data_type == "f" and stored.value == 0:
        return UNCOMPUTED
    if stored.value is None:
        # A formula that gave an empty text has the type "str".
        return UNCOMPUTED if written.data_type == "f" and stored.data_type != "str" else ""
    text = str(stored.value)
    if isinstance(stored.value, float) and re.fullmatch(r"-?\d+\.\d{3}", text):
        return text + "0"  # Else 1.125 might be taken for a number with thousands.
    return text


def _merged_downward(archive: zipfile.ZipFile, file: str) -> Iterator[tuple[int, int, int]]:
    """Yield the column index and the first and last row number of each cell merged downward.

    Such a cell shows one value for several pairs. openpyxl lists merges only if it loads a whole
    sheet, empty cells and all.
    """
    from openpyxl.utils import range_boundaries

    with archive.open(file) as source:
        for _, element in iterparse(source):
            if element.tag == f"{NAMESPACE}mergeCell":
                left, first, _, last = range_boundaries(element.get("ref"))
                if left and first and last:
                    yield left - 1, first, last
            element.clear()
