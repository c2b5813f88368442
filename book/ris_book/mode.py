"""Where a notebook's output is going. Kernels learn it from the process that starts them."""

import os

VARIABLE = "RIS_BOOK_MODE"
LIVE = "live"  # A reader's kernel, and nbval: widgets and progress bars.
SITE = "site"  # The book's build: numbered figures and pre-rendered frames.
STORED = "stored"  # The committed notebooks: still pictures, which show without a kernel.


def current() -> str:
    """Return LIVE, SITE or STORED."""
    value = os.environ.get(VARIABLE, LIVE)
    if value not in (LIVE, SITE, STORED):
        raise ValueError(f"{VARIABLE} must be {LIVE}, {SITE} or {STORED}, got {value!r}")
    return value
