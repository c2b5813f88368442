"""Making the reader's edition of a tiny book, and keeping a working copy of it."""

import re

import nbformat
import pytest

from ris_book.publish.reader import EditionError, archive, working_copy
from ris_book.publish.reader.builder import edition
from ris_book.publish.reader.edition import REMINDER
from tiny_book import TinyBook

pytestmark = pytest.mark.full

EXERCISE = (
    "```{exercise} $a$ < b & c\n:label: ex\n\nAsk.\n```\n\n```{solution-start} ex\n```\n\nSo."
)
NOTES = "# Notes\n\n```{glossary}\nnull\n  No gain.\n```\n\n```{bibliography}\n```\n"


@pytest.fixture
def book(tmp_path):
    book = TinyBook(tmp_path)
    book.create()
    book.write("book/notes.md", NOTES)
    book.write("book/dot.svg", "<svg/>")
    return book


@pytest.fixture
def sources(book, capsys):
    def of_the_second_chapter(text=None, *warnings):
        """Return its cells, less the title. There must be exactly these warnings."""
        if text is not None:
            book.edit_cell("two", 0, source=f"# Beta\n\n{text}")
        cells = nbformat.reads(edition(book.root)["two.ipynb"], 4).cells
        said = capsys.readouterr().err.splitlines()
        assert len(said) == len(warnings), said
        for line, warning in zip(said, warnings, strict=True):
            assert re.search(f"two.ipynb.*WARNING.*{warning}", line)
        return [cell.source.removeprefix("# 2. Beta\n\n") for cell in cells]

    return of_the_second_chapter


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("{eq}`eq-law`, {ref}`target`", "[(1.1)](one.ipynb), [Alpha](one.ipynb)"),
        ("{numref}`Part %s\n<target>` {cite:p}`key`", "[Part 1](one.ipynb) [1]"),
        ("`` {odd}`x` `` and $x_{i}$`y`", "`` {odd}`x` `` and $x_{i}$`y`"),
        ("```python\n# {odd}`x`\n```", "```python\n# {odd}`x`\n```"),
        ("- One\n\n  $$\n  a\n  $$ (eq-a)", "- One\n\n  $$a \\tag{2.1}$$"),
        (":::{note}\n$a +\nb$\n:::", "> **Note**\n>\n> $a + b$"),
        (
            "```{prf:lemma} T\n:label: it\n\nSee {prf:ref}`it`.\n```",
            "> **Lemma 2.1 (T)**\n>\n> See Lemma 2.1.",
        ),
        (
            "```{admonition} a < b\n:class: dropdown\n\nMore.\n```",
            "<details>\n<summary><b>a &lt; b</b></summary>\n\nMore.\n\n</details>",
        ),
        (
            "```{figure} dot.svg\n---\nname: dot\nalt: A dot\n---\nSmall.\n```\n{numref}`dot`",
            '<img alt="A dot" src="data:image/svg+xml;base64,PHN2Zy8+">\n\n'
            "**Fig. 2.1.** Small.\n\nFig. 2.1",
        ),
        (
            "```{image} https://example.org/a.png\n```",
            '<img alt="" src="https://example.org/a.png">',
        ),
        ("```{math}\n:label: b\na % why\n+ b\n```\n{eq}`b`", "$$a + b \\tag{2.1}$$\n\n(2.1)"),
        (
            "\\begin{align}\na &= b\n\\end{align}",
            r"$$\begin{aligned} a &= b \end{aligned} \tag{2.1}$$",
        ),
        ("\\begin{gather*}\na\n\\end{gather*}", r"$$\begin{gathered} a \end{gathered}$$"),
        ("```{margin} Aside\nText\n```", "> **Aside**\n>\n> Text"),
        (
            ":::{dropdown} Why\nSo.\n:::",
            "<details>\n<summary><b>Why</b></summary>\n\nSo.\n\n</details>",
        ),
        (":::wide\nText\n:::", "Text"),
        ("```{table} T\n:name: t\n| a |\n|---|\n```", "**Table 2.1.** T\n\n| a |\n| :-- |"),
        ("```{code-block} python\n(a)=\n```", "```python\n(a)=\n```"),
        ("{doc}`one`, {doc}`its page </book/one>`", "[Alpha](one.ipynb), [its page](one.ipynb)"),
        ("[](target), [it](#target)", "[Alpha](one.ipynb), [it](one.ipynb)"),
        ("(here)=\nSee {ref}`this <Here>`.", "See this."),
        ("{term}`Nulls <null>` {math}`a < b>` H{sub}`2`", "Nulls $a < b>$ H<sub>2</sub>"),
        ("{cite:t}`key` found", "Author [1] found"),
        ("One.\n\n% A comment.\n\n+++\n\nTwo.", "One.\n\nTwo."),
        ("> $$a$$", "> $$a$$"),
        ("> ```{note}\n> So.\n> ```", "> > **Note**\n> >\n> > So."),
        ("A {bdg}`new` one", "A new one"),
        ("A note[^a].\n\n[^a]: Here.", "A note<sup>1</sup>.\n\n[1] Here."),
        ("::::{tab-set}\n:::{tab-item} Left\nText\n:::\n::::", "**Left**\n\nText"),
        (":::{card} Title\nText\n:::", "**Title**\n\nText"),
        ("```{raw} html\n<hr>\n```\n```{only} html\nHere.\n```", "<hr>\n\nHere."),
        ("```{csv-table}\na,b\n1,2\n```", "| a | b |\n| :-- | :-- |\n| 1 | 2 |"),
        ("|a|\n|-:|\n|`x\\|y`|", "| a |\n| --: |\n| `x\\|y` |"),
        ("```{prf:remark} T\n:nonumber:\nSo.\n```", "> **Remark (T)**\n>\n> So."),
        ("3. x\n4. [y](https://example.org)", "3. x\n4. [y](https://example.org)"),
        (r"5 \* 3, \$2, a_b, \_c and \<b>", r"5 \* 3, \$2, a_b, \_c and &lt;b&gt;"),
    ],
)
def test_plain_forms(sources, myst, plain):
    assert sources(myst)[0] == plain


