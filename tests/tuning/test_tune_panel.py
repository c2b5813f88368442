"""`tune_panel` keeps its promises on a bench that does not obey its model."""

import pickle
import warnings

import numpy as np
import pytest
from small_rooms import SHAPE, small, tuned

import ris_core as ris
from benchmarks.tuning import CASES, result_db, run, tune
from ris_book.bench import Bench
from ris_book.tables import logged, read_log

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("links", "n_readings"), [((1, 1), 16), ((1, 1), 41), ((3, 1), 17), ((2, 2), 16), ((3, 3), 23)]
)
def test_the_budget_holds_and_the_result_is_the_best_reading(links, n_readings):
    room, given, reports = small(links, meter_db=0, drift=0), [], []

    def measure(codes):
        given.append(codes.copy())
        return room.measure(codes)

    with warnings.catch_warnings(action="ignore", category=ris.InputWarning):
        tuning = tuned(measure, n_readings, callback=lambda done, _: reports.append(done))
    assert len(given) <= n_readings and reports == sorted(reports) and reports[-1] == 1
    np.testing.assert_array_equal(tuning.settings, given)
    np.testing.assert_array_equal(tuning.codes, given[-1])
    np.testing.assert_array_equal(tuning.received_dbm, room.measure(tuning.codes))
    assert room.sinr_db(tuning.codes) > room.sinr_db(given).max() - 0.02  # The meter rounds.


@pytest.mark.parametrize("bits", [1, 2, 3])
def test_a_beam_with_measured_states(bits):
    turns = np.arange(2**bits) / 2**bits
    states = (0.9 - 0.3 * turns) * np.exp(5.7j * turns)
    room = small(states=states)
    assert result_db(room, tuned(room.measure, bits=bits, states=states)) > -0.5


def test_one_transmitter_serves_both_receivers_or_nulls_one():
    room, every = (
        small((2, 1), shape=(3, 4), walls=0),
        np.arange(4096)[:, None] >> np.arange(12) & 1,
    )
    levels = 10 * np.log10(room.watts(every.reshape(-1, 3, 4))[..., 0])
    both = tuned(room.measure, 96, shape=(3, 4))
    assert 10 * np.log10(room.watts(both.codes).min()) > levels.min(axis=1).max() - 0.5
    one = tuned(
        room.measure, 96, shape=(3, 4), objective=lambda o: o.received[0, 0] / o.received[1, 0]
    )
    contrast = -np.diff(10 * np.log10(room.watts(one.codes)[:, 0]))
    assert contrast > np.quantile(-np.diff(levels), 0.99)


def test_a_stored_tuning_is_the_start_after_a_change():
    room = Bench(1, (2, 2))
    stored = pickle.dumps(tune(room, 96)[0])
    assert b"ris_numerics" not in stored
    first = pickle.loads(stored)
    room.leak_turn += 1
    assert result_db(room, first) < 20 < 30 < result_db(room, tune(room, 64, start=first)[0])


def test_a_start_whose_beam_is_lost_begins_afresh():
    first, elsewhere = tuned(small().measure), small(seed=2)
    assert result_db(elsewhere, first) < -6
    assert result_db(elsewhere, tuned(elsewhere.measure, start=first)) > -1


def test_gaps_do_no_harm():
    room, rng = small(), np.random.default_rng(0)
    tuning = tuned(lambda codes: np.nan if rng.random() < 0.1 else room.measure(codes), 64)
    assert result_db(room, tuning) > -1


def test_a_meter_that_lags_is_named_and_read_twice():
    room, shown = small(), [np.zeros(SHAPE, int)]

    def measure(codes):
        shown.append(codes)
        return room.measure(shown[-2])

    with pytest.warns(ris.InputWarning, match="lag"):
        assert result_db(room, tuned(measure, 96)) > -1
    assert len(shown) <= 97


def test_the_smallest_budget_holds_with_a_lag():
    room, shown = small((2, 2), meter_db=0), [np.zeros(SHAPE, int)]
    with pytest.warns(ris.InputWarning) as caught:
        tuned(lambda codes: shown.append(codes) or room.measure(shown[-2]), 16)
    assert "lag" in str(caught[0].message) and len(shown) <= 17


def test_a_drift_is_named():
    room = small((2, 2), walls=0.1, drift=0.02)
    with pytest.warns(ris.InputWarning) as caught:
        tuning = tuned(room.measure, 96)
    assert tuning.drift_db > 2 * tuning.repeat_db
    assert any("drifted" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("n_readings", "outcome"), [(64, "may be poor"), (600, "by itself instead")]
)
def test_unknown_wiring_is_named_and_enough_readings_overcome_it(n_readings, outcome):
    room, wiring = small(shape=(10, 10)), np.random.default_rng(0).permutation(100).reshape(10, 10)
    with pytest.warns(ris.InputWarning, match=f"fit no wave.*{outcome}"):
        tuning = tuned(lambda codes: room.measure(codes.flat[wiring]), n_readings, shape=(10, 10))
    loss = room.sinr_db(room.best_beam()) - room.sinr_db(tuning.codes.flat[wiring])
    assert (loss < 0.5) == (n_readings == 600)


