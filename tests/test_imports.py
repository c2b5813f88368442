"""Imports run one way: notebooks → ris_book → ris_core → ris_numerics."""

import ast
import collections
import graphlib
import re
import subprocess
import sys

import pytest

from helpers import NOTEBOOKS, ROOT, code_cells


def imported(code):
    """Return the top-level packages that some code imports, anywhere in it."""
    modules = set()
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            modules.add("." * node.level + (node.module or ""))
    return {module.split(".")[0] for module in modules} - sys.stdlib_module_names


@pytest.mark.parametrize(
    "path", [ROOT / "ris_core.py", *sorted(ROOT.glob("ris_numerics/**/*.py"))], ids=lambda p: p.name
)
def test_the_computation_needs_only_numpy_and_scipy(path):
    assert imported(path.read_text("utf-8")) <= {"numpy", "scipy", "ris_numerics"}


def test_the_book_computes_only_through_the_core():
    for path in NOTEBOOKS:
        code = "\n".join(cell.source for cell in code_cells(path))
        assert not imported(code) & {"ris_numerics", "benchmarks", "helpers"}, path
    for path in ROOT.glob("book/**/*.py"):
        code = path.read_text("utf-8")
        assert not imported(code) & {"benchmarks", "helpers"}, path
        # It shares the checks of arguments, so that a slip gets the same message everywhere, the
        # meaning of a reading, the rate, and the mean power at many points, for which a scenario of
        # pairs would be wasteful.
        for line in re.findall(r"^ *(?:from|import) ris_numerics.*", code, re.M):
            allowed = (
                r"from ris_numerics( import checks|\.arrays import .*"
                r"|\.model\.(designs|phases|geometry|scenario_checks|shannon) import .*"
                r"|\.meter(\.\w+)? import .*"
                r"|\.model\.links import snr_at_listeners)"
            )
            assert re.fullmatch(allowed, line), path


def test_no_modules_import_each_other_in_a_circle():
    files = {
        ".".join(path.relative_to(top).with_suffix("").parts): path
        for top, pattern in [
            (ROOT, "ris_core.py"),
            (ROOT, "ris_numerics/**/*.py"),
            (ROOT / "book", "ris_book/**/*.py"),
        ]
        for path in top.glob(pattern)
    }
    needs = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                needs[name] |= {node.module, *(f"{node.module}.{a.name}" for a in node.names)}
    graphlib.TopologicalSorter(needs).prepare()  # It raises CycleError for a circle.
    assert "ris_book.site.pictures" in needs["ris_book.site.room"]


def test_the_core_imports_from_a_checkout_and_loads_nothing_slow():
    code = "import sys, ris_core; print(ris_core.__file__, *sys.modules, sep='\\n')"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    file, *modules = output.splitlines()
    assert file == str(ROOT / "ris_core.py")
    assert not {"ris_book", "matplotlib", "IPython", "scipy.linalg", "scipy.special"} & set(modules)


@pytest.mark.parametrize("module", ["ris_book.site", "ris_book.tables"])
def test_a_script_loads_no_notebook_or_spreadsheet_package(module):
    code = f"import sys, {module}; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert module in modules and not {"IPython", "ipywidgets", "openpyxl"} & set(modules)


def test_the_benchmarks_use_no_private_name():
    for path in ROOT.glob("benchmarks/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Attribute | ast.alias):
                name = node.attr if isinstance(node, ast.Attribute) else node.name
                assert not name.startswith("_") or name.endswith("__"), (path, name)


def test_the_name_of_a_constant_has_one_value():
    values = collections.defaultdict(set)
    for path in *ROOT.glob("ris_numerics/**/*.py"), *ROOT.glob("book/ris_book/**/*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.Assign):
                names = getattr(node.targets[0], "elts", node.targets)
                given = getattr(node.value, "elts", []) if len(names) > 1 else [node.value]
                for name, value in zip(names, given, strict=False):
                    values[ast.unparse(name).strip("_")].add(ast.unparse(value))
    assert values["MAX_BITS"] == {"16"}
    assert [name for name, found in values.items() if name.isupper() and len(found) > 1] == []
