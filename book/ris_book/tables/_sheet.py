"""The rows of a pair table or a phase table, whose header has known names."""

import dataclasses
import re
from collections.abc import Collection

from ris_book.tables import _rows, _source
from ris_book.tables._cells import decimal_mark, is_number
from ris_book.tables._source import FilePath
from ris_book.tables._table import Table
from ris_numerics import checks

DATA_NUMBERS = 4  # A row of either table has at least this many numbers, and a title has fewer.


def read_sheet(
    path: FilePath, known: Collection[str], max_bytes: int, sheet: str | int | None
) -> Table:
    """Return the rows of data under a header that holds some of the names `known`."""
    table = _source.load(path, known, max_bytes, sheet)
    if not table.header_row:
        raise ValueError(
            f"{table.path}, rows 1 to {_source.HEADER_ROWS}: no header found; it needs column "
            f"names such as {', '.join(list(known)[:4])}, in cells of their own or separated by "
            "commas, semicolons or tabs"
        )
    numeric = {name for name in table.names if name in known or re.fullmatch(r"power_\d+", name)}
    numeric.discard("pair")
    has_labels = table.names[0] not in numeric

    _rows.check_quotes(table, _is_data)
    table = _rows.without_titles(table, _is_data, numeric)
    table, skipped = _rows.without_comments(table, _is_data, has_labels=has_labels)
    if not table.rows:
        table.fail(table.header_row, None, "there are no rows of data under the header")
    if (first := table.rows[0][0]) < table.header_row:
        table.fail(first, None, f"data stands above the header in row {table.header_row}")
    _rows.check_widths(table)

    doubtful = [row for row, cells in skipped if not re.match(r"#\s*off\b|#+\s+\D", cells[0])]
    if has_labels and doubtful:
        checks.warn(
            f"{table.path}, row {doubtful[0]}: it begins with '#', so it is skipped. Drop the '#' "
            "to keep the row, or begin with '# off' to skip it without this warning"
        )
    return dataclasses.replace(table, decimal_marks=_decimal_marks(table, numeric))


def _is_data(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= DATA_NUMBERS


def _decimal_marks(table: Table, numeric: Collection[str]) -> str:
    """Return the mark that the table's numbers use for decimals, or none if that is unclear."""
    marks: set[str] = set()
    for column, name in enumerate(table.names):
        if name in numeric:
            marks.update(*map(decimal_mark, table.cells(column)))
    if not marks:
        return "" if table.separator == ";" else "."
    return marks.pop() if len(marks) == 1 else ""
