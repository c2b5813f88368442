"""`tune_panel` on the simulated bench: its results over many rooms, and its cost."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import ris_core as ris
from benchmarks.rows import Row, duration, peak_megabytes, seconds
from ris_book.bench import Bench
from ris_core import Array

ROOMS = range(1000, 1040)  # The method was developed in other rooms.
TWO_BITS = 0.9, 0.75 * np.exp(1.45j), 0.6 * np.exp(3j), 0.8 * np.exp(4.8j)
LARGE: dict[str, Any] = {"shape": (40, 64), "frequency": 28e9}
COARSE: dict[str, Any] = {"meter_db": 1}
ONE, TWO, THREE = (1, 1), (2, 2), (3, 3)
# Each case has its links, its readings, what differs on the bench, and a goal for the median in dB.
CASES: dict[str, tuple[tuple[int, int], int | None, dict[str, Any], float | None]] = {
    "One beam": (ONE, 64, COARSE, -1),
    "One beam, two bits": (ONE, 64, {**COARSE, "states": TWO_BITS}, None),
    "One beam, antennas without gain": (ONE, 64, {**COARSE, "gain_db": 0}, None),
    "One beam, 40 × 64 elements at 28 GHz": (ONE, 64, {**COARSE, **LARGE}, None),
    "One beam, the same panel with more readings": (ONE, 128, {**COARSE, **LARGE}, None),
    "One beam, the same panel by default": (ONE, None, {**COARSE, **LARGE}, None),
    "One beam, 40 × 64 elements at 5.5 GHz": (ONE, 64, {**COARSE, "shape": (40, 64)}, None),
    "Two pairs": (TWO, 256, {}, 35),
    "Two pairs, two bits": (TWO, 256, {"states": TWO_BITS}, None),
    "Two pairs, antennas without gain": (TWO, 256, {"gain_db": 0}, None),
    "Three pairs": (THREE, 384, {}, None),
    "Three pairs, walls that reflect a tenth of the amplitude": (THREE, 384, {"walls": 0.1}, None),
}
WORST_BEAM_DB, RETUNED_DB = -2, 30  # Goals.


def tune(
    room: Bench,
    n_readings: int | None,
    measure: Callable[[Array], Array] | None = None,
    **options: Any,
) -> tuple[ris.Tuning, bool]:
    """Return a room's tuning, and whether it came with a warning."""
    options |= {"bits": 1 if room.states is None else 2, "states": room.states, "rng": room.seed}
    options |= {"shape": room.shape, "noise_dbm": -94, "n_readings": n_readings}
    with warnings.catch_warnings(action="ignore", category=ris.InputWarning):
        tuning = ris.tune_panel(measure or room.measure, **options)
    return tuning, bool(tuning.warnings)


def result_db(room: Bench, tuning: ris.Tuning) -> float:
    """Return one link's power over that of the best beam, or the smallest SINR of several pairs."""
    return _median_db(room, tuning.codes)


def _median_db(room: Bench, settings: Array) -> float:
    best = room.sinr_db(room.best_beam()) if room.links == ONE else 0
    return float(np.median(room.sinr_db(settings)) - best)


class Run(NamedTuple):
    """One room's tuning. If it is refused, the result is that of its usual setting."""

    result_db: float
    tuning: ris.Tuning | None


def run(room: Bench, n_readings: int | None, **options: Any) -> Run:
    try:
        tuning, _ = tune(room, n_readings, **options)
    except ValueError as error:
        return Run(_median_db(room, vars(error)["settings"]), None)
    return Run(result_db(room, tuning), tuning)


def _row(what: str, runs: list[Run], goal: float | None) -> Row:
    worst, tenth, median = np.percentile([each.result_db for each in runs], [0, 10, 50])
    spread = f"a tenth below {tenth:.1f}, worst {worst:.1f}"
    tunings = [each.tuning for each in runs if each.tuning]
    n_warned, most = sum(bool(t.warnings) for t in tunings), max(len(t.settings) for t in tunings)
    counts = f"{n_warned} warn, {len(runs) - len(tunings)} refused, up to {most} readings"
    is_met = goal is None or median >= goal
    return Row(what, f"{median:.1f} dB", spread, counts, f"{goal or ''}", is_met)


def tuning_results() -> Iterator[Row]:
    for what, (links, n_readings, changes, goal) in CASES.items():
        runs, again = [], []
        for seed in ROOMS:
            room = Bench(seed, links, **changes)
            runs.append(run(room, n_readings))
            if goal and links == TWO:
                room.leak_turn += 1
                again.append(run(room, 64, start=runs[-1].tuning))
        yield _row(what, runs, goal)
        if again:
            yield _row("… after the leakage turns by a radian, 64 more", again, RETUNED_DB)
        elif goal:
            count = sum(each.result_db < WORST_BEAM_DB for each in runs)
            yield Row(f"… rooms below {WORST_BEAM_DB} dB", f"{count}", "", "", "0", count == 0)


def tuning_cost() -> Iterator[Row]:
    """Time whole calls. The simulated readings take under 2% of that."""

    def call(links: tuple[int, int], n_readings: int, **changes: Any) -> object:
        return tune(Bench(0, links, **changes), n_readings)

    for links, n_readings in (ONE, 64), (TWO, 256):
        calls = partial(call, links, n_readings), partial(call, links, n_readings, **LARGE)
        small, large = np.median([[seconds(each) for each in calls] for _ in range(3)], axis=0)
        what = f"`tune_panel`, K = {links[0]}, L = 256, {n_readings} readings"
        yield Row(what, duration(small), "", "", "10 s", small < 10)
        growth = large / small
        yield Row("… ten times L", duration(large), "", f"{growth:.1f}×", "≤ 12×", growth <= 12)
        small, large = map(peak_megabytes, calls)
        yield Row("… memory", f"{small:.0f} MB", f"{large:.0f} MB at 10 L", "", "300", small < 300)
