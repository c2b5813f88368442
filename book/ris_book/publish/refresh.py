"""Run notebooks and store their outputs: ``python -m ris_book.publish.refresh NOTEBOOK...``."""

import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

from ris_book import mode
from ris_book.files import replace_file


def refresh(path: Path) -> None:
    """Execute one notebook in place. If a cell fails, the file stays as it was."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)
    client.execute(cwd=path.parent, env={**os.environ, mode.VARIABLE: mode.STORED})
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    replace_file(path, nbformat.writes(notebook) + "\n")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        print(f"Running {name}", flush=True)
        refresh(Path(name))
