"""Install the book's pinned tools into a virtual environment: ``python install.py [FOLDER]``.

It does nothing if they are there already. It must start on any Python 3, to say which are needed.
"""

import argparse
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST, NEWEST = (3, 11), (3, 14)  # CONTRIBUTING.md says on which systems these have all wheels.
PINS = "constraints.txt", "pyproject.toml"
JOBS = "book", "lab", "checks"  # Each has a file in requirements/. All need the first.
README_JOBS = "book", "lab"
UNFINISHED = b"unfinished"  # What a stamp holds while pip runs.


def install(folder: Path, jobs: "tuple[str, ...]" = README_JOBS) -> None:
    """Give the environment in `folder` what the `jobs` need, for the Python that is running."""
    version = sys.version_info[:2]
    if not OLDEST <= version <= NEWEST:
        newest = f"{NEWEST[0]}.{NEWEST[1]}"
        on_windows = sys.platform == "win32"
        remedy = f"py -{newest} install.py" if on_windows else f"make book PYTHON=python{newest}"
        sys.exit(
            f"The book's tools need Python {OLDEST[0]}.{OLDEST[1]} to {newest}, but this is "
            f"{version[0]}.{version[1]}. Install one of those, and name it: {remedy}"
        )
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (python.exists() and _version_of(folder) == version):
        _create(folder, clear=True)

    # A stamp is a copy of the pins that were installed, so file times play no part.
    needed = [job for job in JOBS if job == "book" or job in jobs]
    stamps = {job: folder / f".installed-{job}" for job in needed}
    installed = {job: stamp.read_bytes() for job, stamp in stamps.items() if stamp.exists()}
    stale = [job for job in needed if installed.get(job) != _pins(job)]
    if not stale:
        return
    for clear in False, True:  # An earlier run may have stopped before pip was whole.
        if not _has_pip(python):
            _create(folder, clear=clear)
    command = [str(python), "-m", "pip", "install", "--quiet"]
    # If pip was stopped, a package that it takes for installed may lack some of its files.
    if any(installed.get(job) == UNFINISHED for job in stale):
        command.append("--force-reinstall")
    for job in stale:
        stamps[job].write_bytes(UNFINISHED)
        command += ["-r", f"requirements/{job}.txt"]
    print(f"Installing requirements: {', '.join(stale)}. This takes a minute or two.", flush=True)
    # These also pin the setuptools that pip fetches for itself. Old and new pips read one each.
    constraints = (ROOT / "constraints.txt").as_uri()
    variables = dict(os.environ, PIP_CONSTRAINT=constraints, PIP_BUILD_CONSTRAINT=constraints)
    if subprocess.call(command, cwd=ROOT, env=variables) != 0:
        sys.exit("The install failed. Mend the cause above, and run the same command again.")
    for job in stale:
        stamps[job].write_bytes(_pins(job))


def _create(folder: Path, *, clear: bool) -> None:
    # Only an environment is ever emptied, never some other folder that was named by mistake.
    clear = clear and (folder / "pyvenv.cfg").exists()
    try:
        venv.create(folder, clear=clear, symlinks=os.name != "nt", with_pip=True)
    except subprocess.CalledProcessError:
        sys.exit(
            "This Python cannot install pip. On Debian or Ubuntu, install the package "
            "python3-venv. Then run the same command again."
        )


def _has_pip(python: Path) -> bool:
    command = [str(python), "-m", "pip", "install", "--help"]
    return subprocess.run(command, capture_output=True).returncode == 0


def _pins(job: str) -> bytes:
    return b"".join((ROOT / name).read_bytes() for name in (f"requirements/{job}.txt", *PINS))


def _version_of(folder: Path) -> "tuple[int, ...]":
    """Return the Python version that an environment was made for, or () if there is none."""
    settings = folder / "pyvenv.cfg"
    for line in settings.read_text("utf-8").splitlines() if settings.exists() else []:
        name, _, value = line.partition("=")
        if name.strip() in ("version", "version_info"):
            return tuple(int(part) for part in value.split(".")[:2])
    return ()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Install the book's pinned tools.")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / ".venv")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=README_JOBS)
    arguments = parser.parse_args()
    install(arguments.folder.absolute(), tuple(arguments.jobs))
