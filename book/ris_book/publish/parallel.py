"""Running notebooks side by side, with one line of report for each."""

import asyncio
import math
import os
import sys
import textwrap
import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from pathlib import Path

from ris_book.publish.kernel import NotebookError, complete

FILES_PER_KERNEL = 32  # Its sockets and its log take 26 descriptors, and a few more as it starts.
FILES_FOR_THE_REST = 48  # Python's own, and those of the kernel that is stopping.


def usable_cores() -> int:
    """Return the number of cores that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _usable_kernels() -> int:
    """Return one more than the cores, since a kernel idles as it starts and stops.

    The limit on open files may allow fewer: macOS sets 256.
    """
    wanted = usable_cores() + 1
    if sys.platform == "win32":
        return wanted
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY:
        return wanted
    return max(1, min(wanted, (limit - FILES_FOR_THE_REST) // FILES_PER_KERNEL))


def slowest_first(seconds: Mapping[Path, float | None]) -> list[Path]:
    """Order notebooks so that no core is left alone with a long one at the end.

    Those never timed go first, from the back of the book, where the experiments are largest.
    """
    return sorted(seconds, key=lambda path: (seconds[path] or math.inf, path), reverse=True)


def report(path: Path, outcome: str) -> None:
    """Print a notebook's line."""
    print(f"{path.stem:<24} {outcome}")


def run_all(paths: Sequence[Path], job: Callable[[Path], Awaitable[None]]) -> list[Path]:
    """Start `job` on each path in turn, on every core, and return the paths on which it failed.

    A failure does not stop the others. The kernels do the work, so one thread can attend to all.
    """
    waiting, failed = iter(paths), []

    async def work() -> None:
        for path in waiting:
            start = time.perf_counter()
            try:
                await job(path)
            except NotebookError as error:
                failed.append(path)
                headline, _, details = str(error).partition("\n")
                report(path, f"FAILED: {headline}\n{textwrap.indent(details, '    ')}".rstrip())
            else:
                report(path, f"ran in {time.perf_counter() - start:.1f} s")

    async def work_on_every_core() -> None:
        await asyncio.gather(*(work() for _ in range(_usable_kernels())))

    complete(work_on_every_core())
    return failed
