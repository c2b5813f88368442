"""The rows of a log that `where` chooses."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from ris_book.tables._cells import is_note, is_number, number
from ris_book.tables._table import Table, cell_at

MOST_VALUES = 8  # An error lists so many of the values that `where` could have had.
SAME_NUMBER = 1e-9  # This share covers rounding, and still tells steps of 10 Hz apart at 5 GHz.
SINGLE_DIGITS = 6  # Single precision keeps so many digits of any number.
PRINTED_DIGITS = range(8, 18)  # With so many digits, the error of single precision shows.


def chosen_rows(table: Table, where: Mapping[int, Any]) -> Table:
    """Keep the rows that have a value, or one of a list of values, in each of some columns.

    A row is refused if it may be meant, but has a cell that cannot be compared.
    """
    unclear = {}
    for column, values in where.items():
        wanted = [str(value) for value in np.array(values, object).flat]
        cells = dict.fromkeys(table.cells(column))
        matching = {cell for value in wanted for cell in _matching(cells, value)}
        if cells and not matching:
            cause = f"no row has {values!r}; there are {', '.join([*cells][:MOST_VALUES])}"
            table.fail(table.header_row or 1, column, cause)
        unclear[column] = _unclear(cells, wanted, cell_at(table.names, column)) - matching
        possible = matching | unclear[column]
        table = table.with_rows([row for row in table.rows if cell_at(row[1], column) in possible])
    for column, cells_in_doubt in unclear.items():
        for (row, _), cell in zip(table.rows, table.cells(column), strict=True):
            if cell in cells_in_doubt:
                cause = f"where cannot compare {cell[:20]!r}; write the row's value, with no unit"
                table.fail(row, column, cause)
    return table


def _unclear(cells: Collection[str], wanted: list[str], name: str) -> set[str]:
    """Return the cells that say neither yes nor no. A note is only there when there is one."""
    if is_note(name):
        return set()
    if all(map(is_number, wanted)):
        return {cell for cell in cells if not is_number(cell)}
    return {""}


def _matching(cells: Collection[str], wanted: str) -> set[str]:
    """Return the cells that hold a value. Numbers are compared as numbers."""
    if not is_number(wanted):
        return {cell for cell in cells if cell.casefold() == wanted.casefold()}
    values = {cell: number(cell) for cell in cells if is_number(cell)}
    same = _same_numbers(number(wanted), {*values.values()})
    return {cell for cell, value in values.items() if value in same}


def _same_numbers(wanted: float, values: Collection[float]) -> set[float]:
    """Return the values that stand for `wanted`. In single precision, 5.2 is 5.199999809."""
    same = {value for value in values if math.isclose(value, wanted, rel_tol=SAME_NUMBER)}
    if float(f"{wanted:.{SINGLE_DIGITS}g}") != wanted:
        return same  # Single precision could not tell it from its neighbors, as with a date.
    with np.errstate(over="ignore"):
        single = float(np.float32(wanted))
        near = {value for value in values if float(np.float32(value)) == single} - same
    printed = {float(f"{single:.{digits}g}") for digits in PRINTED_DIGITS}
    # Any other value so near shows that the column is finer than single precision.
    return same | near if near <= printed else same
