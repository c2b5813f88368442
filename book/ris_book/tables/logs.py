"""A power meter's log: recording it reading by reading, and reading it back."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ris_book.progress import progress
from ris_book.tables.sheet import FilePath, Sheet
from ris_core import Array
from ris_numerics import checks

MAX_BYTES = 2**27  # Holds the 2**25 codes that one array may have.
MOST_PAIRS = 16  # Each setting takes K² readings, so no bench has more.
_GAPS = "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"
_SINGLE = "dbm", "power_dbm", "received_dbm"  # Names for the one link of one pair.


def _link_names(n_pairs: int) -> list[str]:
    return [f"dbm_{i + 1}_{j + 1}" for i, j in np.ndindex(n_pairs, n_pairs)]


def read_log(path: FilePath, *, sheet: str | int | None = None) -> tuple[Array, Array]:
    """Return a log's (N, L) codes, and its (N, K, K) readings in dBm with NaN at the gaps.

    The appendix on file formats describes the columns. `sheet` chooses one of a workbook.
    """
    table = Sheet(path, ["codes", *_SINGLE, *_link_names(MOST_PAIRS)], MAX_BYTES, sheet)
    names = ["dbm_1_1" if name in _SINGLE else name for name in table.names]
    links = [name for name in names if re.fullmatch(r"dbm_\d+_\d+", name)]
    n_pairs = math.isqrt(len(links))
    if names.count("codes") != 1 or not links or sorted(links) != sorted(_link_names(n_pairs)):
        needs = "one column codes, and dbm for one pair or dbm_1_1, dbm_1_2, ... for all K² links"
        table.fail(table.header_row, None, f"a log needs {needs}")

    codes = _codes(table, names.index("codes"))
    readings = []
    for column in map(names.index, _link_names(n_pairs)):
        table.blank(column, *_GAPS)
        readings.append(table.numbers(column, default=math.nan))
    return codes, np.transpose(readings).reshape(-1, n_pairs, n_pairs)


def _codes(table: Sheet, column: int) -> Array:
    """Return the codes of all rows. A last row that an interruption has cut short is dropped."""
    settings = []
    for (row, _), cell in zip(table.rows, table.cells(column), strict=True):
        if not re.fullmatch(r"[0-9\s]*", cell):
            table.fail(row, column, f"{cell[:40]!r} must be whole numbers with spaces between them")
        words = cell.split()
        settings.append(words if len(words) != 1 else list(words[0]))
    n_elements = len(settings[0])
    if len(settings[-1]) < n_elements:
        checks.warn(f"{table.path}: its last row, {table.rows[-1][0]}, is cut short and is skipped")
        del settings[-1], table.rows[-1]
    for (row, _), words in zip(table.rows, settings, strict=True):
        if not words:
            table.fail(row, column, "the cell is empty, but needs the code of every element")
        if len(words) != n_elements:
            cause = f"there are {len(words)} codes, and {n_elements} in the first row"
            table.fail(row, column, f"{cause}; a spreadsheet drops leading zeros, so keep spaces")
    return np.array(settings, int)


def record_log(
    path: FilePath, settings: ArrayLike, measure: Callable[[Array], ArrayLike]
) -> tuple[Array, Array]:
    """Call ``measure(codes)`` for each of the `settings`, and return what `read_log` would.

    `measure` returns dBm: one number, or K × K as [receiver, transmitter], with NaN for a gap. Each
    reading is saved at once. After an interruption, the same call goes on where it stopped.
    """
    wanted = checks.numbers("settings", settings)
    if wanted.ndim < 2 or not wanted.size or (wanted != np.rint(wanted)).any() or wanted.min() < 0:
        raise ValueError("settings must hold whole codes from 0 up, one setting after another")
    checks.function("measure", measure, "(codes)")
    wanted = wanted.astype(int)
    n_done, n_pairs = _resumed(Path(path), wanted.reshape(len(wanted), -1))
    with open(path, "a", encoding="utf-8", newline="") as file:
        for codes in progress(wanted[n_done:], "Measuring"):
            dbm = _reading(measure(codes.copy()), n_pairs)
            if n_pairs is None:
                n_pairs = len(dbm)
                file.write(_header(n_pairs))
            levels = (f"{level:.4f}" for level in dbm.ravel())  # Three decimals can be ambiguous.
            file.write(",".join([*levels, " ".join(map(str, codes.ravel()))]) + "\n")
            file.flush()
    return read_log(path)


def _header(n_pairs: int) -> str:
    return ",".join([*_link_names(n_pairs), "codes"]) + "\n"


def _reading(value: ArrayLike, n_pairs: int | None) -> Array:
    dbm = np.atleast_2d(checks.rectangular("the result of measure", value))
    k = n_pairs or len(dbm)
    if dbm.dtype.kind not in "iuf" or dbm.shape != (k, k) or not 1 <= k <= MOST_PAIRS:
        raise ValueError(
            "measure must return dBm, as one number or always the same K × K of them, with "
            f"np.nan for a gap, got {value!r:.60}; the readings so far are saved"
        )
    return dbm


def _resumed(path: Path, wanted: Array) -> tuple[int, int | None]:
    """Return how many settings a log has, and its K. One of other settings is left as it is."""
    data = path.read_bytes() if path.exists() else b""
    if not data:
        return 0, None
    header, *lines = data.splitlines(keepends=True)
    n_pairs = math.isqrt(header.count(b","))
    if lines and not lines[-1].endswith(b"\n"):  # It was cut short, so it is measured again.
        data = data[: -len(lines.pop())]
    logged = [line.rpartition(b",")[2].split() for line in lines]
    expected = [[b"%d" % code for code in row] for row in wanted[: len(lines)].tolist()]
    if header.strip() != _header(n_pairs).strip().encode() or logged[: len(expected)] != expected:
        raise ValueError(
            f"{path} is not a log of these settings; name a new file, or open it with read_log"
        )
    if len(data) < path.stat().st_size:
        with path.open("r+b") as file:
            file.truncate(len(data))
    return len(lines), n_pairs
