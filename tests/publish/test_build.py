"""The build's guarantees, on a tiny book: what runs again, and that a failure stays a failure."""

import asyncio
import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from ris_book.publish import kernel, library, parallel
from ris_book.publish.cache import LastRun
from tiny_book import TinyBook

pytestmark = pytest.mark.full

BOTH = ["one", "two"]
BUILD = ["-m", "ris_book.publish.build"]
DIRECT = [
    "-c",
    "from jupyter_book.cli.main import main; main()",
    "build",
    ".",
    "-W",
    "--keep-going",
]
PATIENCE = 120  # Seconds before a build that should take a few is taken to hang.


def start(book, *arguments, **options):
    return subprocess.Popen(
        [sys.executable, *arguments],
        cwd=book.root,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def heed_interrupts():
    """A shell's background job ignores Ctrl-C, and its children would inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run(book, *arguments, passes=True):
    """Run the build, or another command, and return all that it printed."""
    process = start(book, *arguments or BUILD)
    said, _ = process.communicate(timeout=PATIENCE)
    assert (process.returncode == 0) == passes, said
    return said


def article(book, name):
    return BeautifulSoup(book.page(f"book/{name}.html"), "html.parser").article.get_text()


def notebook_of(*sources):
    return nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(text) for text in sources])


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The book, a copy of it after a cold build, and what that build printed."""
    folder = tmp_path_factory.mktemp("build")
    book = TinyBook(folder / "live")
    book.create()
    said = run(book)
    assert book.runs() == BOTH
    shutil.rmtree(book.root / "_build/html/_static")  # Slow to copy, and every build writes it.
    return book, shutil.copytree(book.root, folder / "saved"), said


@pytest.fixture
def book(built):
    """The book just after its cold build, at the same path, since Sphinx remembers that."""
    book, saved, _ = built
    shutil.rmtree(book.root)
    shutil.copytree(saved, book.root)
    return book


def test_a_cold_build_prints_a_line_a_chapter_and_shows_fresh_outputs(built, book):
    *chapters, last = built[2].splitlines()
    assert sorted(line.split()[:2] for line in chapters) == [["one", "ran"], ["two", "ran"]]
    assert last.startswith("Open file:")
    assert "answer 41" in article(book, "one") and "stored output" not in article(book, "one")


def test_prose_runs_nothing_and_leaves_no_page_stale(book):
    assert "(1.1)" in article(book, "index")
    untouched = book.root / "_build/.doctrees/book/notes.doctree"
    parsed = untouched.stat().st_mtime_ns
    book.edit_cell("one", 0, source="(target)=\n# Gamma\n\n$$c$$ (eq-new)\n\n$$a = b$$ (eq-law)")
    book.edit_cell("two", 2, metadata={"tags": ["remove-output"]})
    run(book)
    assert book.runs() == []
    assert untouched.stat().st_mtime_ns == parsed, "an unchanged page was parsed again"
    assert "(1.2), Gamma" in article(book, "index")
    for name in "book/notes.html", "_modules/ris_numerics/tiny.html":
        assert "Gamma" in book.page(name) and "Alpha" not in book.page(name)
    assert "answer 41" in article(book, "one") and "answer 41" not in article(book, "two")
    assert book.page("_sources/book/one.ipynb") == (book.root / "book/one.ipynb").read_text("utf-8")


def test_code_runs_its_own_chapter_and_prose_saved_meanwhile_is_not_lost(book):
    save_prose = """import pathlib
path = pathlib.Path('two.ipynb')
path.write_text(path.read_text().replace('plain'.title(), 'fancy'.title()))
print(6 * 9)"""
    book.edit_cell("two", 3, source=save_prose)
    book.replace("book/references.bib", "Early", "Later")
    run(book)
    assert book.runs() == ["two"]
    assert "54" in article(book, "two") and "Later" in article(book, "notes")
    run(book)
    assert book.runs() == [] and "Fancy words" in article(book, "two")


def test_the_library_runs_every_chapter_under_the_direct_command_too(book):
    # The size and the time stay the same, which is all that Python's bytecode checks.
    book.replace("ris_core.py", "41", "42")
    book.replace("ris_numerics/tiny.py", "First", "Other")
    run(book, *DIRECT)
    assert book.runs() == BOTH
    assert all("answer 42" in article(book, name) for name in BOTH)
    assert "Other wording" in article(book, "notes")
    assert "Other wording" in book.page("_modules/ris_numerics/tiny.html")


def test_styles_and_publishing_code_run_no_chapter(book):
    for name in "live/js/live.css", "publish/static/book.css", "publish/pdf.py":
        book.write(f"book/ris_book/{name}", "")
    run(book)
    assert book.runs() == []


def test_a_readers_build_passes_over_checks_and_warnings_and_a_strict_one_fails_on_a_warning(book):
    source = """import warnings
from ris_book.claims import checking
assert not checking()
warnings.warn("care" + "ful")"""
    book.edit_cell("two", 3, source=source)
    assert "careful" in run(book) and "careful" not in article(book, "two")
    assert "careful" in run(book, *BUILD, "-W", passes=False)
    assert book.runs() == ["two"]


ORDINARY_MYST = r"""# Beta

% A comment.

```{figure} dot.svg
:name: dot
A dot.
```

\begin{align}
a &= b
\end{align}

```{math}
:label: eq-sum
a + b
```

```{table} Sizes
:name: sizes
| a |
|---|
```

```{margin}
Aside.
```

See {numref}`dot`, {eq}`eq-sum`, {numref}`sizes`, {doc}`one`, [](target), {term}`null` and
{cite:t}`key`.
"""


def test_ordinary_myst_builds_strictly_and_reads_the_same_in_the_edition(book):
    book.write("book/dot.svg", '<svg xmlns="http://www.w3.org/2000/svg"/>')
    book.replace("book/notes.md", "# Notes", "# Notes\n\n```{glossary}\nnull\n  No gain.\n```")
    book.edit_cell("two", 0, source=ORDINARY_MYST)
    book.edit_cell(
        "two", 3, source="%matplotlib inline\nimport matplotlib.pyplot as plt\nplt.show()"
    )
    run(book, *BUILD, "-W")
    sentence = "See Fig. 2.1, (2.2), Table 2.1, Alpha, Alpha, null and\nAuthor [1]."
    assert sentence in article(book, "two")
    assert sentence in nbformat.reads(book.page("notebooks/two.ipynb"), 4).cells[1].source


def test_what_the_edition_does_not_know_fails_only_a_strict_build(book):
    book.edit_cell("two", 0, source="# Beta\n\n```{glossary}\nnull\n  No gain.\n```")
    warning = r"two.ipynb.*<glossary> has no plain form"
    assert re.search(warning, run(book))
    assert re.search(warning, run(book, *BUILD, "-W", passes=False))


def test_an_edit_during_the_build_leaves_the_edition_whole(book):
    shorten = "import nbformat\nb = nbformat.read('two.ipynb', 4)\ndel b.cells[:2]"
    book.edit_cell("two", 3, source=f"{shorten}\nnbformat.write(b, 'two.ipynb')")
    run(book)
    _, text, *code = nbformat.reads(book.page("notebooks/two.ipynb"), 4).cells
    assert text.source.endswith("Plain words.") and len(code) == 3


def test_an_installed_version_runs_every_chapter(book):
    # The book's root is on the build's path, so this counts as an installed package.
    book.write("extra-1.0.dist-info/METADATA", "Name: extra\nVersion: 1.0\n")
    run(book)
    assert book.runs() == BOTH


@pytest.mark.parametrize(
    "name",
    [
        "ris_core.py",
        "ris_numerics/tiny.py",
        "book/data/table.csv",
        "book/ris_book/static/widget.js",
    ],
)
def test_the_library_is_judged_by_names_and_contents(tmp_path, name):
    book, path = TinyBook(tmp_path), tmp_path / name
    book.create()
    digest = partial(library.files_digest, tmp_path, publishing=False)
    seen = [digest()]
    path.touch()
    book.write("ris_numerics/__pycache__/tiny.pyc", "")
    book.write("book/data/.table.csv.swp", "")
    assert digest() == seen[0]
    for change in (
        lambda: book.write(name, "changed"),
        lambda: path.rename(tmp_path / "book/data/moved"),
        (tmp_path / "book/data/moved").unlink,
    ):
        change()
        seen.append(digest())
    assert len(set(seen)) == 4


def test_the_cache_misses_on_what_affects_a_run_and_after_a_write_cut_short(tmp_path):
    file = tmp_path / "run.json"
    cache, notebook = LastRun(file, "conditions"), notebook_of("pass")
    cache.save(notebook, 7.0)
    assert cache.restore(notebook)
    for tag in kernel.EXECUTION_TAGS:
        tagged = notebook_of("pass")
        tagged.cells[0].metadata.tags = [tag]
        assert not cache.restore(tagged)
    hurried = notebook_of("pass")
    hurried.metadata.execution = {"timeout": 1}
    assert not cache.restore(hurried)
    assert not LastRun(file, "others").restore(notebook)
    assert LastRun(file, "others").seconds() == 7.0

    for damage in lambda: file.write_text("{"), file.unlink:
        damage()
        assert not LastRun(file, "conditions").restore(notebook)
        cache.save(notebook, 7.0)
        assert LastRun(file, "conditions").restore(notebook)


def test_a_failing_cell_fails_again_and_the_other_chapter_is_kept(book):
    book.write("book/data/table.csv", "3,4\n")
    book.edit_cell("two", 3, source="1 / 0")
    for expected in BOTH, ["two"]:
        said = run(book, passes=False)
        assert book.runs() == expected
        assert "FAILED: cell 4 (1 / 0) raised ZeroDivisionError" in said and "----> 1 1 / 0" in said
        assert "book/two.ipynb" in said and len(said.splitlines()) < 20


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import warnings; warnings.warn('careful')", "(?s)wrote to stderr.*careful"),
        ("import time; time.sleep(600)", "timed out after 2 s"),
        ("import os; os._exit(1)", "killed the kernel"),
    ],
    ids=["stderr", "timeout", "death"],
)
def test_other_failures_take_the_same_way_out(tmp_path, source, reason):
    timeout = 2 if "sleep" in source else PATIENCE
    with pytest.raises(kernel.NotebookError, match=reason):
        kernel.complete(kernel.execute(notebook_of(source), tmp_path, {}, timeout))


