"""Where the header of a log is, and which columns hold its settings and its readings."""

import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ris_book.tables._cells import is_blank, is_number, normal_name
from ris_book.tables._codes import looks_like_codes
from ris_book.tables._log_advice import refuse, table_width
from ris_book.tables._source import HEADER_ROWS
from ris_book.tables._table import Table, cell_at
from ris_book.tables._units import has_words
from ris_core import Array
from ris_numerics import checks

ONE_LINK = "dbm", "power_dbm", "received_dbm", "dbm_1_1"


class Columns(NamedTuple):
    """The positions of the codes, and of the (M, T) levels."""

    codes: list[int]
    levels: Array

    @property
    def used(self) -> set[int]:
        """The columns of both kinds."""
        return {*self.codes, *self.levels.flat}

    def is_data(self, cells: list[str]) -> bool:
        """Tell whether a row has a setting and a reading, even behind a "#"."""
        codes = cell_at(cells, self.codes[0]).lstrip("# ")
        is_code = looks_like_codes(codes) or (len(self.codes) > 1 and is_number(codes))
        return is_code and any(_is_reading(cell_at(cells, column)) for column in self.levels.flat)


def _is_reading(cell: str) -> bool:
    bare = cell.lstrip("# ")
    return bool(bare) and (is_number(bare) or is_blank(cell) or bare.lower() in ("-inf", "inf"))


def known_names(codes: Any, dbm: Any) -> set[str]:
    """Return the names by which the header is found, for the arguments of `read_log`."""
    keys = [*np.array(codes, object).flat, *np.array(dbm, object).flat, "codes", *ONE_LINK]
    return {normal_name(key) for key in keys if isinstance(key, str)}


def with_any_header(table: Table) -> Table:
    """Return the table with its header, if it has one. A lab may give its columns any headings."""
    if has_words(table.titles):  # A row that was found by the word "dBm" may be the row of units.
        return table
    found = table.header_row
    for row, cells in table.rows[:HEADER_ROWS]:
        values = [cell for cell in cells if _is_value(cell)]
        others = [cell for cell in cells if cell and not _is_value(cell)]
        # Hex codes may have no digit, as in "bc".
        if len(values) > 1 or (values and any(map(looks_like_codes, others))):
            break
        if not values and len(others) > 1 and has_words(cells):
            found = row
    return table.with_header(found)


def _is_value(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) and (is_number(cell) or looks_like_codes(cell))


def find_columns(table: Table, codes: Any, dbm: Any) -> Columns:
    """Return the columns that the arguments of `read_log` name."""
    code_columns = positions(table, np.array("codes" if codes is None else codes, object), "codes")
    if not code_columns or len({*code_columns}) < len(code_columns):
        raise ValueError("codes must be one column, or a list of different columns")
    level_columns = _own_levels(table) if dbm is None else _chosen_levels(table, dbm)
    if {*code_columns} & {*level_columns.flat}:
        refuse(table, "codes and dbm name the same column")
    return Columns(code_columns, level_columns)


def positions(table: Table, keys: Array, argument: str) -> list[int]:
    """Return the column of each heading or position. A heading as it is written wins."""
    by_title, by_name, width = defaultdict(list), defaultdict(list), table_width(table)
    for column, (title, name) in enumerate(zip(table.titles, table.names, strict=True)):
        by_title[title].append(column)
        by_name[name].append(column)

    def position(key: Any) -> int:
        if not isinstance(key, str):
            return checks.count(f"a position in {argument}", key, -width, width - 1) % width
        found = by_title[key] or by_name[normal_name(key)]
        if len(found) != 1:
            refuse(table, f"{'more than one' if found else 'no'} column has the heading {key!r}")
        return found[0]

    return [position(key) for key in keys.flat]


def _chosen_levels(table: Table, dbm: Any) -> Array:
    keys = np.array(dbm, object)
    if keys.ndim > 2 or not keys.size:
        raise ValueError("dbm must be one column, a list of M columns, or M lists of T columns")
    return np.reshape(positions(table, keys, "dbm"), (len(np.atleast_1d(keys)), -1))


def _own_levels(table: Table) -> Array:
    """Return the columns dbm_i_j, which must be there for every link."""
    found = []
    for column, name in enumerate(table.names):
        if match := re.fullmatch(r"dbm_(\d+)_(\d+)", "dbm_1_1" if name in ONE_LINK else name):
            found.append(((int(match[1]) - 1, int(match[2]) - 1), column))
    found.sort()
    links = [link for link, _ in found]
    last_receiver, last_transmitter = max(links, default=(0, 0))
    shape = last_receiver + 1, last_transmitter + 1
    if math.prod(shape) != len(links) or links != [*np.ndindex(shape)]:
        refuse(
            table,
            "a log needs the column dbm, or one column dbm_i_j for every receiver i and "
            "transmitter j",
        )
    return np.array([column for _, column in found]).reshape(shape)
