"""The reader's edition of the real book, against the built site."""

import re
import subprocess
import sys
import zipfile

import nbformat
import pytest
from bs4 import BeautifulSoup
from IPython.core.inputtransformer2 import TransformerManager

from helpers import NOTEBOOKS, ROOT
from ris_book.publish.reader import APPENDICES, archive
from ris_book.publish.reader.builder import edition
from ris_book.publish.reader.edition import REMINDER

pytestmark = pytest.mark.full
every_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)

NUMBER = r"\d+(?:\.\d+)?"
KINDS = r"Chapter|Fig\.|Exercise|Theorem|Proposition|Definition|Lemma|Corollary|Example|Algorithm"
# Every way in which a page gives or cites a number. Headings are compared apart.
MENTION = re.compile(rf"(?:{KINDS})\s+{NUMBER}|\({NUMBER}\)|\[\d+(?:, \d+)*\]")
CODE_OR_MATH = re.compile(r"(`+).+?\1|(\$\$?).+?\2", re.S)


@pytest.fixture(scope="module")
def texts():
    return edition(ROOT)


def cells(texts, path, kind):
    return [cell for cell in nbformat.reads(texts[path.name], 4).cells if cell.cell_type == kind]


def markdown(texts, path):
    """Return the text and the captions, in order."""
    parts = []
    for cell in nbformat.reads(texts[path.name], 4).cells:
        parts += [cell.source] if cell.cell_type == "markdown" else []
        parts += [out.get("data", {}).get("text/markdown", "") for out in cell.get("outputs", [])]
    return "\n\n".join(parts)


def without_code_or_math(text):
    def tag(found):
        return " ".join(f"({number})" for number in re.findall(r"\\tag\{(.+?)\}", found[0]))

    return CODE_OR_MATH.sub(tag, text)


def article(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser").article


@every_notebook
def test_every_number_is_the_sites(texts, site, path):
    page = article(site / "book" / f"{path.stem}.html")
    for formula in page.select(".math"):
        formula.replace_with(" ".join(number.contents[0] for number in formula.select(".eqno")))
    for other in page.select("pre, code, .explorer, .toctree-wrapper"):
        other.extract()
    text = without_code_or_math(markdown(texts, path).split("\n## References\n")[0])
    ours, theirs = ([" ".join(m.split()) for m in MENTION.findall(t)] for t in (text, page.text))
    assert ours == theirs
    sections = [number.text.strip() for number in page.select(".section-number")]
    assert re.findall(r"^#+ ([\d.]+\.) ", text, re.M) == sections


def test_references_are_those_cited_and_read_as_in_the_bibliography(texts, site):
    entries = article(site / "book/appendices/bibliography.html").select(".citation")
    words = {entry.select_one(".label").text: entry.p.text.split() for entry in entries}
    for path in NOTEBOOKS:
        text, _, references = markdown(texts, path).partition("\n## References\n")
        stored = "".join(
            c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown"
        )
        keys = re.findall(r"\{cite\S*?\}`(.+?)`", stored, re.S)
        listed = [line.replace("*", "").split() for line in references.splitlines() if line]
        assert len(listed) == len({key.strip() for group in keys for key in group.split(",")})
        for label, *entry in listed:
            assert re.search(rf"[\[ ]{label[1:-1]}[\],]", text)
            assert entry[:4] == words[label][:4]


@every_notebook
def test_plain_valid_and_without_checks(texts, path):
    nbformat.validate(nbformat.reads(texts[path.name], 4))
    text = markdown(texts, path)
    assert "pip install" not in text
    assert not re.findall(r"\{[a-z:-]+\}`|```\{|^\(\S+\)=|\$\$ \(|\*\*fig-", text, re.M)
    assert text.count("<summary><b>Solution") == path.read_text("utf-8").count("{solution-start}")
    assert set(re.findall(r"\]\(([^):]+)\)", without_code_or_math(text))) <= set(texts)
    for cell in cells(texts, path, "code"):
        assert not re.search(r"\b(checking|stated)\(|ris_book\.claims", cell.source)
        captions = "".join(out.get("data", {}).get("text/markdown", "") for out in cell.outputs)
        numbers = re.findall(rf"\*\*Fig\. ({NUMBER})\.\*\*", captions)
        assert re.findall(r'number="(.+?)"', cell.source) == numbers


@every_notebook
def test_no_sentence_is_highlighted_and_the_results_have_their_reminder(texts, path):
    assert "<mark" not in texts[path.name] and "highlighted" not in texts[path.name]
    reminded = [cell for cell in cells(texts, path, "markdown") if REMINDER in cell.source]
    assert bool(reminded) == (path.stem != "playground"), "the playground has only instructions"


def test_the_code_is_whole_with_the_solutions_and_without_them(texts, tmp_path):
    for path in NOTEBOOKS:
        code = [cell.source for cell in cells(texts, path, "code")]
        solutions = re.findall(r"<summary><b>Solution.*?</details>", markdown(texts, path), re.S)
        listings = re.findall(r"```python\n(.+?)```", "\n".join(solutions), re.S)
        code = [TransformerManager().transform_cell(source) for source in code]
        (tmp_path / f"{path.stem}.py").write_text("\n".join(code), "utf-8")
        (tmp_path / f"{path.stem}-solved.py").write_text("\n".join(code + listings), "utf-8")
    unused_or_undefined = "--select", "F401,F821", "--per-file-ignores", "!*-solved.py:F401"
    command = [sys.executable, "-m", "ruff", "check", "--isolated", *unused_or_undefined]
    command += "--config", "builtins=['get_ipython']"
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_site_and_its_archive_hold_the_edition_and_the_wheel(texts, site):
    assert set(texts) == {*(path.name for path in NOTEBOOKS), *APPENDICES}
    folder = zipfile.Path(site / "notebooks" / archive.ALL_NOTEBOOKS, "ris-book-notebooks/")
    others = archive.wheel_name(ROOT), archive.README
    assert {file.name for file in folder.iterdir()} == {*texts, *others}
    for name, text in texts.items():
        packed = nbformat.reads((folder / name).read_text("utf-8"), 4).cells
        if name not in APPENDICES:
            assert packed.pop(0).source.startswith("> **To run this notebook**")
        assert packed == nbformat.reads(text, 4).cells
    with (folder / archive.wheel_name(ROOT)).open("rb") as file, zipfile.ZipFile(file) as wheel:
        assert wheel.read("ris_core.py") == (ROOT / "ris_core.py").read_bytes()
