"""Run notebooks and store their outputs: ``python -m ris_book.publish.refresh NOTEBOOK...``."""

import sys
from pathlib import Path

import nbformat

from ris_book import mode
from ris_book.files import replace_file
from ris_book.publish import kernel
from ris_book.publish.console import prepare_output
from ris_book.publish.parallel import run_all, slowest_first


async def _refresh(path: Path) -> None:
    """Execute one notebook in place. If a cell fails, the file stays as it was."""
    notebook = nbformat.read(path, as_version=4)
    await kernel.execute(notebook, path.parent, {mode.VARIABLE: mode.STORED})
    replace_file(path, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    prepare_output()
    paths = slowest_first(dict.fromkeys(map(Path, sys.argv[1:])))
    if failed := run_all(paths, _refresh):
        sys.exit(f"Left untouched: {', '.join(map(str, failed))}")
