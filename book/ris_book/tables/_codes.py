"""The ways in which labs write one setting of a panel into one cell."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ris_core import Array

# Without a prefix, a column is hex if this share of its cells has letters. Fewer are slips.
LETTERED_SHARE = 0.1
SHORTEST_GROUP = 4  # A shorter word of digits, such as 013, is a number with zeros in front.
LONGEST_CODE = 18  # Digits. More do not fit into an integer.

_PREFIX = re.compile(r"(?<!\S)!?0[xb]")
_HEX_PREFIX = re.compile(r"(?<!\S)!?0x")
_PUNCTUATION = str.maketrans("[](){},;_'", " " * 10)
_EMPTY_FRACTION = re.compile(r"(?<=\d)\.0*(?!\S)")  # As in NumPy's [0. 1.].
_ALPHABETS = {2: re.compile("[01 ]*"), 10: re.compile("[0-9 ]*"), 16: re.compile("[0-9a-f ]*")}


def looks_like_codes(cell: str) -> bool:
    """Tell whether a cell could hold a setting, in any form."""
    text = _bare(cell)
    return bool(text and _ALPHABETS[16].fullmatch(_HEX_PREFIX.sub("", text).lstrip("!")))


def _bare(cell: str) -> str:
    """Return a cell's words, with single spaces between them."""
    if _ALPHABETS[10].fullmatch(cell) and "  " not in cell:
        return cell  # This is the usual form, and a log may have millions of codes.
    text = cell.lower().translate(_PUNCTUATION)
    if "." in text and cell.startswith("["):
        text = _EMPTY_FRACTION.sub("", text)
    return " ".join(text.split())


class CodeForm:
    """How one column writes its settings. A cell by itself, such as 0110, does not tell.

    In the `base` 10, each element has a number or a digit of its own. In the bases 2 and 16, a cell
    is one number, in which each element has `bits` bits and the first element has the highest.
    """

    def __init__(self, cells: Sequence[str], bits: int) -> None:
        texts = [text for text in map(_bare, cells) if text]
        self.bits, self.in_groups = bits, _in_groups(texts, bits)
        self.base = _base(texts)
        runs_together = self.in_groups or not any(" " in text for text in texts)
        if self.base == 10 and runs_together and bits > 1:
            self.base = 2 if all(map(_ALPHABETS[2].fullmatch, texts)) else 10
        packed = filter(looks_like_codes, {*cells}) if self.base != 10 else []
        n_digits = max((len(self.digits(cell)) for cell in packed), default=0)
        n_bits = n_digits * (4 if self.base == 16 else 1)
        # With three bits, the first hex digit may be only partly in use.
        self._most_elements = math.ceil(n_bits / bits)
        self.n_elements = n_bits // bits

    def digits(self, cell: str) -> str:
        """Return the digits of a cell."""
        return self._without_prefix(cell).replace(" ", "")

    def _without_prefix(self, cell: str) -> str:
        return (_HEX_PREFIX if self.base == 16 else _PREFIX).sub("", _bare(cell)).lstrip("!")

    def read(self, cell: str) -> Array:
        """Return the codes of a cell, or raise a ValueError with the cause."""
        text = _bare(cell) if self.base == 10 else self._without_prefix(cell)
        words = text.split()
        if not _ALPHABETS[self.base].fullmatch(text):
            raise ValueError(f"{cell[:40]!r} {_cause(cell)}")
        if not words:
            raise ValueError("the cell is empty, but needs a setting")
        if self.base == 10 and len(words) > 1 and not self.in_groups:
            if max(map(len, words)) > LONGEST_CODE:
                raise ValueError(f"{cell[:40]!r} has a code that is far too large")
            return np.array(words, int)
        if len({*map(len, words[1:-1] or words)}) > 1:
            raise ValueError(f"{cell[:40]!r} has groups of unequal length; pad them with zeros")
        if self.base == 10:
            return _digits("".join(words))
        number = int("".join(words), self.base)
        binary = _digits(f"{number:0{self._most_elements * self.bits}b}")
        return binary.reshape(-1, self.bits) @ (1 << np.arange(self.bits))[::-1]

    def trimmed(self, codes: Array) -> Array:
        """Return the settings without a first element that is only the padding of a hex digit."""
        is_padded = self.base != 10 and self.n_elements < codes.shape[1] and not codes[:, 0].any()
        return codes[:, 1:] if is_padded else codes


def _base(texts: list[str]) -> int:
    if any(map(_HEX_PREFIX.match, texts)):
        return 16
    if sum(bool(re.fullmatch("!?0b[01][01 b!]*", text)) for text in texts) > len(texts) / 2:
        return 2
    lettered = sum(not _ALPHABETS[10].fullmatch(t) and looks_like_codes(t) for t in texts)
    return 16 if lettered > LETTERED_SHARE * len(texts) else 10


def _in_groups(texts: list[str], bits: int) -> bool:
    """Tell whether the spaces only group the digits, as in 0101 1100."""
    lengths = [len(word) for word in texts[0].split()] if texts else []
    if len(lengths) < 2 or not (lengths[0] >= SHORTEST_GROUP or {*lengths} == {bits} != {1}):
        return False
    if not all(re.fullmatch("[0-3 ]*", text) for text in texts):
        return False
    return any(re.search(r"\b0\d", text) for text in texts)  # A number has no zero in front.


def _digits(text: str) -> Array:
    return np.frombuffer(text.encode(), np.uint8).astype(int) - ord("0")


def _cause(cell: str) -> str:
    if re.fullmatch(r"\d([.,]\d+)?e\+\d+", cell.lower()):
        return (
            "was rounded by a spreadsheet, which took the codes for one number; read the original "
            "file, or import that column as text"
        )
    if "..." in cell:
        return "was shortened when it was printed; write codes.tolist() into the log"
    if re.search(r"-1\b", cell):
        return "holds signs; write the codes 0 for +1 and 1 for -1"
    return "is no setting; write whole numbers with spaces between them, a list, or hex after 0x"
