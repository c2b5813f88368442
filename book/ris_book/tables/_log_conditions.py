"""Columns, such as a frequency, whose values stand for different channels within one log."""

import re

import numpy as np

from ris_book.tables._cells import is_number, number
from ris_book.tables._log_advice import heading
from ris_book.tables._log_reader import Log
from ris_book.tables._table import cell_at
from ris_core import Array
from ris_numerics import checks
from ris_numerics.arrays import numbered_rows
from ris_numerics.meter import units

_ENDING = r"(_(id|no|index|deg|m|cm))?$"
_CHANNEL = re.compile(
    r"freq|(^|_)[kmg]?hz$|^([rt]x|receiver|transmitter|port|antenna|channel|polari[sz]ation)"
    + _ENDING
)
# These may be a device's place, or only the aim of each setting's beam.
_PLACE = re.compile(r"^([rt]x_)?(angle|azimuth|elevation|position|distance)" + _ENDING)
SAME_VALUE = 1e-4  # Numbers that differ by this share, as a measured frequency does, are one value.
FEWEST_ROWS = 4  # For each value of a column with another heading. A clock has more values.
# Repeats of a setting that differ by this share of the spread of all readings, and by more than a
# meter's error, were taken under other conditions.
CHANGED_SHARE, CHANGED_DB = 0.5, 1.5
# Without a telling heading, that may also be a noisy meter. Unrelated readings give about 2.
CERTAIN_CHANGE = 1.8


def refuse_mixed_channels(log: Log) -> None:
    """Refuse a log that needs `where`, or warn if it only may."""
    table, n_rows = log.table, len(log.settings)
    repeats = numbered_rows(log.settings)
    changes = _changes_of_repeats(log.levels, repeats)
    # Whoever joins several runs with `where` knows that their readings differ.
    is_joined = any(len({*table.cells(column)}) > 1 for column in log.chosen)
    width = max(len(cells) for _, cells in table.rows)
    for column in sorted({*range(width)} - log.columns.used - log.chosen):
        cells, name = table.cells(column), cell_at(table.names, column)
        values = [cell for cell in dict.fromkeys(cells) if cell]
        is_named = _CHANNEL.search(name) or _PLACE.search(name)
        is_judged = is_named or (n_rows >= FEWEST_ROWS * len(values) and not is_joined)
        if len(values) < 2 or not is_judged or _is_one_number(values):
            continue
        change = _mean_change(cells, repeats, changes)
        recurs = min(len(values), repeats.max() + 1) <= n_rows / 2  # The values or the settings.
        if (_CHANNEL.search(name) and recurs) or change > (1 if is_named else CERTAIN_CHANGE):
            row, _ = table.rows[cells.index(values[1])]
            table.fail(row, column, _advice(heading(table.titles, column), values))
        if is_named or change > 1:
            checks.warn(f"{table.path}: {_advice(heading(table.titles, column), values)}")


def _advice(key: str | int, values: list[str]) -> str:
    first = values[0].replace(",", ".") if is_number(values[0]) else repr(values[0])
    return (
        f"the values {', '.join(values[:4])} seem to split the log into several channels; choose "
        f"with where={{{key!r}: {first}}}, or give a list there to read them as one"
    )


def _is_one_number(values: list[str]) -> bool:
    if not all(map(is_number, values)):
        return False
    numbers = [number(value) for value in values]
    return max(numbers) - min(numbers) <= SAME_VALUE * abs(numbers[0])


def _changes_of_repeats(dbm: Array, repeats: Array) -> np.ma.MaskedArray:
    """Return how far each row is from its setting's first reading, in units of a clear change."""
    found = np.ma.masked_invalid(np.where(units.in_range(dbm), dbm, np.nan).reshape(len(dbm), -1))
    firsts = np.unique(repeats, return_index=True)[1][repeats]
    clear_db = max(CHANGED_DB, CHANGED_SHARE * float(np.ma.filled(found.std(axis=0).mean(), 0)))
    return np.ma.abs(found - found[firsts]) / clear_db


def _mean_change(cells: list[str], repeats: Array, changes: np.ma.MaskedArray) -> float:
    """Return the mean change of settings that are repeated for another value, or 0 for few."""
    first_cells: dict[int, str] = {}
    pairs = zip(repeats.tolist(), cells, strict=True)
    for_other_values = changes[[first_cells.setdefault(n, cell) != cell for n, cell in pairs]]
    is_usual = for_other_values.count() >= changes.size / FEWEST_ROWS
    return float(for_other_values.mean()) if is_usual else 0
