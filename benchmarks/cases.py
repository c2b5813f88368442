"""The measurements. Each yields rows of (what, ours, reference, result, goal, met)."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import ris_core as ris
from benchmarks import peers, sdp
from benchmarks.dragging import dragging
from benchmarks.logs import log_reading
from benchmarks.meter_faults import meter_faults
from benchmarks.nulling import against_nulling, deep_nulls
from benchmarks.own_objectives import against_scipy, own_objectives
from benchmarks.rows import SEEDS, Row, duration, peak_megabytes, race, ratio_row, seconds, timed
from benchmarks.rule import rule_errors, rule_speed
from benchmarks.scenarios import random_scenario
from benchmarks.tuning import tuning_cost, tuning_results

BEST_KNOWN = {64: 9.4978, 256: 15.03923}  # Table I at 20 dB, from tests/data/best_known.json.
TARGET_EFFORT = {64: 0.01, 256: 0.15}  # Found on seeds below 100.
TARGET_SEEDS = range(100, 160)


def generations() -> Iterator[Row]:
    s = ris.paper_scenario(64)

    def ours(seed: int) -> float:
        return seconds(ris.genetic_search, s, max_generations=3000, rng=seed) / 3000

    yield race(
        "One GA generation, against PyGAD",
        ours,
        lambda seed: seconds(peers.run_pygad, s, 200, seed) / 200,
        30,
    )
    yield race(
        "One GA generation, against pymoo",
        ours,
        lambda seed: seconds(peers.run_pymoo, s, ("n_gen", 200), seed) / 200,
        10,
    )


def time_to_target() -> Iterator[Row]:
    """Time whole calls, at an effort that reaches the target for 95% of the seeds."""
    for n, best in BEST_KNOWN.items():
        s, target, effort = ris.paper_scenario(n), 0.999 * best, TARGET_EFFORT[n]
        runs = [
            (
                *timed(ris.optimize_phases, s, effort=effort, rng=seed),
                seconds(peers.run_pymanopt, s, target, seed),
            )
            for seed in TARGET_SEEDS
        ]
        ours, theirs = np.percentile([(run[0], run[2]) for run in runs], 95, axis=0)
        reached = np.mean([design.sum_rate >= target for _, design, _ in runs])
        what = f"A call that gives 99.9% at L = {n}, against Pymanopt"
        yield ratio_row(what, ours, theirs, 2)
        yield Row(
            f"… seeds that reach it, at effort {effort}",
            f"{reached:.0%}",
            "",
            "",
            "95%",
            reached >= 0.95,
        )


def relaxation() -> Iterator[Row]:
    """Max-min designs beside the field's usual method, and the time of our bounds."""
    for n in 16, 32:
        s = ris.paper_scenario(n)
        ours, design = timed(ris.optimize_phases, s, objective="min", rng=0)
        theirs, rate = timed(sdp.randomised_rate, s)
        yield ratio_row(f"A max-min design at L = {n}, against CVXPY", ours, theirs, 1)
        least = design.rates.min()
        yield Row(
            "… its smallest rate",
            f"{least:.4f}",
            f"{rate:.4f}",
            f"{least / rate:.2f}×",
            "1×",
            least >= rate,
        )
    for n, goal in (16, 5.85), (64, 9.80), (256, 16.3):
        taken, proof = timed(ris.rate_bound, ris.paper_scenario(n))
        yield Row(f"`rate_bound`, K = 6, L = {n}", duration(taken), "", "", "60 s", taken < 60)
        yield Row("… its bound", f"{proof.bound:.2f}", "", "", f"{goal:.2f}", proof.bound <= goal)


def equal_time() -> Iterator[Row]:
    for n in BEST_KNOWN:
        s, runs = ris.paper_scenario(n), []
        for seed in SEEDS:
            budget, design = timed(ris.optimize_phases, s, rng=seed)
            evolved = peers.run_evolution(s, budget, seed)
            runs.append((design.sum_rate, evolved, peers.run_pymoo(s, ("time", budget), seed)))
        worst, best = np.min(runs, axis=0)[0], np.max(runs, axis=0)[1:]
        for name, rate in zip(("differential evolution", "pymoo"), best, strict=True):
            yield Row(
                f"Sum rate in equal time at L = {n}, against {name}",
                f"{worst:.2f}",
                f"{rate:.2f}",
                f"{worst / rate:.2f}×",
                "1×",
                worst >= rate,
            )


def exhaustive() -> Iterator[Row]:
    s, batch = ris.paper_scenario(14), 2048

    def sweep() -> None:
        for start in range(0, 256 * batch, batch):
            codes = np.arange(start, start + batch)[:, None] >> 2 * np.arange(14) & 3
            ris.approx_rates(s, codes * (np.pi / 2)).sum(1).argmax()

    yield race(
        "One exhaustive candidate, against batches through `approx_rates`",
        lambda seed: seconds(ris.exhaustive_search, s, bits=2) / 4**13,
        lambda seed: seconds(sweep) / (256 * batch),
        30,
    )


def sampling() -> Iterator[Row]:
    simulate = partial(ris.simulate_rates, ris.paper_scenario(1024), ris.random_phases(1024, rng=0))
    yield race(
        "One reduced sample at L = 1024, against a direct one",
        lambda seed: seconds(simulate, n_samples=10**5, method="reduced", rng=seed) / 10**5,
        lambda seed: seconds(simulate, n_samples=1000, rng=seed) / 1000,
        100,
    )


