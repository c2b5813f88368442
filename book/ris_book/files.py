"""Writing files so that nothing a reader has is lost."""

import atexit
import contextlib
import errno
import itertools
import os
import shutil
import stat
import tempfile
import uuid
from pathlib import Path

from ris_book import mode
from ris_book.claims import checking

WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_LOG = "log.csv"


def replace_file(path: str | os.PathLike[str], text: str) -> None:
    """Write `text` beside `path` as UTF-8, then move it into place in one step."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {target.parent}")
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file")
    # Moving a file into place needs no right to the old one, so its protection is checked here.
    if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & WRITABLE):
        raise PermissionError(errno.EACCES, "the file is read-only", os.fspath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:  # Its own message would name the draft.
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def new_folder(parent: str | os.PathLike[str] | None) -> Path:
    """Make an empty folder for one run.

    Parameters
    ----------
    parent : str, path or None
        Where to make it. With None, and in the book's build, the folder is temporary, and goes when
        Python exits.

    Returns
    -------
    Path
        The folder run-1, or run-2 if that is taken, and so on.
    """
    if parent is None or mode.current() == mode.SITE:
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return folder
    Path(parent).mkdir(parents=True, exist_ok=True)
    for number in itertools.count(1):
        folder = Path(parent, f"run-{number}")
        if not os.path.lexists(folder):
            break
    folder.mkdir()
    return folder


def choose_log(
    parent: str | os.PathLike[str] | None, resume: str | os.PathLike[str] | None
) -> Path:
    """Choose the file for a meter's readings, and print its path.

    Parameters
    ----------
    parent : str, path or None
        A new run gets a `new_folder` there. The book's own runs leave nothing behind.
    resume : str, path or None
        The log of an interrupted run, or its folder. It must exist. With None, a new run begins.

    Returns
    -------
    Path
        The file to give to `logged`.
    """
    if resume:
        log = Path(resume, _LOG) if Path(resume).is_dir() else Path(resume)
        if not log.is_file():
            raise FileNotFoundError(
                f"there is no log {log.absolute()} to resume; give the path that the interrupted "
                "run printed, or None for a new run"
            )
        shown = log
    elif mode.current() == mode.SITE or checking():
        log, shown = new_folder(None) / _LOG, Path(parent or "", "run-1", _LOG)
    else:
        log = shown = new_folder(parent) / _LOG
    log.touch()  # A run that stops before its first reading can be resumed too.
    # With forward slashes, a reader on Windows can paste the path into a Python string.
    print(f'The readings go to "{shown.as_posix()}"', flush=True)
    return log
