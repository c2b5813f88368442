"""What one cell is: a heading, a blank, or a number in any of its spellings."""

import re
import unicodedata
from collections.abc import Collection

from ris_book.tables._workbook import UNCOMPUTED

# What programs and people write for a missing value.
_BLANKS = {"", "nan", "na", "n/a", "null", "none", "-", "--"}
_ERROR = re.compile(r"#[^\s#]+[!?]|#N/?[ADV]|#{2,}|Err:\d+")  # A spreadsheet's, in any language.
_DASHES = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), "-")
_USUAL = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_PLAIN = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)(e[+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?")
_TWO_READINGS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def normal_name(cell: str) -> str:
    """Return a heading as an identifier: "Angle A (°)" becomes "angle_a_deg"."""
    text = unicodedata.normalize("NFKC", cell).casefold().replace("°", " deg ")
    return re.sub(r"[\W_]+", "_", text).strip("_")


def is_note(name: str) -> bool:
    """Tell whether a column's name announces free text."""
    return bool(re.search(r"(^|_)(notes?|comments?|remarks?|description)($|_)", name))


def is_blank(cell: str) -> bool:
    """Tell whether a cell is empty, says that its value is missing, or is an error like #REF!."""
    return cell.casefold() in _BLANKS or bool(_ERROR.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Tell whether a cell is written as a plain number."""
    return bool(_PLAIN.fullmatch(cell.translate(_DASHES).lower()))


def decimal_mark(cell: str) -> set[str]:
    """Return the decimal mark of a number, unless that could also mark thousands."""
    if not is_number(cell) or _TWO_READINGS.fullmatch(cell.translate(_DASHES)):
        return set()
    return {*cell} & {".", ","}


def number(cell: str, decimal_marks: Collection[str] = ".,") -> float:
    """Return a cell's value, or raise a ValueError with the cause.

    A mark before three digits, as in 1,500, is ambiguous unless it is one of the `decimal_marks`.
    """
    if "." in decimal_marks and _USUAL.fullmatch(cell):
        return float(cell)  # A log may have millions of these.
    if cell == UNCOMPUTED:
        raise ValueError(
            "the formula has no stored value, or only the 0 that a program left for it; open the "
            "workbook in a spreadsheet, recalculate it and save it"
        )
    text = re.sub(r"^([+-])\s+", r"\1", cell.translate(_DASHES).lower()).replace("∞", "inf")
    if not text:
        raise ValueError("the cell is empty, and a number is required")
    if re.fullmatch(r"[+-]?inf(inity)?", text):
        return float(text)
    if match := _TWO_READINGS.fullmatch(text):
        if match[1] not in decimal_marks:
            raise ValueError(
                f"{cell!r} is ambiguous, as {match[1]!r} may mark decimals or thousands; write "
                f"{text}0 or {text.replace(match[1], '')}"
            )
    elif match := _GROUPED.fullmatch(text):
        text = text.replace(match[1], "")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell[:40]!r} is not a number")
    return float(text.replace(",", "."))
