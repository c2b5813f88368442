"""Checks that tie the numbers in the prose to the numbers that a chapter computes."""

from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike


def quoted(values: ArrayLike, text: str) -> None:
    """Assert that `values` round to the space-separated numbers in `text`, such as "5.24 20%"."""
    found, words = np.ravel(values), text.split()
    if len(found) != len(words):
        raise AssertionError(f"the text quotes {len(words)} numbers, the page computes {found}")
    for value, word in zip(found, words, strict=True):
        number = Decimal(word.rstrip("%").replace(",", "").replace("−", "-"))
        scaled = value * 100 if word.endswith("%") else value
        if not abs(scaled - float(number)) <= 0.5 * 10.0 ** int(number.as_tuple().exponent):
            raise AssertionError(f"the text says {text}, the page computes {found}")
