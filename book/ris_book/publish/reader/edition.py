"""Putting each notebook together, from its stored code and the text that Sphinx has resolved."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx_exercise.nodes import solution_node

from ris_book.publish.reader import APPENDICES, EditionError, solutions, warn
from ris_book.publish.reader.cells import tags
from ris_book.publish.reader.figures import number_figures
from ris_book.publish.reader.imports import drop_unused_imports
from ris_book.publish.reader.markdown import paragraphs
from ris_book.publish.reader.writer import Writer, notebook_name

PARAMETERS = """\
# PARAMETERS. Change them, and then choose Run > Run All Cells.
# The figures, tables and captions follow your values, but the text does not.
"""
# It has no color of its own, so it reads well in every theme.
REMINDER = (
    "<small><em>The text below is about the book's own parameters. "
    "It does not follow your changes.</em></small>"
)
_PROMPT = "**Predict, then drag.**"
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
_FOLDED = {"hide-cell", "hide-input", "remove-cell", "remove-input"}
_ROLE = re.compile(r"(?<!`)\{[\w:]+\}`(.+?)`")
_LINES_PER_CELL = 10_000  # MyST-NB numbers the lines of cell n from n + 1 times this.


class _Resolved(SphinxPostTransform):
    """Hands over a page whose references are resolved, before it is adapted to any one format."""

    default_priority = 100

    def run(self, **_: object) -> None:
        self.app.emit("page-resolved", self.document, self.env.docname)


class Edition:
    """Gathers the reader's edition while Sphinx resolves the pages."""

    def __init__(self, app: Sphinx) -> None:
        self._files: dict[str, bytes] = {}
        self._notebooks: dict[str, NotebookNode] = {}
        self._cited: dict[str, set[str]] = {}
        self._bibliography: dict[str, str] = {}
        app.add_event("page-resolved")
        app.add_post_transform(_Resolved)
        # Before the chapters run, so that an edit made meanwhile cannot part code from text.
        app.connect("env-get-outdated", self._read_files, priority=0)
        app.connect("write-started", self._open_notebooks)
        app.connect("page-resolved", self._add_page)

    def texts(self) -> dict[str, str]:
        """Return each notebook, with the works that it cites, by its file's name."""
        texts = {}
        for name, notebook in self._notebooks.items():
            cells = list(notebook.cells)
            works = [text for key, text in self._bibliography.items() if key in self._cited[name]]
            if works:
                cells.append(new_markdown_cell(paragraphs(["## References", *works])))
            _count(cells)
            whole = new_notebook(cells=cells, metadata=notebook.metadata)
            texts[name] = nbformat.writes(whole) + "\n"
        return texts

    def _read_files(self, app: Sphinx, *_: object) -> list[str]:
        for path in sorted(Path(app.env.doc2path(name)) for name in app.env.found_docs):
            if path.name in self._files:
                raise EditionError(f"two notebooks have the name {path.name}")
            if path.suffix == ".ipynb":
                self._files[path.name] = path.read_bytes()
            elif (name := notebook_name(path.stem)) in APPENDICES:
                # Without a kernel's name, JupyterLab would ask for one.
                cells, metadata = [new_markdown_cell()], {"kernelspec": _KERNEL}
                self._notebooks[name] = new_notebook(cells=cells, metadata=metadata)
        return []

    def _open_notebooks(self, *_: object) -> None:
        for name, content in self._files.items():
            self._notebooks[name] = nbformat.reads(content.decode(), as_version=4)

    def _add_page(self, app: Sphinx, tree: nodes.document, page: str) -> None:
        name = notebook_name(page)
        notebook = self._notebooks.get(name)
        writer = Writer(app.env, page, notebook.cells if notebook else [], self._notebooks)
        for work in tree.findall(nodes.citation):
            self._bibliography[work[0].astext()] = writer.block(work)
        if notebook:
            _prepare_code(notebook, writer, page)
            notebook.cells, self._cited[name] = _cells(tree, notebook, writer), writer.cited