def test_sphinx_warnings_fail_again_from_the_edited_page_and_from_an_unchanged_one(book):
    book.replace("book/one.ipynb", "(target)=", "{nonsense}`role`")
    for _ in range(2):
        said = run(book, *BUILD, "-W", passes=False)
        assert re.search("one.ipynb.*nonsense", said) and re.search(
            "index.md.*undefined label", said
        )
    assert book.runs() == []


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_an_interrupted_chapter_runs_again(book):
    wait = "if not os.path.exists('reached'): open('reached', 'w').close(); time.sleep(600)"
    book.edit_cell("two", 3, source=f"import os, time\n{wait}\n1 / 0")
    process = start(book, *BUILD, preexec_fn=heed_interrupts)
    deadline = time.monotonic() + PATIENCE
    while not (book.root / "book/reached").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    process.send_signal(signal.SIGINT)
    said, _ = process.communicate(timeout=PATIENCE)
    assert process.returncode != 0 and "FAILED" not in said
    assert "ZeroDivisionError" in run(book, passes=False)
    assert book.runs() == ["two", "two"]


def test_notebooks_run_side_by_side_with_one_blas_thread(tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")

    async def meet(path):
        source = f"""import os, time
assert os.environ['OPENBLAS_NUM_THREADS'] == '1'
open('{path}', 'w').close()
while len(os.listdir()) < 2: time.sleep(0.01)"""
        await kernel.execute(notebook_of(source), tmp_path, {}, PATIENCE)

    assert parallel.run_all([Path("a"), Path("b")], meet) == []


def test_the_untimed_and_then_the_slowest_start_first():
    seconds = {Path("1"): 9.0, Path("2"): None, Path("3"): 2.0, Path("4"): None}
    assert [path.name for path in parallel.slowest_first(seconds)] == ["4", "2", "1", "3"]


def test_the_refresh_command_goes_on_past_a_failure(tmp_path):
    for name, source in ("a", "print(6 * 7)"), ("b", "1 / 0"):
        nbformat.write(notebook_of(source), tmp_path / f"{name}.ipynb")
    command = "-m", "ris_book.publish.refresh", "a.ipynb", "b.ipynb"
    assert "Left untouched: b.ipynb" in run(TinyBook(tmp_path), *command, passes=False)
    assert nbformat.read(tmp_path / "a.ipynb", 4).cells[0].outputs[0].text == "42\n"


def test_a_failure_is_reported_on_a_pipe_that_lacks_its_characters(tmp_path):
    nbformat.write(notebook_of("raise ValueError('−1')"), tmp_path / "a.ipynb")
    command = [sys.executable, "-m", "ris_book.publish.refresh", "a.ipynb"]
    variables = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True)
    assert rb"ValueError: \u22121" in done.stdout and b"UnicodeEncodeError" not in done.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such limit")
