"""A pytest plugin: nbval accepts a printed number that was rounded the other way.

A value on the edge of its rounding prints as 2.69 on one processor and as 2.70 on another, however
small the true difference is. So a rounded number may differ by one in its last digit. Words, and
small whole numbers, which are counts, must match exactly.
"""

import os
import re
from decimal import Decimal

import pytest

NUMBER = re.compile(r"([+−-]?\d+(?:,\d{3})*(?:\.\d*)?(?:e[+-]\d+)?%?)")
COUNT = re.compile(r"\d\d?")


def same_but_for_rounding(new, stored):
    """Tell whether two texts differ only in how their numbers were rounded."""
    new, stored = NUMBER.split(new), NUMBER.split(stored)
    words = [["".join(piece.split()) for piece in pieces[::2]] for pieces in (new, stored)]
    return words[0] == words[1] and all(map(_neighbours, new[1::2], stored[1::2]))


def _neighbours(*numbers):
    if any(COUNT.fullmatch(number) for number in numbers):
        return numbers[0] == numbers[1]
    a, b = (Decimal(re.sub("[,%]", "", number).replace("−", "-")) for number in numbers)
    # NumPy drops zeros at the end, so the longer of the two shows where they were rounded.
    last_digit = Decimal(1).scaleb(min(a.as_tuple().exponent, b.as_tuple().exponent))
    return abs(a - b) <= last_digit and numbers[0].endswith("%") == numbers[1].endswith("%")


def _texts(outputs):
    """Return where each text is kept that nbval compares and that may hold results."""
    places = [(output, "text") for output in outputs]
    places += [(output.get("data", {}), "text/markdown") for output in outputs]
    return [(holder, key) for holder, key in places if key in holder]


def _needs_a_kernel(output):
    """Tell whether this is a progress bar, or the picture that outlives a widget."""
    return set(output.get("data", {})) - {"image/png"} == {"text/html"}


def _forgiving(compare):
    def compare_outputs(new, stored):
        new = [output for output in new if not _needs_a_kernel(output)]
        for (ours, key), (theirs, their_key) in zip(_texts(new), _texts(stored), strict=False):
            if same_but_for_rounding(ours[key], theirs[their_key]):
                ours[key] = theirs[their_key]
        return compare(new, stored)

    return compare_outputs


def pytest_configure():
    # Each core has a kernel of its own, so more BLAS threads would only get in the way.
    for name in "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS":
        os.environ.setdefault(name, "1")
    # At its first use, Matplotlib lists the fonts and may say so. That must not happen in a cell.
    import matplotlib.font_manager  # noqa: F401


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item, "compare_outputs"):
            item.compare_outputs = _forgiving(item.compare_outputs)
