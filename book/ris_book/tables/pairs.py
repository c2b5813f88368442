"""From a table with one row per pair to a Scenario."""

import difflib
import math
import re
from typing import Any

import numpy as np

from ris_book.tables._cells import is_note, is_number, normal_name
from ris_book.tables._sheet import read_sheet
from ris_book.tables._source import FilePath
from ris_book.tables._table import Table
from ris_core import Array, Scenario, linear_steering, planar_steering
from ris_numerics import checks
from ris_numerics.meter.units import to_watts

MAX_PAIR_BYTES = 2**20
MAX_PAIRS = 1000
ROUNDING_RAD = 0.005  # Radians by which a written angle may pass a limit, as 6.28 and 1.571 do.

_LINEAR = ("angle_a", "angle_b")
_PLANAR = ("azimuth_a", "elevation_a", "azimuth_b", "elevation_b")
_UNITS = {
    **dict.fromkeys(_LINEAR + _PLANAR, ("_deg", "_rad")),
    **dict.fromkeys(("alpha_a", "alpha_b", "rician_a", "rician_b"), ("", "_db")),
    **dict.fromkeys(("power", "noise"), ("", "_dbm")),
    "pair": ("",),
}
_QUANTITY = {quantity + unit: quantity for quantity, units in _UNITS.items() for unit in units}
_LABEL = re.compile(r"(^|_)(label|name|id)($|_)")
# A column with one of these in its name was meant to be read, so it is never passed over.
_MEANT = re.compile(
    r"angle|azim|elev|alpha|rici|power|noise"
    r"|(^|_)(aoa|aod|az|el|p|pwr|k|rice|kappa|factor|beta|epsilon|sigma2?|snr|gain|loss|spacing"
    r"|db[mw]?|m?w|watts?|deg|rad)($|_)"
)


def read_pairs(
    path: FilePath,
    *,
    n_elements: int | None = None,
    shape: tuple[int, int] | None = None,
    spacing: Any = 0.5,
    sheet: str | int | None = None,
) -> Scenario:
    """Read a CSV, TSV or .xlsx file with one row per pair.

    Parameters
    ----------
    path : str or path
        At most 1 MiB and 1,000 pairs.
    n_elements : int
        The length of a linear surface, for a file with ``angle_*`` columns.
    shape : (rows, columns)
        The size of a planar surface, for a file with ``azimuth_*`` and ``elevation_*`` columns.
    spacing : float or pair
        Distance between neighboring elements, in wavelengths. With a `shape` it may be a pair:
        between rows, and between columns.
    sheet : str or int, optional
        The name of a workbook's sheet, or its index from 0. It is needed if several hold a table.

    Returns
    -------
    Scenario
        Its pairs are in the order of the rows. Powers that were given in dBm become watts.

    Raises
    ------
    ValueError
        For anything ambiguous or wrong, with its row, column and cause.
    """
    table = read_sheet(path, [*_QUANTITY, *_UNITS], MAX_PAIR_BYTES, sheet)
    return _scenario(table, n_elements, shape, spacing)


def _scenario(
    sheet: Table, n_elements: int | None, shape: tuple[int, int] | None, spacing: Any
) -> Scenario:
    if len(sheet.rows) > MAX_PAIRS:
        sheet.fail(sheet.rows[MAX_PAIRS][0], None, f"the limit is {MAX_PAIRS:,} pairs")
    columns = _match_columns(sheet)
    planar = _is_planar(sheet, columns)
    values: dict[str, Any] = {
        name: _read_column(sheet, name, column) for name, column in columns.items()
    }
    _warn_if_behind(sheet, columns, values)
    los: dict[str, Any] = {}
    for side in "ab":
        if planar and shape is not None:
            angles = values.pop(f"azimuth_{side}"), values.pop(f"elevation_{side}")
            los[f"los_{side}"] = planar_steering(*angles, shape, spacing=spacing)
        elif not planar and shape is None and n_elements is not None:
            angle = values.pop(f"angle_{side}")
            los[f"los_{side}"] = linear_steering(angle, n_elements, spacing=spacing)
        else:
            needs = "shape=(rows, columns)" if planar else "n_elements, and no shape"
            kind = "azimuth and elevation" if planar else "angle"
            sheet.fail(sheet.header_row, None, f"a file with {kind} columns needs {needs}")
    if n_elements not in (None, los["los_a"].shape[1]):
        raise ValueError(f"n_elements={n_elements} does not match shape={shape}")
    return Scenario(**los, **values)