def test_ten_cores_with_the_limit_on_open_files_of_macos(tmp_path):
    # Every cell waits until all the kernels that can start have started.
    wait = """import os, time
open(f"{os.getpid()}.up", "w").close()
while len([name for name in os.listdir() if name.endswith(".up")]) < 6: time.sleep(0.1)"""
    names = [f"{n}.ipynb" for n in range(10)]
    for name in names:
        nbformat.write(notebook_of(wait), tmp_path / name)
    program = """import resource, runpy
from ris_book.publish import parallel
resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))
parallel.usable_cores = lambda: 10
runpy.run_module("ris_book.publish.refresh", run_name="__main__")"""
    assert run(TinyBook(tmp_path), "-c", program, *names).count("ran in") == 10


def test_kernels_never_start_on_the_systems_default_loop(tmp_path, monkeypatch):
    """On Windows that is a loop which ZeroMQ cannot use."""

    class Chosen(asyncio.SelectorEventLoop):
        pass

    async def execute_on_the_chosen_loop(*arguments, execute=kernel.execute):
        assert isinstance(asyncio.get_running_loop(), Chosen)
        await execute(*arguments)

    monkeypatch.setattr(asyncio, "SelectorEventLoop", Chosen)
    monkeypatch.setattr(kernel, "execute", execute_on_the_chosen_loop)
    nbformat.write(notebook_of("print(6 * 7)"), tmp_path / "a.ipynb")
    monkeypatch.setattr(sys, "argv", ["refresh", str(tmp_path / "a.ipynb")])

    async def inside_a_running_loop():
        runpy.run_module("ris_book.publish.refresh", run_name="__main__")

    kernel.complete(inside_a_running_loop())
    assert nbformat.read(tmp_path / "a.ipynb", 4).cells[0].outputs[0].text == "42\n"
