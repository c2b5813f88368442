"""The phase table that a controller loads: writing it, and reading it back."""

from __future__ import annotations

import dataclasses
import difflib
import math
import os
import re
import zipfile

import numpy as np

from ris_book.files import replace_file
from ris_book.tables._cells import is_blank
from ris_book.tables._sheet import read_sheet
from ris_book.tables._source import FilePath, load
from ris_book.tables._table import Table
from ris_core import MAX_BITS, Array, Scenario
from ris_numerics import checks
from ris_numerics.model.designs import DesignLike, Phases, bare, chosen_power, unpacked
from ris_numerics.model.geometry import grid_shape
from ris_numerics.model.phases import GRID_ORDER, warn_of_units

MAX_PHASE_BYTES = 2**23
MAX_ELEMENTS = 2**16

_ROUNDING_DEG = 0.051  # A spreadsheet may have rounded a phase to one decimal.
_GRID_ERROR_DEG = 1e-4  # It admits phases that were stored in single precision.
_COLUMNS = ("element", "row", "column", "phase_deg", "code")


@dataclasses.dataclass(frozen=True, eq=False)
class StoredDesign(DesignLike):
    """A design that was read from a file. Every function that takes phases takes it in their place.

    Attributes
    ----------
    phases : array of shape (L,)
        Radians, in the order of the elements.
    shape : (rows, columns)
        The size of the surface.
    power : array of shape (K,), or None
        The transmit powers, if the file has them. They then replace those of any scenario.
    bits : int or None
        The control bits B, if the file has codes.
    """

    phases: Array
    shape: tuple[int, int]
    power: Array | None
    bits: int | None = None

    def powered(self, scenario: Scenario) -> Scenario:
        """Return a scenario with the stored powers, under which the phases give their rates.

        Parameters
        ----------
        scenario : Scenario
            The one that the design was made for.

        Returns
        -------
        Scenario
            A changed copy, or the same scenario if the file has no powers.
        """
        return unpacked(scenario, self)[0]


def write_design(
    path: FilePath,
    design: Phases,
    *,
    bits: int | None = None,
    shape: tuple[int, int] | None = None,
) -> None:
    """Write one CSV row per element. A failed write leaves an existing file whole.

    Parameters
    ----------
    path : str or path
        A new file, or a phase table to replace. Any other file, such as a log, is refused.
    design : Design, StoredDesign or array of shape (L,)
        A design, or bare phases in radians. Any powers that a design chose are stored too.
    bits : int, optional
        Fills the ``code`` column. By default they are the design's own. Phases off the grid of
        given bits are refused, never rounded.
    shape : (rows, columns), optional
        The size of the surface; by default one row, or that of a `StoredDesign`.
    """
    phases = checks.flat(checks.rectangular("design", bare(design)))
    chosen = chosen_power(design)
    power = [] if chosen is None else chosen.tolist()
    if shape is None and isinstance(design, StoredDesign):
        shape = design.shape
    if phases.ndim == 2:
        raise ValueError(f"design is a grid of shape {phases.shape}; {GRID_ORDER}")
    phases = np.atleast_1d(phases)
    if phases.dtype.kind not in "iuf" or phases.ndim != 1 or not np.isfinite(phases).all():
        raise ValueError(f"design must be a Design or finite real phases (L,), got {design!r:.60}")
    if not 1 <= len(phases) <= MAX_ELEMENTS:
        raise ValueError(f"design must have 1 to {MAX_ELEMENTS:,} elements, got {len(phases):,}")
    shape = (1, len(phases)) if shape is None else grid_shape(shape)
    bits = checks.optional_bits(bits)
    if math.prod(shape) != len(phases):
        raise ValueError(f"shape must be (rows, columns) of {len(phases)} elements, got {shape!r}")
    phases = phases.astype(float)
    warn_of_units(phases)
    degrees, codes = np.degrees(phases) % 360 % 360, [""] * len(phases)
    own_bits = design.bits if isinstance(design, DesignLike) else None
    if bits is None and own_bits is not None and not len(_off_grid(degrees, own_bits)):
        bits = own_bits
    if bits is not None:
        if len(off_grid := _off_grid(degrees, bits)):
            off = off_grid[0]
            raise ValueError(f"element {off} has {degrees[off]:g}°, off the grid of bits={bits}")
        step = 360 / 2**bits
        degrees = np.rint(degrees / step) * step % 360
        codes = [str(round(angle / step)) for angle in degrees]
    lines = [[*_COLUMNS, *(f"power_{pair + 1}" for pair in range(len(power)))]]
    for n, (angle, code) in enumerate(zip(degrees.tolist(), codes, strict=True)):
        powers = map(repr, power) if n == 0 else [""] * len(power)
        lines.append([str(n), *map(str, divmod(n, shape[1])), repr(angle), code, *powers])
    text = "".join(",".join(line) + "\n" for line in lines)
    if len(text) > MAX_PHASE_BYTES:
        raise ValueError(f"the table would have over {MAX_PHASE_BYTES:,} bytes; pass bare phases")
    if not _may_be_replaced(path):
        raise ValueError(f"{path} is no phase table, so it is not replaced; name another file")
    replace_file(path, text)


