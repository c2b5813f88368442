"""A run that reuses the readings of its log, and then saves each new one at once."""

from pathlib import Path
from typing import Any

import numpy as np

from ris_book.tables import _log_files as files
from ris_book.tables._log_files import Saved
from ris_book.tables._log_format import OwnFile
from ris_book.tables._log_reader import Form
from ris_core import Array
from ris_numerics import checks
from ris_numerics.meter import units


class Recorder:
    """The `settings` and the `levels` of a run, in memory and on the disk.

    A run has three stages. `reuse` takes readings from the files of earlier runs. `prepare` chooses
    the file for new readings, and `add` saves each. `finish` ends the run. Whenever a file cannot
    take a reading, it is left as it is, and the run moves to a continued file.
    """

    def __init__(self, path: Path, n_elements: int, form: Form) -> None:
        if not path.resolve().parent.is_dir():
            raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
        self.settings: list[Array] = []
        self.levels: list[Array] = []
        self._path = path
        self._files = _earlier_files(path, n_elements, form)  # All begin as this run has.
        self._target: OwnFile | None = None
        self._shape: tuple[int, ...] | None = None  # Of a reading. A lone gap does not show it.
        self._has_warned_of_unit = False
        if len(self._files[0].levels):
            self._check_unit(self._files[0].levels, f"{path}: the log")

    @property
    def next_saved(self) -> Array | None:
        """A setting that follows in a file, if one certainly does."""
        index = len(self.settings)
        return next((file.settings[index] for file in self._files if file.n_certain > index), None)

    def reuse(self, codes: Array) -> bool:
        """Take the reading of the next setting from the oldest file that has it, if one has."""
        index = len(self.settings)
        having = [file for file in self._files if file.has(index, codes.ravel())]
        if self._target or not having:
            return False
        source, *others = having
        self._files = [source]
        for file in others:
            if files.are_copies(file.levels[index], source.levels[index]):
                self._files.append(file)
            else:
                files.warn_of_other_levels(file, source)
        self._remember(codes.ravel(), source.levels[index])
        return True

    def prepare(self, codes: Array) -> None:
        """Make sure that the reading of the next setting can be saved, before it is taken."""
        if self._target:
            return
        n_reused = len(self.settings)
        ending_here = [file for file in self._files if file.n_certain <= n_reused]
        if not ending_here:
            cause = f"this run asks for other settings after reusing {n_reused} of its readings"
            self._move(self._files[-1].path, cause)
            return
        newest = ending_here[-1]
        try:
            self._target = OwnFile.resumed(newest.path, n_reused, codes.ravel())
        except OSError as error:
            if not newest.path.exists():
                raise  # No other file could be created in this folder either.
            self._move(newest.path, str(error))
        if not self._target:
            self._move(newest.path, newest.unused)

    def add(self, codes: Array, result: Any) -> None:
        """Save what `measure` has returned for a setting."""
        dbm = units.reading(result, self._shape)
        # A spreadsheet would take -inf for a formula, and lose it.
        dbm = np.where(np.isinf(dbm), np.copysign(units.SCPI_INFINITY, dbm), dbm)
        self._remember(codes.ravel(), dbm)
        self._save()
        if len(self.levels) <= units.FIRST_READINGS:
            self._check_unit(self.levels[-1], "the result of measure")

    def finish(self) -> None:
        """End a run that was not interrupted."""
        if self._target and self._shape is None and self.levels:
            self._shape = self.levels[0].shape  # There were only gaps, and they are still unsaved.
            self._save()
        last = self._target or self._files[-1]
        if isinstance(last, Saved) and last.unused:
            checks.warn(f"a row is not used ({last.unused})")
        if last.path != self._path:
            print(f"The whole log is in {last.path}")

    def _check_unit(self, dbm: Array, subject: str) -> None:
        if not self._has_warned_of_unit and (cause := units.not_dbm(dbm)):
            self._has_warned_of_unit = True
            checks.warn(f"{subject} {cause}")

    def _remember(self, codes: Array, dbm: Array) -> None:
        """Keep a reading in memory. A lone gap stands for all links, once their shape is known."""
        if self._shape is None and not units.is_lone_gap(dbm):
            self._shape = dbm.shape
            self.levels = [np.full(dbm.shape, gap) for gap in self.levels]
        self.settings.append(codes)
        self.levels.append(np.full(self._shape or dbm.shape, dbm))

    def _save(self) -> None:
        assert self._target is not None
        try:
            self._write_to(self._target)
        except (OSError, ValueError) as error:
            self._move(self._target.path, str(error))

    def _write_to(self, file: OwnFile) -> None:
        if self._shape is not None:  # Until then, the columns of the header are not known.
            file.append(self.settings[file.n_rows :], self.levels[file.n_rows :])

    def _move(self, old: Path, cause: str) -> None:
        """Go on in a new file, which gets all the readings so far. Warn if there is a `cause`."""
        target = OwnFile(files.new_continued_file(self._path))
        try:
            self._write_to(target)
        except OSError as error:
            target.path.unlink()
            error.add_note(f"The readings so far are in {old}, and the same call goes on there.")
            raise
        self._target = target
        if cause:
            checks.warn(f"{old} is left as it is ({cause}); all readings go to {target.path}")


def _earlier_files(path: Path, n_elements: int, form: Form) -> list[Saved]:
    """Return a log and its continued files, the oldest first."""
    # Whoever deletes a log wants to begin again.
    continued = files.continued_files(path) if path.exists() else []
    try:
        original = files.saved_in(path, form, n_elements)
    except (OSError, ValueError) as error:
        if continued:
            checks.warn(f"{continued[-1].path} is used in place of {path} ({error})")
            return continued
        if isinstance(error, OSError):
            raise
        raise ValueError(f"this is not a log of these settings: {error}") from None
    if original.n_certain:
        continued = [file for file in continued if file.has(0, original.settings[0])]
    return [original, *continued]