def _cells(tree: nodes.document, notebook: NotebookNode, writer: Writer) -> list[NotebookNode]:
    """Return the cells in plain form, without the checks and the code that a solution lists."""
    written, cells = _written_cells(tree, notebook, writer), []
    for index, cell in enumerate(notebook.cells):
        cells += written[index]
        if not (cell.cell_type == "markdown" or index in writer.listed or "check" in tags(cell)):
            cells.append(cell)
    _add_reminders(cells)
    return cells


def _add_reminders(cells: list[NotebookNode]) -> None:
    """Part each result that may follow the parameters from the text under it.

    No pattern can tell which sentences are claims about a result, so none is singled out. But
    a new section, or the prompt for an explorer, is not about the result before it.
    """
    after_parameters = under_a_result = False
    for cell in cells:
        if "parameters" in tags(cell):
            after_parameters = True
        if cell.cell_type == "markdown":
            if under_a_result and not cell.source.startswith(("#", _PROMPT)):
                cell.source = paragraphs([REMINDER, cell.source])
            under_a_result = False
        elif after_parameters and cell.get("outputs"):
            under_a_result = "task." not in cell.source  # A task has numbers of its own.


def _prepare_code(notebook: NotebookNode, writer: Writer, page: str) -> None:
    code = [c for c in notebook.cells if c.cell_type == "code" and "check" not in tags(c)]
    drop_unused_imports(code)
    for cell in code:
        number_figures(cell, writer.number)
        cell.metadata.pop("mystnb", None)
        if "parameters" in tags(cell):
            cell.source = PARAMETERS + cell.source
        if tags(cell) & _FOLDED:
            cell.metadata["jupyter"] = {"source_hidden": True}
        for output in cell.outputs:
            _check_caption(output, page)


def _check_caption(output: NotebookNode, page: str) -> None:
    """Warn of what the site resolves in an output, and a reader's kernel cannot."""
    text = output.get("data", {}).get("text/markdown", "")
    if text.startswith("**fig-"):
        warn('a figure gets its number only from show(figure, "its-name", caption=…)', page)
    if role := _ROLE.search(text):
        warn(f"{role[0]} is not resolved; move it from its caption or table into the text", page)
        output.data["text/markdown"] = _ROLE.sub(r"\1", text)


def _written_cells(
    tree: nodes.document, notebook: NotebookNode, writer: Writer
) -> dict[int, list[NotebookNode]]:
    """Return the cells that take the place of each stored cell's text, by its index."""
    written: dict[int, list[NotebookNode]] = defaultdict(list)
    index = 0
    for block in _blocks(tree):
        line = next((part.line for part in block.findall(nodes.Element) if part.line), 0)
        if line >= _LINES_PER_CELL:  # A part without such a line stays with the one before it.
            index = line // _LINES_PER_CELL - 1
        if "cell_index" not in block and notebook.cells[index].cell_type != "raw":
            _append(written[index], writer.block(block))
        if isinstance(block, solution_node):
            written[index].append(new_code_cell(solutions.YOUR_TURN))
    return written


def _append(cells: list[NotebookNode], text: str) -> None:
    if cells and cells[-1].cell_type == "markdown":
        cells[-1].source = paragraphs([cells[-1].source, text])
    elif text:
        cells.append(new_markdown_cell(text))


def _blocks(section: nodes.Element) -> Iterator[nodes.Element]:
    for child in section:
        yield from _blocks(child) if isinstance(child, nodes.section) else [child]


def _count(cells: list[NotebookNode]) -> None:
    """Close the gaps in the counts. Ids count too, so that equal sources give equal files."""
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    for count, cell in enumerate([cell for cell in cells if cell.get("execution_count")], 1):
        for counted in cell, *cell.outputs:
            if "execution_count" in counted:
                counted.execution_count = count