def _may_be_replaced(path: FilePath) -> bool:
    """Tell whether a file is missing, is empty, or is a phase table. A workbook may hold more."""
    if not os.path.isfile(path):
        return True
    try:
        table = load(path, _COLUMNS, MAX_PHASE_BYTES, sheet=None)
    except ValueError:
        return False
    return not zipfile.is_zipfile(path) and (not table.rows or "phase_deg" in table.names)


def _off_grid(degrees: Array, bits: int) -> Array:
    """Return the elements whose phases no code of so many bits stands for."""
    step = 360 / 2**bits
    return np.flatnonzero(abs(degrees - np.rint(degrees / step) * step) > _GRID_ERROR_DEG)


def read_design(path: FilePath, *, sheet: str | int | None = None) -> StoredDesign:
    """Read what `write_design` wrote, also after a spreadsheet has sorted or re-saved it.

    Parameters
    ----------
    path : str or path
        A text file or a workbook, of at most 8 MiB.
    sheet : str or int, optional
        The name of a workbook's sheet, or its index from 0. It is needed if several hold a table.

    Returns
    -------
    StoredDesign
        The phases, the shape of the surface, and any powers.
    """
    return _design(read_sheet(path, _COLUMNS, MAX_PHASE_BYTES, sheet))


def _design(sheet: Table) -> StoredDesign:
    for name in _COLUMNS:
        if sheet.names.count(name) != 1:
            sheet.fail(sheet.header_row, name, "the header needs this column exactly once")
    at = {name: sheet.names.index(name) for name in _COLUMNS}
    element, row, column, degrees = (np.array(sheet.numbers(at[name])) for name in _COLUMNS[:4])

    def refuse(bad: Array, name: str, cause: str) -> None:
        if bad.any():
            sheet.fail(sheet.rows[bad.argmax()][0], at[name], cause)

    count, order = len(element), np.argsort(element, kind="stable")
    expected = np.argsort(order)
    refuse(element != expected, "element", f"elements must be 0 to {count - 1}, each once")
    width = max(1, int((row == 0).sum()))
    refuse(row != element // width, "row", f"the row does not fit a surface {width} wide")
    refuse(column != element % width, "column", f"the column does not fit a surface {width} wide")
    refuse(row >= count // width, "row", "the last row of the surface is incomplete")
    refuse(abs(degrees) > 360, "phase_deg", "the phase is more than a full turn")
    bits = None
    if not all(map(is_blank, sheet.cells(at["code"]))):
        codes = np.array(sheet.numbers(at["code"]))
        refuse((codes != codes.round()) | (codes < 0), "code", "a code is a whole number from 0 up")
        bits = _likeliest_bits(codes, degrees)
        exact = codes * 360 / 2**bits
        refuse(abs(exact - degrees) > _ROUNDING_DEG, "code", "the code does not match the phase")
        degrees = exact
    shape = count // width, width
    return StoredDesign(np.radians(degrees[order]), shape, _read_powers(sheet), bits)


def _likeliest_bits(codes: Array, degrees: Array) -> int:
    """Return the bits with which the codes miss the fewest phases, and of those the nearest."""
    bits = np.arange(1, MAX_BITS + 1)
    errors = abs(codes * 360 / 2 ** bits[:, None] - degrees)
    n_missed = (errors > _ROUNDING_DEG).sum(axis=1)
    return int(bits[np.where(n_missed == n_missed.min(), errors.sum(axis=1), np.inf).argmin()])


def _read_powers(sheet: Table) -> Array | None:
    columns = [
        column
        for column, name in enumerate(sheet.names)
        if re.match("power", name) or difflib.get_close_matches(name, ["power_1"], cutoff=0.7)
    ]
    by_name = {sheet.names[column]: column for column in columns}
    wanted = [f"power_{pair + 1}" for pair in range(len(columns))]
    missing = [name for name in wanted if name not in by_name]
    if missing:
        odd = next(
            c for c in columns if sheet.names[c] not in wanted or by_name[sheet.names[c]] != c
        )
        sheet.fail(sheet.header_row, odd, f"expected {missing[0]} here")

    powers = []
    for column in map(by_name.__getitem__, wanted):
        given = {p for p in sheet.numbers_with_gaps(column) if not math.isnan(p)}
        if len(given) != 1 or not 0 <= min(given) < math.inf:
            sheet.fail(sheet.header_row, column, "the column must hold one power, 0 or more")
        powers.append(given.pop())
    return np.array(powers) if powers else None