@pytest.mark.parametrize(
    ("myst", "plain", "cause"),
    [
        ("{eq}`nowhere`", "`nowhere`", "not found: nowhere"),
        ("See {cite:p}`nobody`", "See []", "nobody"),
        ("(target)=\n## Again", "## 2.1. Again", "duplicate label target.*one.ipynb"),
        ("$$c$$ (eq-law)", "$$c \\tag{2.1}$$", "duplicate label of equation eq-law.*book/one"),
    ],
)
def test_what_has_no_plain_form_passes_through_with_a_warning(sources, myst, plain, cause):
    assert sources(myst, cause)[0] == plain


def test_an_unknown_part_leaves_its_words_and_names_each_of_its_kinds(sources):
    kinds = "glossary", "definition_list", "definition_list_item", "term", "definition"
    causes = [f"<{kind}> has no plain form" for kind in kinds]
    assert sources("```{glossary}\nbeam\n  High gain.\n```", *causes)[0] == "beam\n\nHigh gain."


def test_a_solution_must_end(book, capsys):
    book.edit_cell("two", 0, source=EXERCISE)
    with pytest.raises(EditionError):
        edition(book.root)
    assert "(book/two) is missing a solution-end" in capsys.readouterr().err


def test_a_damaged_notebook_is_named(book, capsys):
    book.write("book/two.ipynb", "{")
    with pytest.raises(EditionError):
        edition(book.root)
    assert "two.ipynb is not a notebook" in capsys.readouterr().err


def test_a_notebook_may_have_no_code(book, sources):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("")])
    book.write("book/two.ipynb", nbformat.writes(notebook))
    assert sources("Only words.") == ["Only words."]


def test_a_solution_folds_with_its_code_and_outputs(book, sources):
    notebook = nbformat.read(book.root / "book/two.ipynb", 4)
    notebook.cells[3] = nbformat.v4.new_markdown_cell("```{solution-end}\n```\n\nAfter.")
    book.write("book/two.ipynb", nbformat.writes(notebook))
    fold, own, after = sources(EXERCISE)
    assert "> Ask." in fold and own.startswith("# Your answer") and after == "After."
    assert "Solution to Exercise 2.1 ($a$ &lt; b &amp; c)</b></summary>\n\nSo." in fold
    assert fold.endswith("ANSWER)\n```\n\n*Output:*\n\n```text\nstored output\n```\n\n</details>")


def test_a_solutions_output_without_a_plain_form_is_named(book, sources):
    table = nbformat.v4.new_output("display_data", {"text/html": "<table></table>"})
    notebook = nbformat.read(book.root / "book/two.ipynb", 4)
    notebook.cells[2].outputs = [table]
    notebook.cells[3] = nbformat.v4.new_markdown_cell("```{solution-end}\n```")
    book.write("book/two.ipynb", nbformat.writes(notebook))
    fold, _ = sources(EXERCISE, "an output of a solution has no plain form")
    assert "Run the code to see this output." in fold


def test_cells_that_the_site_lacks_keep_their_place(book, sources):
    notebook = nbformat.read(book.root / "book/two.ipynb", 4)
    notebook.cells[1:] = [
        nbformat.v4.new_code_cell("first = 1", metadata={"tags": ["remove-cell"]}),
        nbformat.v4.new_markdown_cell("Between."),
        nbformat.v4.new_raw_cell("<b>Raw</b>", metadata={"format": "text/html"}),
        nbformat.v4.new_code_cell("assert first", metadata={"tags": ["check", "remove-cell"]}),
        nbformat.v4.new_code_cell("last = 2"),
    ]
    book.write("book/two.ipynb", nbformat.writes(notebook))
    assert sources() == ["Plain words.", "first = 1", "Between.", "<b>Raw</b>", "last = 2"]


