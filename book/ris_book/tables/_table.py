"""The cells of a file, and errors that name their place."""

import dataclasses
import functools
import math
from collections.abc import Callable
from typing import NoReturn, Self, TypeAlias, TypeVar

from ris_book.tables._cells import is_blank, normal_name, number

Row: TypeAlias = tuple[int, list[str]]  # Its number as a spreadsheet shows it, and its cells.
Value = TypeVar("Value")


class RowError(ValueError):
    """An error in one `row` of a table."""

    row: int


@dataclasses.dataclass(frozen=True)
class Table:
    """Rows of text, of which none is empty. Each step of reading returns a table with fewer."""

    path: str  # For messages.
    rows: list[Row]
    separator: str  # A workbook has a tab.
    header_row: int = 0  # Its number, or 0 for none.
    titles: list[str] = dataclasses.field(default_factory=list)
    open_row: int | None = None  # The number of the last row, if it has no line break.
    decimal_marks: str = ".,"  # Those that cannot mark thousands in this table.

    @functools.cached_property
    def names(self) -> list[str]:
        """The titles as identifiers."""
        return [normal_name(title) for title in self.titles]

    def with_header(self, header_row: int) -> Self:
        """Return the table with this row as its header."""
        titles = next((cells for row, cells in self.rows if row == header_row), [])
        return dataclasses.replace(self, header_row=header_row, titles=titles)

    def with_rows(self, rows: list[Row]) -> Self:
        """Return the table with only these rows."""
        return dataclasses.replace(self, rows=rows)

    def fail(self, row: int, column: int | str | None, cause: str) -> NoReturn:
        """Raise the error for a row and a column, which is given by index or by name."""
        if not isinstance(column, str | None):
            title = cell_at(self.titles, column)
            column = repr(title[:60]) if title else str(column + 1)
        where = f"row {row}" if column is None else f"row {row}, column {column}"
        error = RowError(f"{self.path}, {where}: {cause}")
        error.row = row
        raise error from None

    def cells(self, column: int) -> list[str]:
        """Return the text of one column."""
        return [cell_at(cells, column) for _, cells in self.rows]

    def values(self, column: int, read: Callable[[str], Value]) -> list[Value]:
        """Return what a function makes of each cell of a column. Its errors get their place."""
        values = []
        for row, cells in self.rows:
            try:
                values.append(read(cell_at(cells, column)))
            except ValueError as error:
                self.fail(row, column, str(error))
        return values

    def numbers(self, column: int, if_empty: str = "") -> list[float]:
        """Return a column that needs a number in each cell."""
        return self.values(column, lambda cell: number(cell or if_empty, self.decimal_marks))

    def numbers_with_gaps(self, column: int) -> list[float]:
        """Return a column of numbers, with NaN at its blanks."""
        marks = self.decimal_marks
        return self.values(column, lambda cell: math.nan if is_blank(cell) else number(cell, marks))


def cell_at(cells: list[str], column: int) -> str:
    """Return a cell of a row, which may end before that column."""
    return cells[column] if column < len(cells) else ""
