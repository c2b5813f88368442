"""The commands that the book prints, typed into a shell that has no environment activated."""

import os
import re
import shutil
import subprocess
import sys
import sysconfig

import nbformat
import openpyxl
import pytest

from helpers import DATA, NOTEBOOKS, ROOT
from ris_book.publish.reader import archive

pytestmark = [pytest.mark.full, pytest.mark.skipif(os.name == "nt", reason="they are for sh")]


def text_of(path):
    if path.suffix == ".md":
        return path.read_text("utf-8")
    return "\n".join(cell.source for cell in nbformat.read(path, 4).cells)


def typed(command, folder):
    variables = {k: v for k, v in os.environ.items() if k not in ("VIRTUAL_ENV", "PYTHONPATH")}
    # This leaves `python3` a Python that the book supports, but one without the book.
    variables["PATH"] = os.pathsep.join([sysconfig.get_config_var("BINDIR"), os.defpath])
    done = subprocess.run(command, shell=True, cwd=folder, env=variables, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr


def assert_the_marking_works(folder):
    (command,) = re.findall(r"^.*ris_book\.tasks.*$", text_of(ROOT / "book/00-welcome.ipynb"), re.M)
    (folder / "hand-ins").mkdir()
    shutil.copy(DATA / "released/0.4.0/hand-in.txt", folder / "hand-ins")
    typed(command, folder)
    header, *marks = openpyxl.load_workbook(folder / "marks.xlsx").active.values
    assert [row[header.index("right")] for row in marks] == [1] * 8


def test_after_make_lab(tmp_path):
    (tmp_path / ".venv").symlink_to(sys.prefix)
    assert_the_marking_works(tmp_path)


def test_after_the_steps_of_a_download(site, tmp_path):
    shutil.unpack_archive(site / "notebooks/01-surface.zip", tmp_path)
    folder = tmp_path / "01-surface"
    steps = (folder / archive.README).read_text("utf-8").split("```")[1]
    *installing, starting = steps.splitlines()[1:]
    for command in *installing, f"{starting} --version":
        typed(command, folder)
    assert_the_marking_works(folder)


def test_no_printed_command_needs_an_activated_environment():
    pages = [*NOTEBOOKS, *ROOT.glob("book/appendices/*.md"), *ROOT.glob("*.md")]
    bare = re.compile(r"(?:^|`)(?:python3? -m |jupyter[ -]|pytest ).*", re.M)
    assert [command for page in pages for command in bare.findall(text_of(page))] == []
