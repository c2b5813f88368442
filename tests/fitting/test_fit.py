"""fit_scenario against the truth that made its readings, on channels that no geometry explains."""

import pickle
import runpy
from dataclasses import replace

import numpy as np
import pytest

import ris_core as ris
from helpers import ROOT

pytestmark = pytest.mark.filterwarnings("error")

NOISE_DBM = -70
UNEVEN = {1: [0.88, -0.26], 2: ris.practical_states(2)}


def truth(seed, k, n, **hardware):
    """Return random channels, with leaks as strong as the surface is under random settings."""
    rng = np.random.default_rng(seed)
    g_a, g_b = rng.normal(0, 0.007, (2, k, n, 2)) @ [1, 1j] * rng.uniform(0.6, 1.7, (2, k, 1))
    direct = rng.normal(0, 7e-5 * np.sqrt(n), (k, k, 2)) @ [1, 1j]
    noise = 10 ** (NOISE_DBM / 10 - 3)
    return ris.Scenario.from_channels(g_a, g_b, direct=direct, power=0.01, noise=noise, **hardware)


def dbm(s, phases):
    return 10 * np.log10(ris.received_power(s, phases) + s.noise[:, None]) + 30


def log(s, count, bits, seed=0, error_db=0.5):
    rng = np.random.default_rng([seed, 1])
    phases = ris.random_phases(s.n_elements, bits=bits, size=count, rng=rng)
    return phases, rng.normal(dbm(s, phases), error_db)


def fit(phases, readings, **options):
    return ris.fit_scenario(phases, readings, **{"noise_dbm": NOISE_DBM, "rng": 0} | options)


def designed(s, bits):
    return ris.optimize_phases(s, bits=bits, objective="min", effort=0.01, rng=0).phases


def loss_db(s, found, bits):
    return (dbm(s, designed(s, bits)) - dbm(s, designed(found.scenario, bits))).item()


@pytest.mark.full
@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_eight_settings_an_element_keep_the_max_min_rate(k, bits):
    shares = []
    for seed in range(10):
        s = truth(seed, k, 64)
        found = fit(*log(s, 8 * 64, bits, seed))
        ours, best = (ris.approx_rates(s, designed(t, bits)).min() for t in (found.scenario, s))
        shares.append(ours / best)
        assert 0.3 < found.error_db < 1 < found.spread_db
    assert np.mean(shares) > 0.95


@pytest.mark.parametrize("bits", [1, 2, None])
def test_one_pair_needs_four_settings_an_element(bits):
    channels = [truth(seed, 1, 64) for seed in range(4)]
    fits = [fit(*log(s, 4 * 64, bits, seed)) for seed, s in enumerate(channels)]
    assert np.mean([loss_db(*both, bits) for both in zip(channels, fits, strict=True)]) < 0.3


@pytest.mark.parametrize(
    ("k", "bits", "states"), [(1, None, None), (3, 1, None), (2, 1, UNEVEN[1]), (2, 2, UNEVEN[2])]
)
def test_exact_readings_give_the_powers_of_fading_channels(k, bits, states):
    s = replace(truth(0, k, 12, states=states), rician_d=3, noise=np.arange(1, k + 1) * 1e-10)
    noise_dbm = 10 * np.log10(s.noise) + 30
    found = fit(*log(s, 200, bits, error_db=0), states=states, noise_dbm=noise_dbm)
    unseen = ris.random_phases(12, bits=bits, size=50, rng=9)
    np.testing.assert_allclose(dbm(found.scenario, unseen), dbm(s, unseen), atol=0.05)
    np.testing.assert_allclose(found.scenario.noise, s.noise)


def test_transmitters_of_unequal_power_get_their_own_gains():
    s = replace(truth(0, 2, 12), rician_d=3, power=[0.001, 0.04])
    found = fit(*log(s, 200, None, error_db=0), power_dbm=10 * np.log10(s.power) + 30)
    held_out = ris.random_phases(12, size=50, rng=9)
    swapped = [dbm(replace(each, power=s.power[::-1]), held_out) for each in (found.scenario, s)]
    np.testing.assert_allclose(*swapped, atol=0.1)


def test_the_spread_is_that_of_each_link_about_its_own_mean():
    phases, readings = log(replace(truth(0, 2, 6), power=[0.01, 10]), 64, None)
    # Half of the readings are held out, which estimates a spread to about a tenth.
    assert fit(phases, readings).spread_db == pytest.approx(readings.std(axis=0).mean(), rel=0.3)


def test_elements_that_are_tied_or_fixed_keep_their_offsets():
    s = truth(0, 1, 6)
    phases = ris.random_phases(6, size=60, rng=0)
    phases[:, 4], phases[:, 5] = (phases[:, 1] + 1) % (2 * np.pi), 2
    found = fit(phases, dbm(s, phases))
    assert found.panel_phases([0.1, 0.2, 0.3, 0.4]) == pytest.approx([0.1, 0.2, 0.3, 0.4, 1.2, 2])


def with_gaps(phases, readings, rng):
    return phases, np.where(rng.random(readings.shape) < 0.15, np.nan, readings)


def with_outliers(phases, readings, rng):
    outliers = rng.choice([-999, -140, -20, 0, 9.9e37, -np.inf], readings.shape)
    return phases, np.where(rng.random(readings.shape) < 0.02, outliers, readings)


