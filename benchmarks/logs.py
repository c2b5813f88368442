"""`read_log` on long logs in each form, and on one past the limit."""

import contextlib
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.rows import Row, duration, peak_megabytes, seconds
from ris_book.tables import read_log
from ris_core import Array

N_ELEMENTS, N_DIFFERENT = 256, 1000  # A longer log repeats these settings.
# Each form has its header, its text for a setting, and the keywords that read it.
FORMS: dict[str, tuple[str, Callable[[Array], str], dict[str, Any]]] = {
    "our format": ("dbm_1_1,codes", lambda codes: " ".join(map(str, codes)), {}),
    "a column for each element": (
        "dbm," + ",".join(f"e{n}" for n in range(N_ELEMENTS)),
        lambda codes: ",".join(map(str, codes)),
        {"codes": range(1, N_ELEMENTS + 1)},
    ),
    "hex": ("dbm,codes", lambda codes: "0x" + np.packbits(codes).tobytes().hex(), {}),
}


def _reader(path: Path, form: str, n_settings: int) -> Callable[[], object]:
    header, written, keywords = FORMS[form]
    rng = np.random.default_rng(0)
    settings = rng.integers(2, size=(N_DIFFERENT, N_ELEMENTS))
    rows = "".join(f"{rng.normal(-55, 4):.2f},{written(codes)}\n" for codes in settings)
    path.write_text(f"{header}\n{rows * (n_settings // N_DIFFERENT)}")
    return partial(read_log, path, **keywords)


def log_reading() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, own = Path(folder, "log.csv"), 0.0
        for form in FORMS:
            short, long = (seconds(_reader(path, form, count)) for count in (2_000, 20_000))
            own, growth = own or long, f"{long / short:.1f}× for 10 N"
            what = f"`read_log`, 20,000 settings, {form}"
            yield Row(what, duration(long), growth, f"{long / own:.1f}×", "≤ 3×", long <= 3 * own)

        read = _reader(path, "hex", 1_350_000)

        def refused() -> None:
            with contextlib.suppress(ValueError):
                read()

        time, memory = seconds(refused), peak_megabytes(refused)
        is_met = time < 2 and memory < 1000
        yield Row("… 100 MB, refused", duration(time), f"{memory:.0f} MB", "", "2 s, 1 GB", is_met)