def _match_columns(sheet: Table) -> dict[str, int]:
    """Return the column of each quantity that the file gives."""
    columns: dict[str, int] = {}
    for column, name in enumerate(sheet.names):
        if name in _QUANTITY:
            if (quantity := _QUANTITY[name]) in columns:
                twin = sheet.titles[columns[quantity]]
                sheet.fail(sheet.header_row, column, f"{quantity} is given twice, also as {twin!r}")
            columns[quantity] = column
        elif name in _UNITS:
            cause = f"the angle has no unit; name the column {name}_deg or {name}_rad"
            sheet.fail(sheet.header_row, column, cause)
        elif name and not (is_note(name) or _LABEL.search(name)):
            _pass_over(sheet, column)
    if (labels := columns.pop("pair", None)) is not None:
        for (row, _), label in zip(sheet.rows, sheet.cells(labels), strict=True):
            if normal_name(label) in ("total", "totals", "grand_total", "sum", "mean", "average"):
                sheet.fail(row, labels, f"{label!r} is a summary, not a pair; delete the row")
    for name in "rician_a", "rician_b", "power", "noise":
        if name in columns and not any(sheet.cells(columns[name])):
            del columns[name]
    if "power" in columns and "noise" not in columns:
        cause = "power is given without noise, whose default is 1 W; add noise or noise_dbm"
        sheet.fail(sheet.header_row, columns["power"], cause)
    return columns


def _pass_over(sheet: Table, column: int) -> None:
    """Leave an unknown column unread, unless it looks like an attempt at a known one."""
    name = sheet.names[column]
    if _MEANT.search(name) or difflib.get_close_matches(name, _QUANTITY, cutoff=0.75):
        nearest = difflib.get_close_matches(name, _QUANTITY, n=1, cutoff=0)[0]
        cause = f"unknown column; did you mean {nearest}? To skip it, add 'note' to its name"
        sheet.fail(sheet.header_row, column, cause)
    if any(map(is_number, sheet.cells(column))):
        title = sheet.titles[column]
        checks.warn(
            f"{sheet.path}: the numbers in column {title!r} are not used; add 'note' to its name "
            "if that is meant"
        )


def _warn_if_behind(sheet: Table, columns: dict[str, int], values: dict[str, Array]) -> None:
    """Warn of a direction behind the panel, unless the angles go all round, as in Table I."""
    angles = {name: abs(v) for name, v in values.items() if name.startswith(("angle", "azimuth"))}
    if max(angle.max() for angle in angles.values()) > math.pi + ROUNDING_RAD:
        return
    for name, angle in angles.items():
        is_behind = angle > math.pi / 2 + ROUNDING_RAD
        if is_behind.any():
            index = is_behind.argmax()
            row, title = sheet.rows[index][0], sheet.titles[columns[name]]
            checks.warn(
                f"{sheet.path}, row {row}, column {title!r}: "
                f"{math.degrees(angle[index]):.4g}° is behind the panel. Angles are measured from "
                "the normal; if these are from the panel's plane, write 90° minus each"
            )
            return


def _is_planar(sheet: Table, columns: dict[str, int]) -> bool:
    """Tell which form the file has, and check that it has all the columns of that form."""
    planar = any(name in columns for name in _PLANAR)
    for name in _LINEAR:
        if planar and name in columns:
            cause = "the direction is given twice, as an angle and as azimuth and elevation"
            sheet.fail(sheet.header_row, columns[name], cause)
    for name in (*(_PLANAR if planar else _LINEAR), "alpha_a", "alpha_b"):
        if name not in columns:
            choices = " or ".join(name + unit for unit in _UNITS[name])
            sheet.fail(sheet.header_row, choices, "this required column is missing")
    return planar


def _read_column(sheet: Table, quantity: str, column: int) -> Array:
    """Return a column in radians or in linear units, having checked its range."""
    unit, kind = sheet.names[column].removeprefix(quantity), quantity.split("_")[0]
    # Scenario's Rician factor of 10 is also 10 dB, so one default serves both units.
    written = np.array(sheet.numbers(column, if_empty="10" if kind == "rician" else ""))

    def refuse(bad: Array, cause: str) -> None:
        if bad.any():
            index = bad.argmax()
            sheet.fail(sheet.rows[index][0], column, f"{sheet.cells(column)[index]!r} {cause}")

    if unit in ("_deg", "_rad"):
        radians = np.radians(written) if unit == "_deg" else written
        limit, name = (0.5, "a quarter turn") if kind == "elevation" else (2, "a full turn")
        hint = "; is it in degrees?" if unit == "_rad" else ""
        if kind == "elevation" and radians.min() >= 0 and radians.max() <= math.pi + ROUNDING_RAD:
            hint = "; is it a zenith angle? The elevation is a quarter turn minus that"
        refuse(abs(radians) > limit * math.pi + ROUNDING_RAD, f"is more than {name}{hint}")
        return radians
    with np.errstate(over="ignore"):
        linear = {"": written, "_db": 10 ** (written / 10), "_dbm": to_watts(written)}[unit]
    refuse(linear < 0, f"is negative; for decibels name the column {quantity}{_UNITS[quantity][1]}")
    if kind != "rician":
        refuse(np.isinf(linear), "is not finite")
    if kind == "alpha" and unit:
        refuse(written > 0, "dB is an amplification; a path loss needs a minus sign")
    if kind == "noise":
        refuse(linear == 0, "is no noise at all; it must be positive")
    return np.asarray(linear)
