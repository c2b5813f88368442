"""Fits of the logs that labs have: any devices, tied elements, sweeps, and complex responses."""

import pickle

import numpy as np
import pytest

import ris_core as ris
from helpers import every_design
from ris_book.bench import Bench as SimulatedRoom
from ris_book.site import Site
from ris_book.tables import read_design, write_design

pytestmark = pytest.mark.filterwarnings("error")

NOISE_DBM = -95


class Bench:
    """Random channels of M receivers and T transmitters, computed without the library."""

    def __init__(self, n_elements, m=1, t=1, seed=0):
        self.rng = np.random.default_rng(seed)
        self.a, self.b = self.normal(t, n_elements) * 0.01, self.normal(m, n_elements) * 0.01
        self.d = self.normal(m, t) * 1e-4 * np.sqrt(n_elements)

    def normal(self, *shape):
        return self.rng.normal(0, 0.7, (*shape, 2)) @ [1, 1j]

    def s21(self, phases):
        return np.einsum("il,...l,jl->...ij", self.b, np.exp(1j * phases), self.a) + self.d

    def dbm(self, phases, error_db=0):
        levels = 10 * np.log10(10 * abs(self.s21(phases)) ** 2 + 10 ** (NOISE_DBM / 10))
        return self.rng.normal(levels, error_db)

    def settings(self, count, bits=1, n_elements=None):
        return ris.random_phases(n_elements or self.a.shape[1], bits=bits, size=count, rng=self.rng)

    def fit(self, phases, error_db=0.3, **options):
        dbm = self.dbm(phases, error_db)
        return ris.fit_scenario(phases, dbm, noise_dbm=NOISE_DBM, rng=0, **options)

    def fit_channels(self, phases, error=1e-6):
        s21 = self.s21(phases) + error * self.normal(len(phases), *self.d.shape)
        return ris.fit_channels(phases, s21, noise_dbm=NOISE_DBM, power_dbm=10)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("bits", [1, 2])
@pytest.mark.parametrize("devices", [(3, 1), (1, 2), (2, 3)], ids=str)
def test_any_numbers_of_receivers_and_transmitters(devices, bits):
    bench = Bench(12, *devices)
    fit, unseen = bench.fit(bench.settings(330, bits), power_dbm=10), bench.settings(50, bits)
    assert fit.scenario.n_pairs == max(devices) and fit.n_devices == devices
    assert np.median(abs(fit.predicted_dbm(unseen) - bench.dbm(unseen))) < 0.15
    received = ris.received_power(fit.scenario, unseen[0])
    assert np.count_nonzero(received) == np.prod(devices)
    np.testing.assert_allclose(fit.scenario.power, 0.01)


def test_boosting_both_and_nulling_one_are_a_line_each():
    bench, designs = Bench(10, 2, 1), every_design(10, 1, fix_first=False)
    phases = bench.settings(330)
    dbm = bench.dbm(phases, 0.05)[..., 0]
    s = ris.fit_scenario(phases, dbm, noise_dbm=NOISE_DBM, rng=0).scenario
    both = ris.optimize_phases(s, objective=lambda o: o.received[:, 0].min(), effort=0.01, rng=0)
    assert bench.dbm(both.phases).min() > bench.dbm(designs).min(axis=(1, 2)).max() - 0.1
    one = ris.optimize_phases(
        s, objective=lambda o: o.received[0, 0] / o.received[1, 0], effort=0.01, rng=0
    )
    contrast = -np.diff(bench.dbm(designs)[..., 0])
    assert -np.diff(bench.dbm(one.phases)[:, 0]) > contrast.max() - 1
    with pytest.raises(ValueError, match=r"o.received\[:, 0\].min"):
        ris.optimize_phases(s, objective="min")


def tied(free):
    """Drive 20 elements from 6 lines: three copies, of which one is inverted, and two constants."""
    constants = np.broadcast_to([np.pi, 0], (*free.shape[:-1], 2))
    return np.concatenate([constants, free, free, (free + np.pi) % (2 * np.pi)], axis=-1)


@pytest.mark.parametrize("method", ["fit", "fit_channels"])
@pytest.mark.parametrize("bits", [1, 2])
def test_tied_and_fixed_elements_are_found(method, bits):
    bench = Bench(20)
    fit = getattr(bench, method)(tied(bench.settings(60, bits, 6)))
    fit = pickle.loads(pickle.dumps(fit))
    panel = fit.panel_phases(ris.exhaustive_search(fit.scenario, bits=bits))
    assert fit.scenario.n_elements == 6
    np.testing.assert_allclose(panel, tied(panel[2:8]), atol=1e-9)
    best = bench.dbm(tied(every_design(6, bits, fix_first=False))).max()
    assert bench.dbm(panel) > best - 0.2 and abs(fit.predicted_dbm(panel) - best) < 0.5
    with pytest.raises(ValueError, match="element 0 never changed"):
        fit.predicted_dbm(np.zeros(20))


