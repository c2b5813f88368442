"""The same install on every computer, and next year."""

import re
import subprocess
import sys
from importlib import metadata
from unittest.mock import Mock

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import install
from helpers import ROOT


def pins(name):
    """Return the pins of a file that hold on this computer."""
    lines = (ROOT / name).read_text("utf-8").splitlines()
    found = [Requirement(line) for line in lines if re.match(r"[\w.-]+==", line)]
    return [pin for pin in found if not pin.marker or pin.marker.evaluate()]


@pytest.fixture
def pip(monkeypatch):
    """Record the calls of pip, in real environments that are made without it."""
    calls, create = [], install.venv.create
    monkeypatch.setattr(install.venv, "create", lambda *a, with_pip, **k: create(*a, **k))
    monkeypatch.setattr(install, "_has_pip", lambda python: True)
    monkeypatch.setattr(subprocess, "call", lambda command, **_: calls.append(command) or 0)
    return calls


def test_every_package_that_is_needed_is_pinned():
    pinned = {canonicalize_name(pin.name): pin.specifier for pin in pins("constraints.txt")}
    for pin in (pin for job in install.JOBS for pin in pins(f"requirements/{job}.txt")):
        assert pinned[canonicalize_name(pin.name)] == pin.specifier
    installed = {canonicalize_name(found.name): found for found in metadata.distributions()}
    for name in pinned.keys() & installed.keys():
        for need in map(Requirement, installed[name].requires or []):
            if not need.marker or need.marker.evaluate({"extra": ""}):
                assert canonicalize_name(need.name) in pinned, f"{name} needs {need}"


@pytest.mark.parametrize("version", [(3, 10), (3, 15)])
@pytest.mark.parametrize(("platform", "remedy"), [("linux", "make book"), ("win32", "py -3.14 ")])
def test_another_python_gets_a_message_at_once(
    tmp_path, monkeypatch, pip, version, platform, remedy
):
    named = re.search(r"Python 3\.\d+ to 3\.\d+", (ROOT / "README.md").read_text("utf-8"))[0]
    monkeypatch.setattr(sys, "version_info", version)
    monkeypatch.setattr(sys, "platform", platform)
    with pytest.raises(SystemExit, match=f"{named}, but this is 3.{version[1]}.*: {remedy}"):
        install.install(tmp_path / "env")
    assert not pip and not list(tmp_path.iterdir())


def test_each_job_installs_only_what_it_lacks(tmp_path, pip):
    for jobs in ("book",), ("checks",), ("book",), install.README_JOBS, ("lab", "checks"):
        install.install(tmp_path, jobs)
    files = [[word for word in command if word.endswith(".txt")] for command in pip]
    assert files == [[f"requirements/{job}.txt"] for job in ("book", "checks", "lab")]


def test_pip_runs_again_only_for_other_pins_or_another_python(tmp_path, pip):
    (tmp_path / "notes.txt").write_text("not ours to delete")
    for _ in range(2):
        install.install(tmp_path)
    assert len(pip) == 1 and (tmp_path / "notes.txt").exists()

    (tmp_path / ".installed-book").write_text("other pins")
    install.install(tmp_path)
    assert len(pip) == 2

    (tmp_path / "pyvenv.cfg").write_text("version = 3.15.0\n")
    (tmp_path / "lib/python3.15").mkdir(parents=True)
    install.install(tmp_path)
    assert len(pip) == 3 and not (tmp_path / "lib/python3.15").exists()
    assert "3.15" not in (tmp_path / "pyvenv.cfg").read_text("utf-8")


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), subprocess.CalledProcessError(1, "pip")])
def test_the_same_command_mends_an_environment_that_got_no_pip(tmp_path, monkeypatch, fault):
    with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, SystemExit)) as caught:
        patch.setattr(install.venv.EnvBuilder, "_setup_pip", Mock(side_effect=fault))
        install.install(tmp_path)
    assert caught.type is KeyboardInterrupt or "python3-venv" in str(caught.value)

    monkeypatch.setattr(subprocess, "call", pip := Mock(return_value=0))
    install.install(tmp_path)
    python, *_ = pip.call_args.args[0]
    subprocess.run([python, "-m", "pip", "--version"], check=True)


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), 1])
def test_the_same_command_installs_again_what_pip_had_begun(tmp_path, monkeypatch, pip, fault):
    with monkeypatch.context() as patch, pytest.raises((KeyboardInterrupt, SystemExit)):
        patch.setattr(subprocess, "call", Mock(side_effect=[fault]))
        install.install(tmp_path)
    for _ in range(2):
        install.install(tmp_path)
    assert len(pip) == 1 and "--force-reinstall" in pip[0]
