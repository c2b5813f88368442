"""Checks that tie the numbers in the prose to the numbers that a chapter computes."""

from __future__ import annotations

import os
import re
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from ris_book import mode

#: A number in angle brackets, as it stands in a sentence given to `stated`.
SLOT = re.compile(r"<([+−-]?\d[\d,]*(?:\.\d+)?%?)>")
# A kernel inherits from pytest the name of the running test, and nbval names a test by its cell.
_NBVAL_CELL = re.compile(r"::Cell \d+")
# A value on the edge of its rounding falls on either side, by the processor's last digits. So it
# may lie past that edge by this share of the last printed digit.
EDGE = 0.05


def quoted(values: ArrayLike, text: str) -> None:
    """Assert that some values round to the numbers in a text.

    Parameters
    ----------
    values : number or array
        What the page computes.
    text : str
        One number for each value, separated by spaces, such as "5.24 20%".
    """
    found, words = np.ravel(values), text.split()
    if len(found) != len(words):
        raise AssertionError(f"the text quotes {len(words)} numbers, the page computes {found}")
    for value, word in zip(found, words, strict=True):
        number = Decimal(word.rstrip("%").replace(",", "").replace("−", "-"))
        scaled = value * 100 if word.endswith("%") else value
        last_digit = 10.0 ** int(number.as_tuple().exponent)
        if not abs(scaled - float(number)) <= (0.5 + EDGE) * last_digit:
            raise AssertionError(f"the text says {text}, the page computes {found}")


def stated(sentence: str, *values: float, page: str | None = None) -> None:
    """Assert that some values round to the numbers in a sentence.

    The tests then look for that sentence in the text, so neither a number nor the words around it
    can change unnoticed.

    Parameters
    ----------
    sentence : str
        Its numbers stand in angle brackets, as in ``"The sum rises from <5.61> to <6.81>."``.
    *values : float
        One for each such number.
    page : str, optional
        The file of the project that holds the sentence. By default it is the notebook itself.
    """
    try:
        quoted(values, " ".join(SLOT.findall(sentence)))
    except AssertionError as error:
        error.add_note(f"in {page or 'this chapter'}: {' '.join(sentence.split())}")
        raise


def checking() -> bool:
    """Tell whether the book's own checks apply: in a refresh, and under nbval.

    They hold for the book's parameters, so a reader's kernel and the build pass over them.

    Returns
    -------
    bool
        Whether to run the checks.
    """
    under_nbval = _NBVAL_CELL.search(os.environ.get("PYTEST_CURRENT_TEST", ""))
    return mode.current() == mode.STORED or bool(under_nbval)