FLAWS = {
    "gaps": with_gaps,
    "repeats": lambda phases, readings, rng: (np.tile(phases, (2, 1)), np.vstack([readings] * 2)),
    "rounded": lambda phases, readings, rng: (phases, readings.round()),
    "stuck": lambda phases, readings, rng: (phases, readings.clip(np.quantile(readings, 0.3))),
    "outliers": with_outliers,
}


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("flaws", [*([name] for name in FLAWS), list(FLAWS)], ids=" ".join)
def test_the_flaws_of_a_real_log(k, flaws):
    s, rng = truth(1, k, 32), np.random.default_rng(2)
    phases, readings = log(s, 16 * 32, 1)
    for name in sorted(flaws, key=lambda name: name in ("gaps", "outliers")):
        phases, readings = FLAWS[name](phases, readings, rng)
    found, unseen = fit(phases, readings), ris.random_phases(32, bits=1, size=300, rng=3)
    assert np.median(abs(dbm(found.scenario, unseen) - dbm(s, unseen))) < 0.3
    assert 0.3 < found.error_db < 1


def test_a_noisy_meter_gets_a_stronger_prior():
    channels = [truth(seed, 1, 32) for seed in range(3)]
    fits = [fit(*log(s, 8 * 32, 1, seed, error_db=2)) for seed, s in enumerate(channels)]
    assert np.mean([loss_db(*both, 1) for both in zip(channels, fits, strict=True)]) < 0.3


def test_repeats_do_not_flatter_the_error():
    phases, readings = log(truth(0, 1, 32), 128, 2, error_db=1)
    once, often = fit(phases, readings), fit(np.tile(phases, (5, 1)), np.vstack([readings] * 5))
    assert often.error_db == pytest.approx(once.error_db, rel=0.3)


S = truth(0, 1, 16)
PHASES, READINGS = log(S, 128, 1)


@pytest.mark.parametrize(
    ("phases", "readings", "cause"),
    [
        (PHASES[:20], READINGS[:20], "20 different settings.*measure 64"),
        (np.tile(PHASES[:8], (16, 1)), READINGS, "8 different settings"),
        (PHASES, READINGS * np.nan, "0 different settings"),
        (0 * PHASES, READINGS, "only one setting"),
        (PHASES / np.pi, READINGS, "codes.*site.phases"),
        (1 - 2 * PHASES / np.pi, READINGS, "codes"),
        (PHASES / 2, READINGS, "only two states"),
        (PHASES, 10 ** (READINGS / 10 - 3), "watts.*log10"),
        (PHASES, 10 ** (READINGS / 10), "milliwatts"),
        (PHASES, 0 * READINGS - 90, "all -90 dBm.*meter's range"),
        (PHASES, np.roll(READINGS, 1, axis=0), "explains nothing: its error is.*its row"),
        (PHASES, READINGS[1:], r"shape \(128,\)"),
        (PHASES.reshape(-1, 4, 4), READINGS, r"shape \(N, L\)"),
    ],
    ids=range(13),
)
def test_a_log_that_cannot_be_fitted_gets_its_remedy(phases, readings, cause):
    with pytest.raises(ValueError, match=cause):
        fit(phases, readings)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: fit(PHASES[:45], READINGS[:45]), "too few"),
        (lambda: fit(PHASES, READINGS, noise_dbm=1e-10), "noise_dbm.*transmitters off"),
    ],
)
def test_a_doubtful_fit_is_warned_of(call, cause):
    with pytest.warns(ris.InputWarning) as caught:
        call()
    assert caught[0].filename == __file__
    assert pytest.raises(ris.InputWarning, call).match(cause)


def test_one_bit_is_not_taken_for_knowledge_of_finer_phases():
    s = fit(PHASES, READINGS).scenario
    assert set(ris.optimize_phases(s, effort=0.01, rng=0).phases) == {0, np.pi}
    with pytest.raises(ValueError, match="bits=2 disagrees"):
        ris.optimize_phases(s, bits=2)
    with pytest.raises(ValueError, match="multiples of 2π/2"):
        ris.received_power(s, np.full(16, np.pi / 2))


@pytest.mark.parametrize("bits", [1, 2])
def test_the_whole_library_takes_the_scenario(bits):
    done = []
    found = fit(
        *log(truth(0, 2, 6), 150, bits, error_db=0.2), callback=lambda *now: done.append(now)
    )
    assert done[-1] == (1, found.error_db) and b"ris_numerics" not in pickle.dumps(found)
    s = pickle.loads(pickle.dumps(found)).scenario
    best = ris.exhaustive_search(s, bits=bits)
    assert (
        ris.genetic_search(s, bits=bits, max_generations=50, rng=0).sum_rate <= best.sum_rate + 1e-9
    )
    assert best.sum_rate <= ris.rate_bound(s, max_boxes=4).bound
    for method in "direct", "reduced":
        simulated = ris.simulate_rates(s, best.phases, n_samples=2000, method=method, rng=0)
        error = abs(simulated.rates - ris.refined_rates(s, best.phases))
        assert (error <= 4 * simulated.stderr + 1e-3).all()


def test_last_digits_do_not_steer_the_fit(monkeypatch):
    phases, readings = log(truth(0, 2, 32), 130, 1)
    before = dbm(fit(phases, readings).scenario, phases)
    for name, function in list(vars(np).items()):
        if isinstance(function, np.ufunc):
            monkeypatch.setattr(np, name, function)  # So that it is put back afterwards.
    runpy.run_path(str(ROOT / "tests/other_digits.py"))
    np.testing.assert_allclose(dbm(fit(phases, readings).scenario, phases), before, atol=1e-6)
