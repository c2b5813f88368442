"""Archives of notebooks, each with the wheel that they need."""

import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path
from urllib.parse import unquote

import nbformat

from ris_book.publish import library
from ris_book.publish.reader import APPENDICES, EditionError
from ris_book.publish.reader.markdown import quotation

ALL_NOTEBOOKS = "ris-book-notebooks.zip"
README = "README.txt"
PROJECT = "pyproject.toml"
INSTRUCTIONS = """\
**To run this notebook**, you need Python 3.11 or later. Unpack the download, which also holds the
book's library, and open a terminal in its folder. These commands install JupyterLab and the
library there, and start JupyterLab. The next time, you need only the last one.

```text
python3 -m venv .venv
.venv/bin/pip install jupyterlab {wheel}
.venv/bin/jupyter lab
```

If a command fails, mend the cause that it names, and run all three again. On Windows, unpack into a
folder with a short path, such as `C:\\ris`, because JupyterLab has files with very long names.
Write `py` for `python3`, and `.venv\\Scripts\\` for `.venv/bin/`. In JupyterLab, open the notebook
and choose Run, then Run All Cells. The explorers then get their controls.

On Colab, open the notebook, upload the `.whl` file, and first run
`%pip install {wheel}` in a new cell.

The glossary and the notation are in the download too. The other appendices are on the site."""
_LINK_TO_A_NOTEBOOK = re.compile(r"\[([^][]+)\]\(([^():]+\.ipynb)\)")
# The backend is called as it is installed. A frontend would fetch its own copy from an index.
_BUILD_WHEEL = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"


def wheel_name(root: Path) -> str:
    """Return the name of the wheel's file."""
    project = tomllib.loads((root / PROJECT).read_text("utf-8"))["project"]
    return f"{project['name'].replace('-', '_')}-{project['version']}-py3-none-any.whl"


def wheel(root: Path, cache: Path) -> Path:
    """Return the project's wheel, which is built again only when its sources have changed."""
    described = [root / PROJECT, *root.glob("README*"), *root.glob("LICEN[CS]E*")]
    sources = {
        path.relative_to(root): path.read_bytes() for path in described + library.files(root)
    }
    built = cache / library.digest(sources) / wheel_name(root)
    if not built.exists():
        shutil.rmtree(cache, ignore_errors=True)
        built.parent.mkdir(parents=True)
        with tempfile.TemporaryDirectory(dir=cache) as scratch:
            _build(sources, Path(scratch))
            Path(scratch, built.name).replace(built)
    return built


def _build(sources: Mapping[Path, bytes], folder: Path) -> None:
    """Build in a copy, where setuptools can find no leftovers and leave none."""
    for name, content in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    command = [sys.executable, "-c", _BUILD_WHEEL, "."]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    if done.returncode != 0:
        raise EditionError(f"the wheel did not build:\n{done.stderr}")


def for_download(notebooks: Mapping[str, str], wheel: Path) -> dict[str, str]:
    """Return notebooks that link only to each other. Chapters open with the steps to run them."""
    steps = quotation(INSTRUCTIONS.format(wheel=wheel.name))
    texts = {}
    for name, text in notebooks.items():
        notebook = nbformat.reads(text, as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = _linking_only_to(notebooks, cell.source)
        if name not in APPENDICES:
            notebook.cells.insert(0, nbformat.v4.new_markdown_cell(steps, id="steps"))
        texts[name] = nbformat.writes(notebook) + "\n"
    return texts


def _linking_only_to(names: Collection[str], text: str) -> str:
    def link_or_words(link: re.Match[str]) -> str:
        words, address = link.groups()
        return link[0] if unquote(address) in names else words

    return _LINK_TO_A_NOTEBOOK.sub(link_or_words, text)


def write_archive(path: Path, notebooks: Mapping[str, str], wheel: Path) -> None:
    """Pack notebooks, the wheel and the steps into one folder that is named like the archive."""
    steps = INSTRUCTIONS.format(wheel=wheel.name)
    # Most of a notebook is pictures, which a higher level would not make smaller.
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.write(wheel, f"{path.stem}/{wheel.name}")
        for name, text in {README: steps + "\n", **notebooks}.items():
            packed.writestr(f"{path.stem}/{name}", text)