def test_an_interrupted_tuning_goes_on_from_its_log(tmp_path, capsys):
    path, room, calls = tmp_path / "log.csv", small(), []

    def failing(codes):
        calls.append(codes)
        if len(calls) == 31:
            raise OSError("the meter timed out")
        return room.measure(codes)

    with pytest.raises(OSError, match="timed out"), logged(path, failing) as measure:
        tuned(measure)
    assert len(read_log(path)[0]) == 30
    with logged(path, failing) as measure:
        tuning = tuned(measure)
    assert f"30 reused from the log, {len(calls) - 31} new" in capsys.readouterr().out
    np.testing.assert_array_equal(tuning.readings_dbm, tuned(small().measure).readings_dbm)
    np.testing.assert_array_equal(read_log(path)[1], tuning.readings_dbm)

    before = path.read_bytes()
    with (
        pytest.raises(ValueError, match="another search or seed"),
        logged(path, failing) as measure,
    ):
        tuned(measure, rng=1)
    assert path.read_bytes() == before


def test_a_finished_log_is_not_taken_for_a_new_measurement(tmp_path):
    with logged(tmp_path / "log.csv", small().measure) as measure:
        tuned(measure)
    with (
        pytest.raises(ValueError, match="nothing was measured.*new file.*read_log"),
        logged(tmp_path / "log.csv", pytest.fail) as measure,
    ):
        tuned(measure)


def test_a_search_that_departs_from_its_log_gets_a_log_of_its_own(tmp_path):
    path = tmp_path / "log.csv"
    with logged(path, small().measure) as measure:
        tuned(measure, 48)
    before = path.read_bytes()
    with (
        pytest.warns(ris.InputWarning, match="other settings after reusing"),
        logged(path, small().measure) as measure,
    ):
        longer = tuned(measure, 64)
    assert path.read_bytes() == before
    np.testing.assert_array_equal(read_log(tmp_path / "log-continued.csv")[1], longer.readings_dbm)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_readings": 15}, "n_readings"),
        ({"bits": 5}, "bits"),
        ({"shape": 48}, "shape"),
        ({"shape": (1, 3)}, "too few elements"),
        ({"objective": "max"}, "objective"),
        ({"states": [1, 1j, -1, -1j]}, "states"),
        ({"start": np.zeros(SHAPE)}, "start"),
        ({"noise_dbm": "low"}, "noise_dbm"),
    ],
)
def test_a_bad_argument_is_refused_before_any_reading(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        tuned(pytest.fail, **options)


def test_watts_are_refused_at_the_first_reading():
    with pytest.raises(ValueError, match="watts"):
        tuned(lambda codes: 1e-9)


def medians(case, rooms=range(10)):
    links, n_readings, changes, _ = CASES[case]
    runs = []
    for seed in rooms:
        room = Bench(seed, links, **changes)
        result, tuning = run(room, n_readings)
        runs.append([result])
        if case == "Two pairs":
            room.leak_turn += 1
            runs[-1].append(result_db(room, tune(room, 64, start=tuning)[0]))
    return np.median(runs, axis=0)


@pytest.mark.full
def test_the_targets():
    assert medians("One beam") > -1
    assert (medians("Two pairs") > [35, 30]).all()


@pytest.mark.full
def test_where_the_chapter_says_that_it_fails():
    assert medians("Three pairs", range(5)) < 20
    assert medians("Two pairs, antennas without gain", range(5)) < 10
    assert medians("One beam, 40 × 64 elements at 5.5 GHz", range(2)) < -6


@pytest.mark.full
@pytest.mark.parametrize("seed", [1016, 1018, 1033])
def test_a_beam_that_does_not_stand_out_gets_more_readings_or_says_so(seed):
    _, _, changes, _ = CASES["One beam, the same panel by default"]
    short = run(Bench(seed, **changes), 64)
    assert short.result_db < -6 and (short.tuning is None or short.tuning.warnings)
    default = run(Bench(seed, **changes), None)
    assert default.result_db > -2 and 96 < len(default.tuning.settings) <= 4 * 96


@pytest.mark.parametrize("seed", range(3))
def test_an_ordinary_room_takes_no_more_than_the_default(seed):
    tuning, warned = tune(Bench(seed), None)
    assert len(tuning.settings) <= 96 and not warned


@pytest.mark.full
def test_the_default_has_a_cap_and_keeps_the_readings_to_refuse_a_deaf_panel():
    counts, n_refused = [], 0
    for seed in range(10):
        room = Bench(seed, meter_db=3)  # A beam could hide in so large an error for long.
        try:
            outcome, _ = tune(room, None, lambda codes, room=room: room.measure(0 * codes))
        except ValueError as error:
            outcome = error
            n_refused += "do not depend on the codes" in str(error)
        counts.append(len(outcome.settings))
    assert 3 * 96 < max(counts) <= 4 * 96
    assert n_refused >= 7  # 93% are refused, and this is three standard errors fewer.
