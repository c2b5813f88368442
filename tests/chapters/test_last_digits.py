"""Last digits decide nothing, and a real error still fails the notebooks."""

import os
import runpy
import subprocess
import sys

import nbformat
import numpy as np
import pytest

import ris_core as ris
from helpers import ROOT
from nbval_rounding import same_but_for_rounding
from ris_book.site import Site

OTHER_DIGITS = str(ROOT / "tests/other_digits.py")


@pytest.mark.parametrize(
    ("new", "stored", "same"),
    [
        ("| Max-min | 2.70 |", "| Max-min | 2.69 |", True),
        ("[0.  9.99]", "[ 0.01 10.  ]", True),
        ("−0.1% and 6.70e-04, 1,000", "+0.0% and 6.71e-04, 999", True),
        ("2.71", "2.69", False),
        ("[0.1]", "[0.12]", False),
        ("5.61 to 6.81", "6.81 to 5.61", False),
        ("8 ties", "7 ties", False),
        ("−1.2%", "1.2%", False),
        ("is NOT met", "is met", False),
        ("1.0 2.0", "1.0", False),
        ("nan", "1.0", False),
    ],
)
def test_only_the_rounding_may_differ(new, stored, same):
    assert same_but_for_rounding(new, stored) == same


def test_searches_on_flat_and_narrow_peaks_end_alike(monkeypatch):
    s = ris.paper_scenario(32, snr_db=40)
    (h_a,), (h_b,) = ris.draw_channels(s, 1, rng=0)

    def designs():
        known = ris.Scenario.from_channels(0.1 * h_a, 0.1 * h_b, power=1e4, noise=1)
        flat = ris.optimize_phases(s, objective="min", effort=0.01, rng=0)
        return flat.rates, ris.optimize_phases(known, effort=0.01, rng=0).rates

    before, tangents = designs(), np.tan(np.arange(100.0))
    for name, function in list(vars(np).items()):
        if isinstance(function, np.ufunc):
            monkeypatch.setattr(np, name, function)  # So that it is put back afterwards.
    runpy.run_path(OTHER_DIGITS)
    assert (np.tan(np.arange(100.0)) != tangents).mean() > 0.25
    np.testing.assert_allclose(designs(), before, rtol=1e-9)


def test_the_last_digits_of_a_site_do_not_reach_its_phases():
    def scenario(nudge):
        return Site(
            frequency=28e9,
            bandwidth=100e6,
            centre=(-4, -4, 4),
            normal=(1, nudge, 0),
            shape=(4, 5),
            transmitters=np.multiply([(-1.5, 3, 1), (-0.5, 5, 4)], nudge),
            receivers=[(4, -1, 2), (7, -0.5, 8)],
            blockage_db=25,
        ).scenario()

    for name in "los_a", "los_b", "los_d":
        assert np.array_equal(getattr(scenario(1), name), getattr(scenario(1 + 1e-15), name))


def nbval(folder, notebook, **variables):
    nbformat.write(notebook, folder / "chapter.ipynb")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "chapter.ipynb"]
    options = {"cwd": folder, "env": os.environ | variables, "errors": "replace"}
    return subprocess.run(command, capture_output=True, **options).stdout


@pytest.mark.full
def test_nbval_takes_up_the_other_digits_and_the_rounding(tmp_path):
    source = "import numpy as np\nprint(type(np.exp).__name__, 2.70)"
    cell = nbformat.v4.new_code_cell(source, execution_count=1)
    cell.outputs = [nbformat.v4.new_output("stream", text="Nudged 2.69\n")]
    notebook = nbformat.v4.new_notebook(cells=[cell])
    assert "1 passed" in nbval(tmp_path, notebook, PYTHONSTARTUP=OTHER_DIGITS)


@pytest.mark.full
def test_an_error_of_two_percent_in_theorem_1_fails_the_outputs_and_the_checks(tmp_path):
    notebook = nbformat.read(ROOT / "book" / "04-theorem.ipynb", 4)
    plant = "import ris_core as r; f = r.approx_rates; r.approx_rates = lambda *a: 1.02 * f(*a)"
    notebook.cells.insert(0, nbformat.v4.new_code_cell(plant))
    said = nbval(tmp_path, notebook)
    assert "Cell outputs differ" in said and "AssertionError" in said
