"""Signs that a log, though its cells can be read, does not mean what we would take it to mean."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ris_book.tables._cells import is_note, is_number
from ris_book.tables._codes import CodeForm
from ris_book.tables._log_advice import (
    FEWEST_ELEMENT_COLUMNS,
    RECIPE,
    heading,
    likely_elements,
    likely_levels,
)
from ris_book.tables._log_reader import Log
from ris_book.tables._table import Table
from ris_core import Array
from ris_numerics.meter import units
from ris_numerics.meter.levels import Levels

FEWEST_LEVELS = 5  # Fewer readings may all be the same by chance.
RARE_SHARE = 0.1  # Where zeros in front are dropped, more of the patterns have the full length.


def refuse_misread_levels(log: Log, *, are_chosen: bool) -> None:
    """Refuse levels that have lost their decimals, or that are those of the transmitter."""
    table, dbm = log.table, log.levels
    for column in log.columns.levels.flat:
        if table.separator == "," and column + 1 not in log.columns.used:
            _refuse_split_decimals(table, column)
    is_sent = not (dbm < 0).any() or (len(dbm) >= FEWEST_LEVELS and len(np.unique(dbm)) == 1)
    if is_sent and not are_chosen:
        column, likely = log.columns.levels[0, 0], likely_levels(table)
        if likely is not None and likely not in log.columns.used:
            cause = (
                "this looks like the transmit power, and not like the received level; try "
                f"dbm={heading(table.titles, likely)!r}, or confirm it with "
                f"dbm={heading(table.titles, column)!r}"
            )
            table.fail(table.rows[0][0], column, cause)


def _refuse_split_decimals(table: Table, column: int) -> None:
    """Refuse a level such as -45,25, whose decimals have slid into the next column."""
    levels, after = table.cells(column), table.cells(column + 1)
    is_whole = [bool(re.fullmatch(r"[-\u2212]?\d+", level)) for level in levels]
    split = [n for n, cell in enumerate(after) if cell.isdigit() and is_whole[n]]
    if not split:
        return
    n_numbers, n_filled = sum(map(is_number, after)), sum(map(bool, after))
    holds_text = n_numbers < n_filled / 2 or any(map(is_note, table.names[column + 1 :][:1]))
    is_exception = max(n_numbers, sum(is_whole)) <= len(levels) / 2
    if holds_text or is_exception:
        whole, decimals = levels[split[0]], after[split[0]]
        cause = (
            f"this is {whole} dBm with {decimals} in the next column, or it is {whole}.{decimals} "
            f"dBm; write {whole}.0 or {whole}.{decimals}"
        )
        table.fail(table.rows[split[0]][0], column, cause)


def refuse_misread_codes(log: Log) -> None:
    """Refuse numbers of patterns, and a pattern whose typing error would enlarge the panel."""
    for column, form in log.forms.items():
        if form.base != 10:
            _refuse_a_long_pattern(log.table, column, form)
        elif all(map(str.isdigit, cells := log.table.cells(column))):
            highest = log.settings.max(axis=1)
            # No real panel has so few elements, and few have so many states.
            is_tiny = 1 < log.settings.shape[1] < FEWEST_ELEMENT_COLUMNS
            if highest.max() >= max(2**form.bits, 0 if is_tiny else 8):
                cause = (
                    f"{cells[highest.argmax()][:40]!r} does not seem to have a digit for each "
                    "element; write 0x before hex codes, or give bits=. If these are the numbers "
                    f"of patterns, {RECIPE}"
                )
                log.table.fail(log.table.rows[highest.argmax()][0], column, cause)


def _refuse_a_long_pattern(table: Table, column: int, form: CodeForm) -> None:
    digits = [form.digits(cell) for cell in table.cells(column)]
    counts = Counter(map(len, digits))
    (usual, n_usual), longest = counts.most_common(1)[0], max(counts)
    is_padded = usual > 1 and any(len(text) == usual and text[0] == "0" for text in digits)
    is_rare = counts[longest] <= max(1, RARE_SHARE * len(digits))
    if usual < longest and n_usual > len(digits) / 2 and (is_padded or is_rare):
        row, _ = table.rows[[*map(len, digits)].index(longest)]
        cause = (
            f"it has {longest} digits where most have {usual}, so the size of the panel is "
            "unclear; mend it, or pad the others with zeros"
        )
        table.fail(row, column, cause)


def seems_per_element(log: Log) -> range | None:
    """Return the columns of all elements, if the call has named only one of them."""
    elements = likely_elements(log.table) if log.settings.shape[1] == 1 else None
    return elements if elements and log.columns.codes[0] in elements else None


def slips(settings: Array, dbm: Array) -> Iterator[str]:
    """Yield a message for each likely slip in numbers that were read rightly."""
    if cause := units.counts_from_one(settings):
        yield cause
    if cause := units.not_dbm(dbm):
        yield f"the level {cause}"
    elif cause := Levels.of(np.moveaxis(dbm, 0, -1), settings).saturation(settings):
        yield cause