@pytest.mark.parametrize("method", ["fit", "fit_channels"])
@pytest.mark.parametrize("columns", [slice(None), slice(8)], ids=["elements", "groups"])
def test_groups_of_elements_cannot_serve_two_pairs(method, columns):
    bench = Bench(32, 2, 2)
    phases = np.tile(bench.settings(330, 1, 8), 4)
    with pytest.raises(ValueError, match="no product of two hops"):
        if method == "fit":
            ris.fit_scenario(phases[:, columns], bench.dbm(phases), noise_dbm=NOISE_DBM, rng=0)
        else:
            s21 = bench.s21(phases)
            ris.fit_channels(phases[:, columns], s21, noise_dbm=NOISE_DBM, power_dbm=10)


@pytest.mark.parametrize("error", [1e-4, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_sweep_claims_nothing_in_other_directions(seed, error):
    bench, places = Bench(64, seed=seed), np.pi * np.arange(64)
    bench.a, bench.b = 0.014 * np.exp(-0.1j * places)[None], 0.014 + 0.1 * bench.b
    with pytest.warns(ris.InputWarning, match="too much alike"):
        fit = bench.fit_channels(np.outer(np.linspace(-0.2, 0.2, 100), places) % (2 * np.pi), error)
    design = ris.optimize_phases(fit.scenario, effort=0.05, rng=0)
    best = 10 + 20 * np.log10(abs(bench.a * bench.b).sum() + abs(bench.d))
    assert fit.predicted_dbm(design) == pytest.approx(bench.dbm(fit.panel_phases(design)), abs=1)
    assert bench.dbm(fit.panel_phases(design)) > best - 1


def test_a_weak_wave_beside_a_strong_leak_is_kept_though_it_explains_little():
    room = SimulatedRoom(9, meter_db=1)
    codes = np.random.default_rng(9).integers(2, size=(96, 16, 16))
    log = np.pi * codes.reshape(96, -1), [room.measure(each) for each in codes]
    with pytest.warns(ris.InputWarning, match="explains only a little"):
        fit = ris.fit_scenario(*log, noise_dbm=-94, shape=room.shape, rng=0)
    design = ris.optimize_phases(fit.scenario, effort=0.05, rng=0)
    found = (fit.panel_phases(design) > 1).astype(int).reshape(room.shape)
    assert room.sinr_db(found) > room.sinr_db(room.best_beam()) - 1


def beam_sweep(seed):
    """Return a bench with one wave across 10 × 10 elements, and 400 three-bit beams."""
    bench, places = Bench(100, seed=seed), np.indices((10, 10)).reshape(2, -1)
    wave = bench.rng.uniform(-2.5, 2.5, 2) @ places + bench.rng.normal(0, 0.15, 100)
    bench.a, bench.b = 0.01 * np.exp(1j * wave)[None], np.full((1, 100), 0.01)
    bench.d = np.full((1, 1), 3e-3)
    slopes = np.indices((20, 20)).reshape(2, -1).T * np.pi / 10
    return bench, np.rint(slopes @ places / (np.pi / 4)) % 8 * np.pi / 4


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_sweep_keeps_its_peak(seed):
    bench, phases = beam_sweep(seed)
    fit = bench.fit(phases)
    design = fit.panel_phases(ris.optimize_phases(fit.scenario, bits=3, effort=0.01, rng=0))
    assert bench.dbm(design) > bench.dbm(phases).max()
    assert abs(fit.predicted_dbm(design) - bench.dbm(design)) < 1


def test_a_peak_that_the_fit_misses_is_reported():
    bench = Bench(16)
    phases = bench.settings(330)
    dbm = bench.dbm(phases, 0.3)
    dbm[7] = bench.dbm(every_design(16, 1, fix_first=False)).max() + 6
    with pytest.warns(ris.InputWarning, match="below the best reading"):
        ris.fit_scenario(phases, dbm, noise_dbm=NOISE_DBM, rng=0)


def test_the_log_of_an_element_search_is_not_trusted():
    bench = Bench(32)
    now, tried = bench.settings(None), []
    for element in np.arange(160) % 32:
        tried.append(np.where(np.arange(32) == element, np.pi - now, now))
        now = max(now, tried[-1], key=lambda phases: bench.dbm(phases, 0.2))
    with pytest.warns(ris.InputWarning, match="error_db says nothing"):
        bench.fit(np.array(tried))


@pytest.mark.full
def test_the_error_of_a_short_log_tells_that_on_other_settings():
    ratios = []
    for seed in range(12):
        bench = Bench(12, seed=seed)
        fit, unseen = bench.fit(bench.settings(60), 0.5), bench.settings(500)
        ratios.append(fit.error_db / rms(fit.predicted_dbm(unseen) - bench.dbm(unseen, 0.5)))
    assert min(ratios) > 0.5 and max(ratios) < 2.5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda phases, dbm: (phases + np.pi, dbm), "run from 1 to 2"),
        (lambda phases, dbm: (phases, -dbm), "looks like a loss"),
        (lambda phases, dbm: (phases, dbm - np.quantile(dbm, 0.15) - 98.1), "dBW"),
        (lambda phases, dbm: (phases, np.tile(dbm, 2)), "transmitters 1 and 2 have the same"),
    ],
    ids=range(4),
)
def test_slips_are_named_first(change, cause):
    bench = Bench(8, 2, 1)
    phases = bench.settings(64)
    with pytest.raises(ris.InputWarning, match=cause):
        ris.fit_scenario(*change(phases, bench.dbm(phases)), noise_dbm=NOISE_DBM, rng=0)


