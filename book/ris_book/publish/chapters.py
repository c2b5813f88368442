"""Sphinx hooks that hand each notebook to the parser with current outputs."""

import os
import time
from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError
from sphinx.util import logging

from ris_book import mode
from ris_book.publish import kernel, library
from ris_book.publish.cache import LastRun
from ris_book.publish.parallel import report, run_all, slowest_first


class _ChapterError(SphinxError):
    """Some chapters did not run. Sphinx prints such an error without a traceback of its own."""

    category = "Chapters failed"


class Chapters:
    """Runs the notebooks before Sphinx reads any. Their stored outputs never reach the site."""

    def __init__(self, app: Sphinx) -> None:
        self._notebooks: dict[str, NotebookNode] = {}
        app.connect("env-get-outdated", self._bring_up_to_date)
        app.connect("source-read", self._substitute)

    def _bring_up_to_date(self, app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
        """Return the pages whose outputs are new, for Sphinx to read again."""
        sources = {Path(env.doc2path(name)): name for name in sorted(env.found_docs)}
        paths = [path for path in sources if path.suffix == ".ipynb"]
        cache = Path(app.outdir).parent / ".outputs"
        timeout = env.mystnb_config.execution_timeout  # type: ignore[attr-defined]
        logging.getLogger(__name__).info("")  # Ends the line that Sphinx's log has left open.
        notebooks, ran = _with_outputs(paths, Path(app.srcdir), cache, timeout)
        for path in paths:
            _warn_of_stderr(notebooks[path], path)
        self._notebooks = {sources[path]: notebooks[path] for path in paths}
        return [sources[path] for path in ran]

    def _substitute(self, app: Sphinx, name: str, source: list[str]) -> None:
        if name in self._notebooks:
            source[0] = nbformat.writes(self._notebooks[name])


def _with_outputs(
    paths: Sequence[Path], root: Path, cache: Path, timeout: int
) -> tuple[dict[Path, NotebookNode], list[Path]]:
    """Return the notebooks with current outputs, and the paths of those that had to run."""
    files = library.files_digest(root, publishing=False)
    conditions = library.digest(files, library.versions_digest(), timeout)
    last = {
        path: LastRun(cache / path.relative_to(root).with_suffix(".json"), conditions)
        for path in paths
    }
    notebooks = {path: read_notebook(path) for path in paths}

    stale = {}
    for path in paths:
        if last[path].restore(notebooks[path]):
            report(path, "cached")
        else:
            stale[path] = last[path].seconds()

    async def run(path: Path) -> None:
        start = time.perf_counter()
        await kernel.execute(notebooks[path], path.parent, _variables(root), timeout, strict=False)
        if library.files_digest(root, publishing=False) != files:
            raise kernel.NotebookError("the library changed during the build")
        last[path].save(notebooks[path], time.perf_counter() - start)

    if stale:
        library.drop_bytecode(root)
    if failed := run_all(slowest_first(stale), run):
        raise _ChapterError(", ".join(path.relative_to(root).as_posix() for path in sorted(failed)))
    return notebooks, list(stale)


def _warn_of_stderr(notebook: NotebookNode, path: Path) -> None:
    """Move what the cells wrote to stderr off the page, and into the build's warnings."""
    for number, cell in enumerate(notebook.cells, 1):
        for output in [out for out in cell.get("outputs", []) if out.get("name") == "stderr"]:
            cell.outputs.remove(output)
            if kernel.ALLOW_STDERR not in cell.metadata.get("tags", []):
                message = "%s: cell %d wrote to stderr:\n%s"
                logging.getLogger(__name__).warning(message, path.name, number, output.text)


def read_notebook(path: Path) -> NotebookNode:
    """Return a notebook as Sphinx is to get it, or raise an error that names a damaged one."""
    try:
        notebook: NotebookNode = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise _ChapterError(f"{path.name} is not a notebook: {error}") from None
    kernel.describe(notebook)
    return notebook


def _variables(root: Path) -> dict[str, str]:
    """Kernels pre-render, and import the library that was digested before any installed copy."""
    search = filter(None, [str(root), os.environ.get("PYTHONPATH")])
    return {mode.VARIABLE: mode.SITE, "PYTHONPATH": os.pathsep.join(search)}
