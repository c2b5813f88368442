"""The steps from a log in any dialect to its settings and its readings."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ris_book.tables import _rows, _source
from ris_book.tables._cells import is_blank
from ris_book.tables._codes import CodeForm, looks_like_codes
from ris_book.tables._log_columns import (
    ONE_LINK,
    Columns,
    find_columns,
    known_names,
    positions,
    with_any_header,
)
from ris_book.tables._log_settings import code_forms, count_elements, settings_of
from ris_book.tables._log_where import chosen_rows
from ris_book.tables._source import FilePath
from ris_book.tables._table import RowError, Table, cell_at
from ris_book.tables._units import has_words
from ris_core import Array
from ris_numerics import checks

MAX_LOG_BYTES = 2**27  # Holds the 2**25 codes that one array may have.
READ_BACK = "#0X"  # A controller is sent "!0X" and a pattern, and gives it back with this prefix.
# A log certainly has this share of the settings that a sample suggests. The rows that `where` keeps
# may stand together, in only a few of its pieces.
SURE_SHARE, SURE_SHARE_WITH_WHERE = 0.99, 0.8
MOST_NOTES = 6  # One warning names so many rows, and counts the others.


class Form(NamedTuple):
    """The keywords of `read_log`."""

    sheet: str | int | None = None
    codes: Any = None
    dbm: Any = None
    where: Mapping[Any, Any] | None = None
    bits: int = 1


class Log(NamedTuple):
    """The (N, L) `settings` and the (N, M, T) `levels` of one file, and where they stand."""

    settings: Array
    levels: Array
    table: Table  # Only the rows of these readings.
    columns: Columns
    forms: dict[int, CodeForm]
    chosen: set[int]  # The columns that `where` names.
    notes: str = ""  # What the reader must be told of other rows, which may be nothing.
    last_error: RowError | None = None  # Why the last row was left out, if it was.


def read(path: FilePath, form: Form) -> Log:
    """Read a log. A row that cannot be read is an error, but the caller judges the last one."""
    checks.bits(form.bits)
    if not isinstance(form.where, Mapping | None):
        raise TypeError(f"where must be a dict, such as {{'ghz': 5.2}}, got {form.where!r}")

    def refuse_if_too_large(sample: Table, growth: float) -> None:
        sample, columns, _ = _rows_of_data(sample, form)
        sample = sample.with_rows([row for row in sample.rows if row[0] > _source.HEADER_ROWS])
        sample, _ = _chosen(sample, form)
        if sample.rows:
            sure_share = SURE_SHARE_WITH_WHERE if form.where else SURE_SHARE
            _checked_forms(sample, columns, form, int(sure_share * growth * len(sample.rows)))

    known = known_names(form.codes, form.dbm)
    table = _source.load(path, known, MAX_LOG_BYTES, form.sheet, refuse_if_too_large)
    table, columns, notes = _rows_of_data(table, form)
    try:
        log = _parsed(table, columns, form)
    except RowError as error:
        if not table.rows or error.row != table.rows[-1][0]:
            raise
        log = _parsed(table.with_rows(table.rows[:-1]), columns, form)._replace(last_error=error)
    if len(notes) > MOST_NOTES:
        notes[MOST_NOTES:] = [f"and {len(notes) - MOST_NOTES} more"]
    return log._replace(notes="; ".join(notes))


def _rows_of_data(table: Table, form: Form) -> tuple[Table, Columns, list[str]]:
    """Return the rows that must hold readings, their columns, and notes on the other rows."""
    if not table.rows:
        raise ValueError(f"{table.path} is empty")
    table = with_any_header(table)
    columns = find_columns(table, form.codes, form.dbm)
    _rows.check_quotes(table, columns.is_data)
    table = _rows.without_titles(table, columns.is_data, ["codes", *ONE_LINK])
    table = _without_read_back_marks(table, columns.codes[0])
    has_labels = 0 not in columns.used
    table, skipped = _rows.without_comments(table, columns.is_data, has_labels=has_labels)
    notes = [f'row {row}: it begins with "#", so its reading is skipped' for row, _ in skipped]

    kept: list[tuple[int, list[str]]] = []
    for row, cells in table.rows:
        if row < table.header_row:
            if _is_like(cells, table.rows[-1][1], columns.codes[0]):
                notes.append(f"row {row}: it stands above the header, and is read all the same")
                kept.append((row, cells))
        elif _repeats_the_header(cells, table.titles):
            notes.append(f"row {row}: the header is repeated; the runs around it are read as one")
        elif kept or not _is_title(table, cells, columns):
            kept.append((row, cells))
    while len(kept) > 1 and _is_footer(kept[-1][1], columns):
        notes.append(f"row {kept.pop()[0]}: it has no setting, so it is skipped")
    return table.with_rows(kept), columns, notes


def _without_read_back_marks(table: Table, column: int) -> Table:
    """Drop the "#" of a controller's answers. Beside other settings, it begins a comment."""
    if any(map(looks_like_codes, table.cells(column))):
        return table
    rows = [(row, cells.copy()) for row, cells in table.rows]
    for _, cells in rows:
        if cell_at(cells, column).startswith(READ_BACK):
            cells[column] = cells[column].removeprefix("#")
    return table.with_rows(rows)


