"""What nbval does not check: that notebooks are listed, stored executed, small and complete."""

import ast
import re

import nbformat
import pytest
import yaml

from helpers import NOTEBOOKS, ROOT

every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def test_the_table_of_contents_lists_every_page():
    toc = yaml.safe_load((ROOT / "_toc.yml").read_text())
    listed = {toc["root"]} | {entry["file"] for part in toc["parts"] for entry in part["chapters"]}
    pages = [p for p in (ROOT / "book").rglob("*") if p.suffix in (".ipynb", ".md")]
    names = {page.relative_to(ROOT).with_suffix("").as_posix() for page in pages}
    assert listed == {name for name in names if ".ipynb_checkpoints" not in name}


@every_notebook
def test_stored_executed_and_small(path):
    code = cells(path, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert path.stat().st_size < 1e6
    for cell in code:
        assert "nbval" not in (cell.source + str(cell.metadata)).lower(), "no cell may opt out"
        assert all(o.output_type != "error" and o.get("name") != "stderr" for o in cell.outputs)


@every_notebook
def test_checked_numbers_stand_in_the_text(path):
    prose = " ".join(cell.source for cell in cells(path, "markdown"))
    checked = [
        number
        for cell in cells(path, "code")
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "quoted"
        for number in node.args[1].value.split()
    ]
    assert checked
    for number in checked:
        assert re.search(rf"(?<![\d.]){re.escape(number)}(?!\d)", prose), number


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_chapters_have_an_explorer_and_solved_exercises(path):
    text = "\n".join(cell.source for cell in nbformat.read(path, 4).cells)
    for part in "explore(", "Predict, then drag", "What to notice", "## Takeaways":
        assert part in text
    solutions = re.findall(r"\{solution-start\}(.*?)\{solution-end\}", text, re.S)
    assert len(solutions) == text.count("{exercise}") >= 3
    assert all("assert " in solution for solution in solutions)