def test_a_reminder_parts_each_result_of_the_parameters_from_its_text(book, sources):
    def computing(code):
        return nbformat.v4.new_code_cell(code, outputs=[nbformat.v4.new_output("stream", text="1")])

    notebook = nbformat.read(book.root / "book/two.ipynb", 4)
    notebook.cells[1:] = [
        computing("print(1)"),
        nbformat.v4.new_markdown_cell("Fixed."),
        nbformat.v4.new_code_cell("L = 16", metadata={"tags": ["parameters"]}),
        nbformat.v4.new_markdown_cell("No result yet."),
        computing("print(L)"),
        nbformat.v4.new_markdown_cell("It grows."),
        computing("print(L)"),
        nbformat.v4.new_markdown_cell("## Take it with you"),
        computing("print(L)"),
        nbformat.v4.new_markdown_cell("**Predict, then drag.** Does it grow?"),
        computing("task.check(L)"),
        nbformat.v4.new_markdown_cell("Further reading."),
    ]
    book.write("book/two.ipynb", nbformat.writes(notebook))
    assert [text for text in sources() if REMINDER in text] == [f"{REMINDER}\n\nIt grows."]


def test_a_call_of_show_gets_its_number_and_needs_a_fixed_name(book, sources):
    book.edit_cell("two", 3, source='show(draw("θ"), "a", caption="", alt="")')
    text, *_, code = sources("{numref}`fig-a`")
    assert (text, code) == ("Fig. 2.1", 'show(draw("θ"), "a", number="2.1", caption="", alt="")')
    caption = nbformat.v4.new_output("display_data", {"text/markdown": "**fig-a.** A dot."})
    book.edit_cell("two", 3, source='show(figure, name, caption="", alt="")', outputs=[caption])
    assert sources("Words.", "its-name")[-1] == 'show(figure, name, caption="", alt="")'


def test_a_role_in_an_output_leaves_its_words(book, capsys):
    caption = nbformat.v4.new_output("display_data", {"text/markdown": "A {term}`null`."})
    book.edit_cell("two", 3, outputs=[caption])
    (output,) = nbformat.reads(edition(book.root)["two.ipynb"], 4).cells[-1].outputs
    assert output.data["text/markdown"] == "A null." and "{term}`null`" in capsys.readouterr().err


def test_a_cell_may_hold_lines_for_ipython(book, sources):
    code = '%matplotlib inline\n!ls\nplt.show()\nshow(f, "a", caption="")'
    book.edit_cell("two", 3, source=code, metadata={"tags": ["parameters"]})
    assert sources()[-1].endswith(code.replace("caption", 'number="2.1", caption'))


def test_a_chapter_may_have_pages_under_it(book, sources):
    book.replace("_toc.yml", "one}, {file: book/two}", "one, sections: [{file: book/two}]}")
    assert sources("$$c$$ (eq-c)")[0] == "# 1.1. Beta\n\n$$c \\tag{1.2}$$"


def test_a_link_reaches_a_notebook_with_a_space_in_its_name(book, sources):
    (book.root / "book/one.ipynb").rename(book.root / "book/part one.ipynb")
    book.replace("_toc.yml", "book/one", "book/part one")
    assert sources("{ref}`target`")[0] == "[Alpha](part%20one.ipynb)"


def test_the_edition_runs_no_notebook_and_leaves_nothing_behind(book):
    before = set(book.root.rglob("*"))
    assert set(edition(book.root)) == {"one.ipynb", "two.ipynb"}
    assert set(book.root.rglob("*")) == before


def test_the_wheel_is_built_again_only_when_the_library_changes(book):
    first = archive.wheel(book.root, book.root / "cache")
    built = first.stat().st_mtime_ns
    book.edit_cell("two", 0, source="Other prose.")
    assert archive.wheel(book.root, book.root / "cache").stat().st_mtime_ns == built
    book.replace("ris_core.py", "41", "42")
    assert archive.wheel(book.root, book.root / "cache").exists() and not first.exists()


def test_the_working_copy_updates_only_what_the_reader_left_alone(tmp_path):
    def contents():
        return {path.stem: path.read_text("utf-8") for path in tmp_path.glob("*.ipynb")}

    def update(text, *names):
        return working_copy.update(tmp_path, {f"{name}.ipynb": text for name in names})

    update("old", "edited", "untouched", "deleted", "dropped", "dropped-edited")
    for name in "edited", "dropped-edited", "own":
        (tmp_path / f"{name}.ipynb").write_text("mine")
    (tmp_path / "deleted.ipynb").unlink()
    expected = dict.fromkeys(["edited", "dropped-edited", "own"], "mine")
    expected |= dict.fromkeys(["untouched", "deleted"], "new")
    for _ in range(2):
        assert update("new", "edited", "untouched", "deleted", "own") == [
            "edited.ipynb",
            "own.ipynb",
        ]
        assert contents() == expected

    (tmp_path / working_copy.RECORD).write_text("{")
    update("newer", "edited", "untouched")
    assert contents() == expected
