"""A power meter's log: recording it reading by reading, and reading it back."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ris_book.progress import progress
from ris_book.tables._log_files import checked_log, continued_paths, whole_log
from ris_book.tables._log_lock import locked
from ris_book.tables._log_reader import Form
from ris_book.tables._log_slips import refuse_misread_codes, slips
from ris_book.tables._recorder import Recorder
from ris_book.tables._source import FilePath
from ris_core import Array
from ris_numerics import checks
from ris_numerics.meter import faults, levels, units

_Column: TypeAlias = str | int
_REMEDY = "name a new file, or open this one with read_log"


def read_log(
    path: FilePath,
    *,
    sheet: str | int | None = None,
    codes: _Column | Sequence[_Column] | None = None,
    dbm: _Column | Sequence[_Column] | Sequence[Sequence[_Column]] | None = None,
    where: Mapping[Any, Any] | None = None,
    bits: int = 1,
) -> tuple[Array, Array]:
    """Read a log with one row for each setting, and any file in which it was continued.

    What is wrong or ambiguous raises a `ValueError` with its row. A row that is commented out, a
    footer, and an unfinished last row without a line break are left out, each with a warning.

    Parameters
    ----------
    path : str or path
        A text file of at most 128 MiB, or a workbook. The appendix on file formats describes it.
    sheet : str or int, optional
        The name of a workbook's sheet, or its index from 0.
    codes : str, int or a list of them, optional
        The heading of the settings' column, or its position from 0. By default it is ``codes``. If
        each element or each panel has a column of its own, give a list or a range of them.
    dbm : str, int or a list of them, optional
        The column of the readings, a list with one for each receiver, or a nested list as
        [receiver][transmitter]. By default it is ``dbm``, or all the columns ``dbm_i_j``.
    where : dict, optional
        Keeps only the rows with these values, such as ``{"freq_hz": 5.3e9, "run": [1, 2]}``.
    bits : int
        The bits for each element, if a setting is written as one hex or binary number. The first
        element has the highest bits.

    Returns
    -------
    codes : array of shape (N, L)
        The code of each element in each setting.
    received_dbm : array of shape (N, M, T)
        What each of M receivers read from each of T transmitters, with NaN at the gaps.
    """
    try:
        log = checked_log(path, Form(sheet, codes, dbm, where, bits))
    except ValueError as error:
        for other in continued_paths(Path(path)):
            error.add_note(f"If the log was continued in {other}, read that file.")
        raise
    whole, table = whole_log(Path(path), log), log.table
    if whole.path == Path(path):
        if log.last_error and log.last_error.row != table.open_row:
            raise log.last_error
        if not table.rows:
            cause = "there are no rows of data under the header", log.notes, whole.unused
            table.fail(table.header_row or 1, None, "; ".join(filter(None, cause)))
        refuse_misread_codes(log)
    if whole.unused:
        checks.warn(f"the last row may be cut short, and is skipped ({whole.unused})")
    for slip in slips(whole.settings, whole.levels):
        checks.warn(f"{table.path}: {slip}")
    return whole.settings, whole.levels


def record_log(
    path: FilePath, settings: ArrayLike, measure: Callable[[Array], ArrayLike], **form: Any
) -> tuple[Array, Array]:
    """Measure each of the `settings`, and save each reading to the disk at once.

    After an interruption, the same call goes on where it stopped. It prints how many readings it
    reuses, and how many are new. It only appends, except that it replaces a last line that it had
    not finished. It warns if the first eight new readings show a dead meter or a dead receiver.

    A second recorder on the same file is refused if it runs on the same computer, with the same
    home folder and temporary folder. Any other is noticed only when it has added a row.

    Parameters
    ----------
    path : str or path
        A new file, or a log of the first of these settings. Any other file is refused. Only our own
        format is appended to. The readings of any other log are copied to a file beside it, whose
        name ends in ``-continued.csv``, and the run goes on there. So it does if another program
        changes or locks the log. `read_log` and the same call find that file again.
    settings : array of shape (N, ...)
        The codes, counted from 0, of one setting after another.
    measure : function
        Is given the codes of one setting, and returns dBm: one number, one for each of M receivers,
        or an (M, T) array as [receiver, transmitter]. NaN or a masked entry is a gap.
    form : further keywords
        The keywords of `read_log`, to continue a log that needs them.

    Returns
    -------
    codes, received_dbm : arrays of the shapes (N, L) and (N, M, T)
        The whole log, as `read_log` returns it.
    """
    wanted = _whole_codes("settings", settings)
    checks.function("measure", measure, "(codes)")
    with locked(Path(path)):
        log = Recorder(Path(path), wanted[0].size, Form(**form))
        n_reused = sum(1 for _ in itertools.takewhile(log.reuse, wanted))
        if n_reused < len(wanted) and log.next_saved is not None:
            raise ValueError(
                f"{path} is not a log of these settings, since it has other codes in place of "
                f"settings[{n_reused}]; {_REMEDY}"
            )
        while log.next_saved is not None:  # The log is longer than the settings.
            log.reuse(log.next_saved)
        missing = wanted[len(log.settings) :]
        print(f"Readings: {len(log.settings)} reused from the log, {len(missing)} new")
        if len(missing):
            checks.function("measure", measure, "(codes)", is_optional=False)
            log.prepare(missing[0])
        for n_new, codes in enumerate(progress(missing, "Measuring"), 1):
            log.add(codes, measure(codes.copy()))
            if n_new == units.FIRST_READINGS:
                _warn_of_dead_links(np.array(log.settings[-n_new:]), log.levels[-n_new:])
        log.finish()
    return np.array(log.settings), np.array(log.levels)


@contextmanager
def logged(
    path: FilePath, measure: Callable[[Array], ArrayLike]
) -> Iterator[Callable[[Array], Array]]:
    """Save every reading of a search that chooses its own settings, such as `tune_panel`.

    To go on after an interruption, run the same search with the same seed and the same file. For as
    long as it asks for the logged settings in their order, it gets their readings, and `measure` is
    not called. At the end, this prints how many readings were reused, and how many are new. If
    none is new, it raises a `ValueError`, because the result would be that of the earlier room. A
    search that departs from the log goes on in a continued file, with a warning, and the same
    search finds that file again.

    Parameters
    ----------
    path : str or path
        A new file, or a log that this search has begun. It is guarded as in `record_log`.
    measure : function
        As in `record_log`.

    Yields
    ------
    function
        Use it in place of `measure`. It returns an (M, T) array in dBm. Until a reading has shown
        that shape, a single gap has the shape (1, 1), and is not yet saved.
    """
    checks.function("measure", measure, "(codes)", is_optional=False)
    log: Recorder | None = None
    n_reused = n_new = 0

    def measure_and_save(codes: Array) -> Array:
        nonlocal log, n_reused, n_new
        codes = _whole_codes("codes", np.asarray(codes)[None])[0]
        log = log or Recorder(Path(path), codes.size, Form())
        if log.reuse(codes):
            n_reused += 1
        elif not log.settings and log.next_saved is not None:
            raise ValueError(f"{path} is a log of another search or seed; {_REMEDY}")
        else:
            log.prepare(codes)
            log.add(codes, measure(codes.copy()))
            n_new += 1
        return log.levels[-1].copy()

    with locked(Path(path)):
        yield measure_and_save
        if log:
            log.finish()
    if n_reused and not n_new:
        raise ValueError(
            f"{path} is a finished log, so nothing was measured, and the panel got no codes; to "
            f"measure the room as it is now, {_REMEDY}"
        )
    print(f"Readings: {n_reused} reused from the log, {n_new} new")


def _warn_of_dead_links(settings: Array, readings: list[Array]) -> None:
    differ = levels.has_many_unlike(settings)
    for fault in faults.dead_links(np.stack(readings, axis=-1), settings_differ=differ):
        checks.warn(f"the first {fault}")


def _whole_codes(name: str, settings: ArrayLike) -> Array:
    codes = checks.numbers(name, settings)
    if codes.ndim < 2 or not codes.size or (codes != np.rint(codes)).any() or codes.min() < 0:
        raise ValueError(f"{name} must hold whole codes from 0 up, one setting after another")
    return codes.astype(int)
