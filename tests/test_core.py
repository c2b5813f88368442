"""`ris_core` writes out the paper's model. The general one, written below it, must agree."""

import dataclasses
import doctest
import inspect
import pkgutil
import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import ris_core as ris
from helpers import FEATURES, ROOT, general_scenario, random_scenario
from ris_book import listings, tables, tasks
from ris_book.bench import Bench
from ris_book.site import Site

K, L = 4, 7
# Each sends a scenario down to the general model, and changes nothing in it.
HARMLESS = {
    "alpha_d": np.zeros((K, K)),
    "correlation": np.eye(L),
    "phase_error": 1e-12,
    "states": 1j ** np.arange(4),
    "modulus_a": np.ones((K, L)),
}


@pytest.mark.parametrize("name", HARMLESS)
@pytest.mark.parametrize("seed", range(3))
def test_the_general_mean_power_is_the_cores_wherever_both_apply(name, seed):
    paper = random_scenario(seed, K, L, rician_a=[0, 2, 30, np.inf], power=[9, 0, 200, 1000])
    general = replace(paper, **{name: HARMLESS[name]})
    assert name in vars(general)
    phases = ris.random_phases(L, bits=2, size=(2, 3), rng=seed)
    for function in ris.mean_gain, ris.received_power, ris.approx_rates:
        np.testing.assert_allclose(function(general, phases), function(paper, phases), rtol=1e-11)


def test_the_general_draws_are_the_cores():
    paper, phases = random_scenario(0, K, L), ris.random_phases(L, rng=0)
    general = replace(paper, alpha_d=HARMLESS["alpha_d"])
    np.testing.assert_allclose(*(ris.draw_channels(s, 5, rng=1) for s in (paper, general)))
    mean = ris.simulate_rates(paper, phases, rng=1).rates
    np.testing.assert_allclose(ris.simulate_rates(general, phases, rng=1).rates, mean)
    np.testing.assert_allclose(ris.draw_rates(paper, phases, 10_000, rng=1).mean(axis=0), mean)


@pytest.mark.parametrize("kind", [(), FEATURES])
def test_received_power_is_the_product_of_four_things(kind):
    s, phases = general_scenario(0, K, L, kind), ris.random_phases(L, bits=2, size=2, rng=0)
    expected = s.power * s.alpha_a * s.alpha_b[:, None] * ris.mean_gain(s, phases)
    np.testing.assert_allclose(ris.received_power(s, phases), expected)


def test_received_power_of_a_direct_path_alone():
    s = random_scenario(0, 2, L, alpha_a=0, alpha_d=[[1e-3, 0], [2e-3, 4e-3]], power=[1, 10])
    np.testing.assert_allclose(ris.received_power(s, np.zeros(L)), [[1e-3, 0], [2e-3, 4e-2]])


def public_functions():
    offered = [getattr(module, name) for module in (ris, tables, tasks) for name in module.__all__]
    page = (ROOT / "book/appendices/api.md").read_text("utf-8")
    offered += [Site, Bench, *map(pkgutil.resolve_name, re.findall(r"autofunction:: (.+)", page))]
    methods = [m for c in offered if inspect.isclass(c) for _, m in inspect.getmembers(c)]
    found = [f for f in offered + methods if inspect.isfunction(f) or inspect.ismethod(f)]
    return [f for f in found if not f.__name__.startswith("_") and f is not Site.receiving]


@pytest.mark.parametrize("function", public_functions(), ids=lambda f: f.__qualname__)
def test_the_reference_explains_every_parameter_and_the_result(function):
    signature, text = inspect.signature(function), inspect.getdoc(function)
    _, _, section = text.partition("Parameters\n----------\n")
    headings = re.findall(r"^(\S.*?)(?: : .*)?\n    \S", section.split("\n\n")[0], re.M)
    assert set(re.findall(r"\w+", " ".join(headings))) == signature.parameters.keys() - {"self"}
    has_result = bool(re.search("^(Returns|Yields)\n---", text, re.M))
    assert has_result == (signature.return_annotation not in (None, "None"))


@pytest.mark.parametrize("name", [n for n in ris.__all__ if type(getattr(ris, n)) is type])
def test_the_source_of_a_class_can_be_shown(name):
    assert re.match(rf"(@dataclass.*\n)?class {name}\b", inspect.getsource(getattr(ris, name)))


def test_the_version_is_the_packages():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert ris.__version__ == project["version"]


@pytest.mark.parametrize("search", [ris.optimize_phases, ris.exhaustive_search, ris.genetic_search])
def test_a_design_remembers_its_bits(search):
    s = ris.paper_scenario(3, n_pairs=2)
    quick = {"max_generations": 2} if search is ris.genetic_search else {}
    assert search(s, bits=2, **quick).bits == 2
    assert search(replace(s, states=[0.9, -0.8]), **quick).bits == 1
    assert search is ris.exhaustive_search or search(s, **quick).bits is None


def test_the_examples_in_the_docstrings():
    runner, known = doctest.DocTestRunner(), {"np": np, "ris": ris}
    for name in set(ris.__all__) - {"Array"}:  # That one is NumPy's.
        for example in doctest.DocTestFinder().find(getattr(ris, name), name, False, known):
            runner.run(example)
    assert runner.failures == 0 and runner.tries > 15


def test_a_chapter_gets_the_librarys_own_lines(monkeypatch):
    shown = []
    monkeypatch.setattr(listings, "display", lambda bundle, **_: shown.append(bundle))
    listings.library_lines("genetic_search", "mean_gain", start="population =")
    code = shown[0]["text/markdown"]
    assert code.startswith("```python\npopulation = new_genes(") and "Examples" not in code
    assert inspect.getsource(ris.mean_gain).splitlines()[-1] in code
    with pytest.raises(ValueError, match="no line of mean_gain"):
        listings.library_lines("mean_gain", start="drifted")


def test_help_shows_signatures_that_a_person_can_read():
    public = [getattr(ris, name) for name in ris.__all__]
    called = [each for each in public if inspect.isfunction(each) or dataclasses.is_dataclass(each)]
    assert ris.Scenario in called and len(str(inspect.signature(ris.Scenario))) < 500
    parameters = [p for each in called for p in inspect.signature(each).parameters.values()]
    assert max(len(str(parameter)) for parameter in parameters) < 80  # Each would fit a line.