def budgets() -> Iterator[Row]:
    small, large = ris.paper_scenario(64), random_scenario(16, 4096)
    calls: list[tuple[str, Callable[[], object], float, float | None]] = [
        (
            "Exhaustive search, L = 16, B = 2",
            partial(ris.exhaustive_search, ris.paper_scenario(16), bits=2),
            30,
            500,
        ),
        ("`refined_rates`, K = 6, L = 64", partial(ris.refined_rates, small, [0] * 64), 0.01, None),
    ]
    for bits, kind in (None, "continuous"), (2, "B = 2"):
        search = partial(ris.optimize_phases, bits=bits, rng=0)
        calls.append((f"`optimize_phases`, K = 6, L = 64, {kind}", partial(search, small), 1, None))
        calls.append(
            (f"`optimize_phases`, K = 16, L = 4096, {kind}", partial(search, large), 60, 1000)
        )
    for what, call, limit, memory in calls:
        taken = statistics.median(seconds(call) for _ in range(1 if memory else 5))
        yield Row(what, duration(taken), "", "", duration(limit), taken < limit)
        if memory:
            used = peak_megabytes(call)
            yield Row("… its memory", f"{used:.0f} MB", "", "", f"{memory} MB", used < memory)


def correlated() -> Iterator[Row]:
    """Design a correlated 32 × 32 panel for six pairs, in the cheapest way and in the costliest."""
    shape, rng = (32, 32), np.random.default_rng(0)
    a, b = (ris.planar_steering(rng.uniform(-1, 1, 6), rng.uniform(-1, 1, 6), shape) for _ in "ab")
    s = replace(random_scenario(6, 1024), los_a=a, los_b=b, correlation=ris.grid_correlation(shape))
    kinds: dict[str, dict[str, Any]] = {
        "continuous": {},
        "B = 2, max-min, power control": {"bits": 2, "objective": "min", "control_power": True},
    }
    for kind, options in kinds.items():
        call = partial(ris.optimize_phases, s, rng=0, **options)
        taken, used = seconds(call), peak_megabytes(call)
        what = f"`optimize_phases`, K = 6, correlated 32 × 32, {kind}"
        yield Row(what, duration(taken), "", "", "60 s", taken < 60)
        yield Row("… its memory", f"{used:.0f} MB", "", "", "1000 MB", used < 1000)


def fitting() -> Iterator[Row]:
    """Fit 8L random settings with 0.5 dB of noise. Two bits are the costlier case."""
    for k, n, limit in (3, 256, 10), (1, 1024, 60):
        s, rng = random_scenario(k, n), np.random.default_rng(0)
        phases = ris.random_phases(n, bits=2, size=8 * n, rng=rng)
        dbm = rng.normal(10 * np.log10(ris.received_power(s, phases) + 1) + 30, 0.5)
        taken, fit = timed(ris.fit_scenario, phases, dbm, noise_dbm=30, rng=0)
        what = f"`fit_scenario`, K = {k}, L = {n}, {8 * n:,} settings"
        yield Row(what, duration(taken), "", "", f"{limit} s", taken < limit)
        yield Row("… its error", f"{fit.error_db:.2f} dB", "", "", "0.7 dB", fit.error_db < 0.7)


def scaling() -> Iterator[Row]:
    """Ten times L is ten times the work; ten times K is a hundred times, as there are K² links."""
    calls: dict[str, Callable[[ris.Scenario], object]] = {
        "`approx_rates`": lambda s: ris.approx_rates(s, np.ones((100, s.n_elements))),
        "`simulate_rates`": lambda s: ris.simulate_rates(s, np.ones(s.n_elements), n_samples=300),
        "`genetic_search`": lambda s: ris.genetic_search(s, max_generations=100, rng=0),
        "`optimize_phases`": lambda s: ris.optimize_phases(s, rng=0),
    }
    sizes = ("L from 256 to 2560", (6, 2560), 10), ("K from 6 to 60", (60, 256), 100)
    for name, call in calls.items():
        base = partial(call, random_scenario(6, 256))
        for change, size, work in sizes:
            grown = partial(call, random_scenario(*size))
            after, before = np.median([(seconds(grown), seconds(base)) for _ in SEEDS], axis=0)
            yield Row(
                f"Time of {name}, {change}",
                duration(after),
                duration(before),
                f"{after / before:.1f}×",
                f"≤ {work}×",
                after <= work * before,
            )
            after, before = peak_megabytes(grown), peak_megabytes(base)
            yield Row(
                "… its memory",
                f"{after:.1f} MB",
                f"{before:.1f} MB",
                f"{after / before:.1f}×",
                f"≤ {work}×",
                after <= work * before,
            )


GROUPS: dict[str, Callable[[], Iterator[Row]]] = {
    group.__name__: group
    for group in (
        generations,
        time_to_target,
        rule_errors,
        rule_speed,
        equal_time,
        against_scipy,
        against_nulling,
        deep_nulls,
        own_objectives,
        relaxation,
        exhaustive,
        sampling,
        budgets,
        correlated,
        fitting,
        tuning_results,
        meter_faults,
        tuning_cost,
        log_reading,
        dragging,
        scaling,
    )
}
