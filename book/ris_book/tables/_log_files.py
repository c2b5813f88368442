"""The files of one log: the original, and those in which it was continued.

When log.csv cannot take more rows, all its readings are copied to log-continued.csv, or, if that
name is taken, to log-continued-continued.csv, and so on. So each file is a whole log by itself.
"""

import re
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ris_book.tables import _log_format, _log_reader
from ris_book.tables._log_conditions import refuse_mixed_channels
from ris_book.tables._log_reader import Form, Log
from ris_book.tables._log_slips import refuse_misread_levels, seems_per_element
from ris_book.tables._source import FilePath
from ris_core import Array
from ris_numerics import checks
from ris_numerics.meter import units

ROUNDING_DB = 0.01  # A spreadsheet may round a level by this much. A meter's noise is larger.


class Saved(NamedTuple):
    """The readings in one file."""

    path: Path
    settings: Array
    levels: Array
    n_certain: int  # All, or all but a last row without a line break, which may be cut short.
    unused: str = ""  # Why a last row is not among them.

    @classmethod
    def of(cls, path: Path, log: Log, n_elements: int | None = None) -> Self:
        """Return a log's readings. One number does not show how many zeros lead its setting."""
        settings, table = log.settings, log.table
        if n_elements and [form.base != 10 for form in log.forms.values()] == [True]:
            extra = settings.shape[1] - n_elements
            if extra < 0:
                settings = np.pad(settings, ((0, 0), (-extra, 0)))
            elif not settings[:, :extra].any():
                settings = settings[:, extra:]
        is_open = bool(table.rows) and table.rows[-1][0] == table.open_row
        return cls(path, settings, log.levels, len(settings) - is_open, str(log.last_error or ""))

    @classmethod
    def empty(cls, path: Path) -> Self:
        """Return a file that has no reading yet."""
        return cls(path, np.zeros((0, 0), int), np.zeros((0, 1, 1)), 0)

    def has(self, index: int, codes: Array) -> bool:
        """Tell whether the reading with this index is of this setting."""
        return index < len(self.settings) and np.array_equal(self.settings[index], codes)


def checked_log(path: FilePath, form: Form) -> Log:
    """Read one file, and refuse it if its levels may be misread."""
    log = _log_reader.read(path, form)
    if log.table.rows:
        refuse_misread_levels(log, are_chosen=form.dbm is not None)
        if elements := seems_per_element(log):
            checks.warn(
                f"{log.table.path}: the panel is taken to have one element, but each element seems "
                f"to have a column of its own; try codes={elements!r}"
            )
        else:  # The columns of the other elements would each seem to split the log.
            refuse_mixed_channels(log)
    if log.notes and log.table.rows:
        checks.warn(f"{log.table.path}, {log.notes}")
    return log


def saved_in(path: Path, form: Form, n_elements: int | None = None) -> Saved:
    """Return what a recorder finds in a file, which need not exist. Our format needs no `form`."""
    data = path.read_bytes() if path.exists() else b""
    if _log_format.is_header_start(data):
        return Saved.empty(path)
    log = checked_log(path, Form() if _log_format.has_own_header(data) else form)
    return Saved.of(path, log, n_elements)


def continued_paths(path: Path) -> list[Path]:
    """Return the files whose names continue a log's, the oldest first."""
    name = re.compile(re.escape(path.stem) + r"(-continued)+\.csv")
    paths = [other for other in path.parent.glob("*-continued.csv") if name.fullmatch(other.name)]
    return sorted(paths, key=lambda other: len(other.name))


def continued_files(path: Path) -> list[Saved]:
    """Return the readings of those files."""
    files = []
    for other in continued_paths(path):
        try:
            files.append(saved_in(other, Form()))
        except (OSError, ValueError) as error:
            checks.warn(f"the readings of {other} are not used ({error})")
    return files


def new_continued_file(path: Path) -> Path:
    """Create the first continued file of a log that does not exist yet, and return its path."""
    while True:
        path = path.with_name(f"{path.stem}-continued.csv")
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            continue
        return path


def are_copies(dbm: Array, other: Array) -> bool:
    """Tell whether levels are the same, but for what a spreadsheet does to them."""
    if dbm.shape != other.shape:  # One gap may stand for all receivers.
        return not (units.in_range(dbm).any() or units.in_range(other).any())
    dbm, other = (np.where(units.in_range(each), each, np.nan) for each in (dbm, other))
    return bool(np.allclose(dbm, other, atol=ROUNDING_DB, equal_nan=True))


def whole_log(path: Path, log: Log) -> Saved:
    """Return the longest file that begins with the readings of a log, which may be its own."""
    continued = continued_files(path)
    copies = [file for file in continued if _continues(file, Saved.of(path, log, _width(file)))]
    longest = max([*copies, Saved.of(path, log)], key=lambda file: len(file.settings))
    for file in copies:
        if longest.path != path and not _continues(longest, file):
            raise ValueError(
                f"{path} goes on in two ways, in {longest.path} and {file.path}; read one of these"
            )
    return longest


def _width(file: Saved) -> int:
    return file.settings.shape[1]


def _continues(file: Saved, start: Saved) -> bool:
    """Tell whether a file begins with all readings of another. If only its levels differ, warn."""
    count = start.n_certain
    if count < len(start.settings) and file.has(count, start.settings[count]):
        count += 1
    if not count:
        return True
    if not np.array_equal(file.settings[:count], start.settings[:count]):
        return False
    if not are_copies(file.levels[:count], start.levels[:count]):
        warn_of_other_levels(file, start)
        return False
    return True


def warn_of_other_levels(file: Saved, start: Saved) -> None:
    """Say why a continued file is passed over, since somebody may have corrected a level."""
    checks.warn(
        f"{file.path} has the settings of {start.path} with other levels, so its readings are not "
        "used; if it is the log that you mean, give its name"
    )
