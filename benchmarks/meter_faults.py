"""`tune_panel` with meters that misbehave, after a move, and for a null."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import ris_core as ris
from benchmarks.rows import Row
from benchmarks.tuning import ONE, TWO, result_db, run, tune
from ris_book.bench import Bench
from ris_book.flipping import flipping
from ris_core import Array

ROOMS = range(2000, 2010)
FLOOR_DBM, SATURATION_DB, MOVE_DEG = -80, 10, 3.5
DROPOUT_DBM, DROPOUT_SHARE = -100, 0.03
PANEL = np.array([0, 3, 1.5])  # The center of the bench's panel, in meters.
NULL_READINGS = 96  # For the tuning and for its rival.


def faulty(room: Bench, fault: Callable[[Array], Array], n_readings: int) -> float:
    """Return the true result of a tuning whose readings pass through a fault."""
    return run(room, n_readings, measure=lambda codes: fault(room.measure(codes))).result_db


def at_floor(seed: int) -> float:
    return faulty(Bench(seed, TWO), lambda dbm: np.maximum(dbm, FLOOR_DBM), 256)


def under_range(seed: int) -> float:
    return faulty(Bench(seed, TWO), lambda dbm: np.where(dbm < FLOOR_DBM, -np.inf, dbm), 256)


def with_dropouts(seed: int) -> float:
    rng = np.random.default_rng([seed, 1])

    def fault(dbm: Array) -> Array:
        return np.where(rng.random(dbm.shape) < DROPOUT_SHARE, DROPOUT_DBM, dbm)

    return faulty(Bench(seed, TWO), fault, 256)


def saturating(seed: int) -> float:
    room = Bench(seed, ONE)
    ceiling = round(true_dbm(room, room.best_beam()) - SATURATION_DB, 2)
    return faulty(room, lambda dbm: np.minimum(dbm, ceiling), 96)


def turn_receivers(room: Bench, degrees: float) -> None:
    """Move the receivers around the panel, at their height."""
    x, y, z = (room.receivers - PANEL).T
    turned = (x + 1j * y) * np.exp(1j * np.radians(degrees))
    room.receivers = PANEL + np.column_stack([turned.real, turned.imag, z])


def after_a_move(seed: int, links: tuple[int, int] = ONE, n_readings: int = 96) -> float:
    room = Bench(seed, links)
    first, _ = tune(room, n_readings)
    turn_receivers(room, MOVE_DEG)
    return result_db(room, tune(room, 64, start=first)[0])


def true_dbm(room: Bench, codes: Array) -> float:
    return float(10 * np.log10(room.watts(codes).item()) + 30)


def null_dbm(seed: int) -> float:
    def weakest(outcome: ris.Outcome) -> Any:
        return -outcome.received[..., 0, 0]

    room = Bench(seed, ONE)
    tuning, _ = tune(room, NULL_READINGS, objective=weakest, vectorized=True)
    return true_dbm(room, tuning.codes)


def flipped_null_dbm(seed: int) -> float:
    room, rng = Bench(seed, ONE), np.random.default_rng(seed)
    return true_dbm(room, flipping(lambda codes: -room.measure(codes).item(), NULL_READINGS, rng))


def median(case: Callable[[int], float]) -> float:
    return float(np.median([case(seed) for seed in ROOMS]))


def meter_faults() -> Iterator[Row]:
    floor, under = median(at_floor), median(under_range)
    what = f"Two pairs, under range below {FLOOR_DBM} dBm, against a meter that returns its floor"
    yield Row(what, f"{under:.1f} dB", f"{floor:.1f} dB", "", "within 2 dB", under > floor - 2)
    yield Row("Two pairs, 3% dropouts", f"{median(with_dropouts):.1f} dB", "", "", "", True)
    beam = median(saturating)
    yield Row(f"One beam, clipped by {SATURATION_DB} dB", f"{beam:.1f} dB", "", "", "-3", beam > -3)
    beam = median(after_a_move)
    yield Row(f"One beam, moved by {MOVE_DEG}°", f"{beam:.1f} dB", "", "", "-1", beam > -1)
    sinr = median(lambda seed: after_a_move(seed, TWO, 256))
    yield Row(f"Two pairs, moved by {MOVE_DEG}°", f"{sinr:.1f} dB", "", "", "", True)
    ours, flipped = median(null_dbm), median(flipped_null_dbm)
    what = "One null, against greedy flipping"
    yield Row(what, f"{ours:.1f} dBm", f"{flipped:.1f} dBm", "", "as deep", ours <= flipped)
