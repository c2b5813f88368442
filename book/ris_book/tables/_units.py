"""The words that people write in a row of units, and the columns that they suit."""

from ris_book.tables._cells import normal_name

_NONE = {"", "1", "none", "n_a", "na", "unitless", "dimensionless"}  # A dash becomes "".
_RATIO = _NONE | {"linear", "lin", "ratio", "w_w"}
_WATTS = {"w", "watt", "watts"}
_BY_ENDING = {
    "deg": {"deg", "degs", "degree", "degrees"},
    "rad": {"rad", "rads", "radian", "radians"},
    "db": {"db"},
    "dbm": {"dbm"},
}
_COUNTS = {"index", "number", "no", "int", "integer", "code"}
_OTHER_POWERS = {"mw", "kw", "uw", "μw"}
_ALL = _RATIO.union(_WATTS, _COUNTS, _OTHER_POWERS, {"dbw", "dbi"}, *_BY_ENDING.values())


def is_unit(cell: str) -> bool:
    """Tell whether a cell names a unit."""
    return normal_name(cell) in _ALL - _NONE


def has_words(cells: list[str]) -> bool:
    """Tell whether a row has more than units and dashes."""
    return any(normal_name(cell) and not is_unit(cell) for cell in cells)


def agrees(column: str, cell: str) -> bool:
    """Tell whether the unit in a cell is the one that a column's name stands for."""
    unit, words = normal_name(cell), column.split("_")
    quantity, ending = words[0], words[-1]
    if ending in _BY_ENDING:
        return unit in _BY_ENDING[ending] | _NONE
    if quantity in ("angle", "azimuth", "elevation"):
        return True  # Its name lacks a unit, which has an error of its own.
    if quantity == "power" and ending.isdigit():  # A phase table's, in the scenario's own unit.
        return unit in _RATIO | _WATTS | _OTHER_POWERS
    if quantity in ("power", "noise"):
        return unit in _RATIO | _WATTS
    return unit in _RATIO | _COUNTS