def test_a_site_does_not_take_a_fits_power_for_a_watt(tmp_path):
    places = {"transmitters": (2, -1, 0), "receivers": (2, 1, 0), "shape": (2, 4)}
    site = Site(
        frequency=5e9, bandwidth=1e6, centre=(0, 0, 0), normal=(1, 0, 0), power_dbm=10, **places
    )
    bench = Bench(8)
    unknown, known = (bench.fit(bench.settings(64), power_dbm=power) for power in (None, 10))
    for design in [ris.exhaustive_search(fit.scenario) for fit in (unknown, known)]:
        assert site.received_dbm(design) == pytest.approx(site.received_dbm(design.phases))
    controlled = ris.optimize_phases(unknown.scenario, control_power=True, effort=0.01, rng=0)
    with pytest.raises(ValueError, match="within the limits 1, but the scenario has .* 0.01"):
        site.received_dbm(controlled)
    write_design(tmp_path / "phases.csv", controlled)  # A table does not hold the limits.
    with pytest.warns(ris.InputWarning, match="power is 1 W.*give power_dbm"):
        site.received_dbm(read_design(tmp_path / "phases.csv"))


@pytest.mark.parametrize("bits", [1, 2, None])
@pytest.mark.parametrize("devices", [(1, 1), (2, 1), (2, 2)], ids=str)
def test_complex_responses_need_a_little_over_l_settings(devices, bits):
    bench = Bench(64, *devices)
    fit, unseen = bench.fit_channels(bench.settings(80, bits)), bench.settings(200, bits)
    error = rms(fit.predicted_dbm(unseen) - bench.dbm(unseen))
    assert error < 0.2 and fit.error_db < 0.3 < 4 < fit.spread_db


def test_the_error_of_complex_responses_is_that_of_leaving_each_setting_out():
    bench = Bench(6)
    phases = np.tile(bench.settings(12, None), (2, 1))
    s21 = (bench.s21(phases) + 1e-5 * bench.normal(24, 1, 1)).ravel()
    x, predicted = np.column_stack([np.exp(1j * phases), np.ones(24)]), []
    for row in range(24):
        others = np.arange(24) % 12 != row % 12
        predicted.append(x[row] @ np.linalg.lstsq(x[others], s21[others])[0])
    fit = ris.fit_channels(phases, s21, noise_dbm=-200, power_dbm=0)
    assert fit.error_db == pytest.approx(rms(20 * np.log10(abs(predicted / s21))), rel=1e-3)


def test_cables_of_any_length_and_gaps_do_no_harm():
    bench = Bench(16, 2, 2)
    phases, unseen = bench.settings(40, 2), bench.settings(20, 2)
    s21 = bench.s21(phases) * np.exp(1j * bench.rng.uniform(0, 7, (2, 2)))
    s21[bench.rng.random(s21.shape) < 0.1] = np.nan
    fit = ris.fit_channels(phases, s21, noise_dbm=NOISE_DBM, power_dbm=10)
    np.testing.assert_allclose(fit.predicted_dbm(unseen), bench.dbm(unseen), atol=0.01)


def test_what_complex_responses_cannot_give_is_named():
    bench = Bench(8)
    phases, options = bench.settings(40, 2), {"noise_dbm": NOISE_DBM, "power_dbm": 10}
    s21 = bench.s21(phases)
    with pytest.raises(TypeError, match="must be complex.*fit_scenario"):
        ris.fit_channels(phases, abs(s21), **options)
    with pytest.raises(TypeError, match="fit_channels"):
        ris.fit_scenario(phases, s21, noise_dbm=NOISE_DBM)
    with pytest.raises(ValueError, match="8 different settings, which is too few"):
        ris.fit_channels(phases[:8], s21[:8], **options)
    with pytest.warns(ris.InputWarning, match="none is left to measure its error"):
        assert np.isnan(ris.fit_channels(phases[:9], s21[:9], **options).error_db)
    with pytest.raises(ValueError, match="explains nothing.*phase was steady"):
        ris.fit_channels(phases, s21 * np.exp(1j * bench.rng.uniform(0, 7, s21.shape)), **options)


def test_a_coupled_panel_that_can_be_designed_for_is_not_called_unexplained():
    bench = Bench(64)
    bench.d *= 0

    def coupled(phases):
        pull = np.roll(np.cos(phases), 1, axis=-1) + np.roll(np.cos(phases), -1, axis=-1)
        return bench.s21(phases + 0.6 * pull)

    phases = bench.settings(512, 2)
    fit = ris.fit_channels(phases, coupled(phases), noise_dbm=NOISE_DBM, power_dbm=10)
    design = ris.optimize_phases(fit.scenario, bits=2, effort=0.05, rng=0)
    assert fit.error_db > 0.9 * fit.spread_db
    assert abs(coupled(design.phases)) > 0.7 * abs(bench.a * bench.b).sum()
