"""The settings in a log's rows: a pattern in one column or in several, or a column per element."""

import functools
import operator
import re

import numpy as np

from ris_book.tables._cells import is_number, number
from ris_book.tables._codes import LETTERED_SHARE, CodeForm, looks_like_codes
from ris_book.tables._log_advice import RECIPE
from ris_book.tables._source import HEADER_ROWS
from ris_book.tables._table import Table
from ris_core import Array
from ris_numerics import checks


def code_forms(table: Table, columns: list[int], bits: int) -> dict[int, CodeForm]:
    """Return how each column writes its patterns, or nothing if each holds one element's code."""
    head = table.with_rows(table.rows[:HEADER_ROWS])
    n_patterns = sum(map(_is_pattern, head.cells(columns[0]) + head.cells(columns[-1])))
    if len(columns) > 1 and n_patterns <= LETTERED_SHARE * 2 * len(head.rows):
        return {}
    return {column: CodeForm(table.cells(column), bits) for column in columns}


def _is_pattern(cell: str) -> bool:
    """Tell a whole setting from one code, which is a number of at most five digits."""
    if is_number(cell):
        return bool(re.fullmatch(r"0\d{3,}|\d{6,}", cell))
    return looks_like_codes(cell)


def count_elements(table: Table, columns: list[int], forms: dict[int, CodeForm]) -> int:
    """Return the number of elements that the first row has."""
    if not forms:
        return len(columns)
    first = table.with_rows(table.rows[:1])
    return sum(len(first.values(column, form.read)[0]) for column, form in forms.items())


def settings_of(table: Table, columns: list[int], forms: dict[int, CodeForm]) -> Array:
    """Return the (N, L) codes. The patterns of several panels follow each other."""
    if not forms:
        return _single_codes(table, columns)
    panels = [_patterns(table, column, form) for column, form in forms.items()]
    return np.hstack(panels) if len(panels) > 1 else panels[0]


def _patterns(table: Table, column: int, form: CodeForm) -> Array:
    n_elements = count_elements(table, [column], {column: form})
    settings = np.empty((len(table.rows), n_elements), int)
    free_rows = iter(settings)

    def store(cell: str) -> None:
        codes = form.read(cell)
        if len(codes) != n_elements:
            raise ValueError(
                f"there are {len(codes)} codes, and {n_elements} in the first row. A spreadsheet "
                "drops leading zeros, so keep spaces between the codes, or write 0b or 0x before "
                f"them. If these are the numbers of patterns, {RECIPE}"
            )
        next(free_rows)[:] = codes

    table.values(column, store)
    return form.trimmed(settings)


def _single_codes(table: Table, columns: list[int]) -> Array:
    settings, pick = np.empty((len(table.rows), len(columns)), int), operator.itemgetter(*columns)
    code = functools.cache(_code)  # Millions of cells hold only a few different texts.
    for setting, row in zip(settings, table.rows, strict=True):
        try:
            setting[:] = [*map(code, pick(row[1]))]
        except (IndexError, ValueError):
            for column in columns:  # This finds the cell, and raises its error.
                table.with_rows([row]).values(column, code)
    return settings


def _code(cell: str) -> int:
    code = number(cell)
    if not (0 <= code <= checks.MAX_ENTRIES and code.is_integer()):
        raise ValueError(
            f"{cell[:40]!r} is no code; write whole numbers that count the states from 0"
        )
    return int(code)