def _is_like(cells: list[str], other: list[str], column: int) -> bool:
    """Tell a setting from a title with numbers in it, by the size of another setting."""
    codes, usual = cell_at(cells, column), cell_at(other, column)
    return len(codes.split()) == len(usual.split()) and 2 * len(codes) > len(usual)


def _repeats_the_header(cells: list[str], titles: list[str]) -> bool:
    pairs = zip(cells, titles, strict=False)
    return len(cells) == len(titles) and all(a.casefold() == b.casefold() for a, b in pairs)


def _is_title(table: Table, cells: list[str], columns: Columns) -> bool:
    """Judge a row before the first reading. Under a header, only units and dashes may stand."""
    if columns.is_data(cells):
        return False
    if table.titles:
        return not has_words(cells)
    return not any(re.match(r"!?0[xb]|\[|\d \d", cell.lower()) for cell in cells)


def _is_footer(cells: list[str], columns: Columns) -> bool:
    """Judge a row after the last reading, such as a total. It has a word and no setting."""
    is_word = cells[0][:1].isalpha() and not is_blank(cells[0])
    return is_word and not cell_at(cells, columns.codes[-1]) and columns.codes[0] != 0


def _parsed(table: Table, columns: Columns, form: Form) -> Log:
    if not table.rows:
        levels = np.zeros((0, *columns.levels.shape))
        return Log(np.zeros((0, 0), int), levels, table, columns, {}, set())
    if table.titles:
        _rows.check_widths(table)
    table, chosen = _chosen(table, form)
    forms = _checked_forms(table, columns, form, n_settings=len(table.rows))
    settings = settings_of(table, columns.codes, forms)
    by_link = [table.numbers_with_gaps(column) for column in columns.levels.flat]
    levels = np.transpose(by_link).reshape(-1, *columns.levels.shape)
    return Log(settings, levels, table, columns, forms, chosen)


def _chosen(table: Table, form: Form) -> tuple[Table, set[int]]:
    """Return the rows that `where` keeps, and the columns that it names."""
    where = form.where or {}
    columns = positions(table, np.array([*where], object), "where")
    return chosen_rows(table, dict(zip(columns, where.values(), strict=True))), {*columns}


def _checked_forms(
    table: Table, columns: Columns, form: Form, n_settings: int
) -> dict[int, CodeForm]:
    """Return the forms of the codes, if so many settings like these are within the limit."""
    forms = code_forms(table, columns.codes, int(form.bits))
    n_elements = count_elements(table, columns.codes, forms)
    what = f"{table.path}, with at least {n_settings:,} settings of {n_elements:,} elements,"
    checks.fits(what, n_settings, n_elements, instead="a part of the log")
    return forms
