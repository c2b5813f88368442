"""The rows of data among titles, comments and units. Pairs, phases and logs share these rules."""

import re
from collections.abc import Callable, Collection
from typing import TypeAlias

from ris_book.tables import _units
from ris_book.tables._cells import is_blank, is_note, is_number, normal_name
from ris_book.tables._table import Row, Table, cell_at

IsData: TypeAlias = Callable[[list[str]], bool]  # Judges the cells of a row, even behind a "#".


def check_quotes(table: Table, is_data: IsData) -> None:
    """Refuse a quote that has swallowed rows of data. A note or a list may well span lines."""
    for row, cells in table.rows:
        if len("".join(cells).splitlines()) == 1:
            continue
        for column, cell in enumerate(cells):
            is_list = cell.startswith("[") and cell.endswith("]")
            lines = [line.split(table.separator) for line in cell.splitlines()[1:]]
            if not is_list and any(is_data([*map(str.strip, line)]) for line in lines):
                table.fail(row, column, "a quote opens here and runs on into the next rows")


def without_titles(table: Table, is_data: IsData, known: Collection[str]) -> Table:
    """Drop the header, the titles above it, and any row of units for the columns `known`."""
    above = [
        (row, cells)
        for row, cells in table.rows[: table.header_row]
        if row < table.header_row and is_data(cells) and not _is_hashed(cells)
    ]
    below = [row for row in table.rows if row[0] > table.header_row]
    first = next((row for row in below if not _is_hashed(row[1])), None)
    if first and table.titles and not is_data(first[1]) and _is_units_row(table, first, known):
        below.remove(first)
    return table.with_rows(above + below)


def without_comments(table: Table, is_data: IsData, *, has_labels: bool) -> tuple[Table, list[Row]]:
    """Drop the rows that begin with "#". Return the table, and the rows of data that were dropped.

    A row stays if its "#" belongs to an error cell, or to a label in the first column.
    """
    hashed = [row for row in table.rows if _is_hashed(row[1])]
    plain = [row for row in table.rows if not _is_hashed(row[1])] if hashed else table.rows
    kept, skipped = [], []
    has_plain_data = any(is_data(cells) for _, cells in plain)
    is_numbered = any(cells[0].isdigit() for _, cells in plain)
    for row, cells in (row for row in hashed if is_data(row[1])):
        is_label = has_labels and (not has_plain_data or re.match(r"#\d", cells[0]))
        if is_label and is_numbered:
            cause = (
                f"{cells[0][:20]!r} may be a label, or a row that is commented out; drop the '#' "
                "to keep the row, or begin with '# off' to skip it"
            )
            table.fail(row, 0, cause)
        if is_blank(cells[0]) or (is_label and not re.match(r"#\s*off\b", cells[0])):
            kept.append((row, cells))
        else:
            skipped.append((row, cells))
    return table.with_rows(sorted(plain + kept)), skipped


def check_widths(table: Table) -> None:
    """Refuse a row whose cells may have slid sideways."""
    hint = f"a {table.separator!r} inside a number or a note needs quotes around the cell"
    width = len(table.titles)
    # An unnamed first column is the index that data-frame libraries write.
    unnamed = [column for column in range(1, width) if not table.titles[column]]
    ends_in_note = table.separator == "," and is_note(table.names[-1])
    for row, cells in table.rows:
        for column in (*unnamed, *range(width, len(cells))):
            if cell := cell_at(cells, column):
                table.fail(row, column, f"{cell[:40]!r} has no column name above it; {hint}")
        if ends_in_note and len(cells) > width and is_number(cells[width - 1]):
            table.fail(row, width - 1, f"the row has more cells than the header; {hint}")


def _is_hashed(cells: list[str]) -> bool:
    return cells[0].startswith(("#", "```"))


def _is_units_row(table: Table, row: Row, known: Collection[str]) -> bool:
    """Tell whether a row gives the columns' units, and refuse one that contradicts a name."""
    number, cells = row
    given = {
        column: cell
        for column, (name, cell) in enumerate(zip(table.names, cells, strict=False))
        if cell and name in known
    }
    if any(is_number(cell) and cell != "1" for cell in given.values()):
        return False
    only_dashes = not any(map(normal_name, cells))  # With a label it is a pair without values.
    if not (only_dashes or any(map(_units.is_unit, given.values()))):
        return False
    for column, cell in given.items():
        if not _units.agrees(table.names[column], cell):
            cause = f"the unit {cell[:20]!r} is at odds with the heading, which decides the unit"
            table.fail(number, column, cause)
    return True
