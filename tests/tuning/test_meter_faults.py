"""`tune_panel` with meters that misbehave, after a change, and for a null."""

import contextlib
import itertools
import pickle
import warnings

import numpy as np
import pytest
from small_rooms import quietly_tuned, small, tuned

import ris_core as ris
from benchmarks import meter_faults
from benchmarks.tuning import result_db, tune
from helpers import slow_if
from ris_book.bench import Bench
from ris_book.tables import logged

pytestmark = pytest.mark.filterwarnings("error")


def with_one_fault(room, index, value):
    """Return a `measure` whose reading number `index` is the value."""
    counter = itertools.count()

    def measure(codes):
        dbm = room.measure(codes)
        return np.full_like(dbm, value) if next(counter) == index else dbm

    return measure


def readings_before_a_warning(measure, match, **options):
    calls = []
    with pytest.raises(ris.InputWarning, match=match):
        tuned(lambda codes: calls.append(codes) or measure(codes), 96, **options)
    return len(calls)


@pytest.mark.parametrize("mark", [-np.inf, slow_if(True, -999), slow_if(True, -9.9e37)])
def test_under_range_is_the_meters_floor(mark):
    def sinr_db(fault):
        room = small((2, 2))
        tuning = quietly_tuned(lambda codes: fault(room.measure(codes)), 96)
        return result_db(room, tuning), tuning

    at_floor, _ = sinr_db(lambda dbm: np.maximum(dbm, -70))
    under, tuning = sinr_db(lambda dbm: np.where(dbm < -70, mark, dbm))
    assert under > at_floor - 2 and under > 25
    assert (tuning.received_dbm > -72).all()
    assert any("only an upper bound" in message for message in tuning.warnings)


@pytest.mark.parametrize("noise_dbm", [94, 4e-13, -10])
def test_a_noise_above_the_readings_is_named_early_and_the_beam_is_still_found(noise_dbm):
    assert readings_before_a_warning(small().measure, "noise_dbm is", noise_dbm=noise_dbm) <= 8
    room = small()
    assert result_db(room, quietly_tuned(room.measure, noise_dbm=noise_dbm)) > -1


def readings_before_a_refusal(measure, match, n_readings=None, **options):
    """Also check that the error holds every one of them."""
    taken = []

    def recorded(codes):
        taken.append((codes.tolist(), measure(codes)))
        return taken[-1][1]

    with pytest.raises(ValueError, match=match) as caught:
        tuned(recorded, n_readings, **options)
    codes, levels = zip(*taken, strict=True)
    assert caught.value.settings.tolist() == list(codes)
    np.testing.assert_array_equal(caught.value.readings_dbm.ravel(), np.ravel(levels))
    return len(taken)


@pytest.mark.parametrize(("dead", "count"), [(9.91e37, 8), (np.nan, 8), (-999, 24), (-60, 54)])
def test_a_dead_meter_is_refused_early(dead, count):
    assert readings_before_a_refusal(lambda codes: dead, "readings are all") == count


@pytest.mark.parametrize("dead", [9.91e37, -np.inf, -94.0])
def test_a_dead_receiver_is_refused_early(dead):
    room = small((2, 1))

    def measure(codes):
        return [room.measure(codes)[0, 0], dead]

    assert readings_before_a_refusal(measure, "at receiver 2") <= 24 + 64


def test_a_receiver_that_reads_only_its_noise_is_refused():
    room, rng = small((2, 1)), np.random.default_rng(0)
    readings_before_a_refusal(
        lambda codes: [room.measure(codes)[0, 0], rng.normal(-94, 0.3)], "2 show only the noise"
    )


def test_a_meter_whose_first_readings_are_under_its_range_is_not_dead():
    floor = tuned(small().measure).readings_dbm[:8].max() + 0.1
    room = small()
    tuning = tuned(lambda codes: np.where((dbm := room.measure(codes)) < floor, -999, dbm), 96)
    assert result_db(room, tuning) > -1


@pytest.mark.parametrize("n_readings", [48, None])
@pytest.mark.parametrize("seed", range(3))
def test_a_panel_that_ignores_its_codes_is_refused(seed, n_readings):
    room = small(seed=seed)
    cause = "do not depend on the codes"
    count = readings_before_a_refusal(lambda c: room.measure(0 * c), cause, n_readings)
    assert count < (n_readings or 96 + 16)  # By default, the test of the panel adds its readings.


def test_a_hard_limit_that_is_too_low_to_refuse_a_deaf_panel_gives_a_warning():
    kept = []
    for seed in range(20):
        room = small(seed=seed, meter_db=3)
        with contextlib.suppress(ValueError):
            kept.append(quietly_tuned(lambda codes, room=room: room.measure(0 * codes), 24))
    n_warned = sum("too few to show" in " ".join(tuning.warnings) for tuning in kept)
    assert n_warned > len(kept) / 2  # Chance can also look like a certain gain.
    assert all(len(tuning.settings) <= 24 for tuning in kept)


def test_a_panel_that_is_stuck_at_an_earlier_result_is_refused():
    room = small()
    first = tuned(room.measure)
    readings_before_a_refusal(lambda codes: room.measure(first.codes), "do not depend", start=first)


def test_an_objective_that_never_changes_is_refused():
    readings_before_a_refusal(small().measure, "gave 1 for every design", objective=lambda o: 1.0)


@pytest.mark.parametrize("over_range", [None, slow_if(True, np.inf), 9.9e37])
def test_saturation_is_named_and_the_models_beam_wins_the_tie(over_range):
    room = Bench(3)
    ceiling = round(meter_faults.true_dbm(room, room.best_beam()) - 10, 2)

    def measure(codes):
        dbm = room.measure(codes)
        return np.where(dbm > ceiling, over_range or ceiling, dbm)

    tuning, _ = tune(room, 96, measure)
    assert result_db(room, tuning) > -1
    assert len(tuning.warnings) == 1 and "saturates" in tuning.warnings[0]


@pytest.mark.parametrize("seed", [2002, 2001, 2004], ids=["most", "all", "all again"])
def test_a_meter_that_clips_the_random_settings_is_neither_dead_nor_deaf(seed):
    assert meter_faults.saturating(seed) > -2


@pytest.mark.parametrize("links", [(1, 1), (2, 2)])
@pytest.mark.parametrize("seed", [slow_if(seed > 0, seed) for seed in range(3)])
def test_a_meter_that_rounds_to_whole_decibels_gets_no_warning(links, seed):
    room = small(links, seed)
    assert tuned(lambda codes: room.measure(codes).round(), 96).warnings == ()


@pytest.mark.parametrize("value", [slow_if(True, -100), -5, slow_if(True, np.nan)])
@pytest.mark.parametrize("links", [(1, 1), slow_if(True, (2, 2))], ids=str)
def test_no_single_reading_decides_the_end(links, value):
    n_readings = 48 * links[0]
    sound = tuned(small(links, meter_db=0, drift=0).measure, n_readings)
    n_taken = len(sound.settings)
    for index in range(n_taken - 7, n_taken):
        measure = with_one_fault(small(links, meter_db=0, drift=0), index, value)
        tuning = tuned(measure, n_readings)
        np.testing.assert_array_equal(tuning.codes, sound.codes)
        np.testing.assert_array_equal(tuning.received_dbm, sound.received_dbm)


@pytest.mark.full
@pytest.mark.parametrize("value", [-100, -5, np.nan], ids=["dropout", "spike", "gap"])
def test_no_single_reading_causes_a_warning_or_loses_the_beam(value):
    for index in range(48):
        room = small()
        tuning = tuned(with_one_fault(room, index, value))
        assert result_db(room, tuning) > -1
        assert tuning.received_dbm == pytest.approx(room.measure(tuning.codes), abs=2)


def test_a_lone_nan_does_not_fix_the_number_of_receivers():
    room, counter = small((2, 2)), itertools.count()
    tuning = tuned(lambda codes: room.measure(codes) if next(counter) else np.nan, 96)
    assert tuning.received_dbm.shape == (2, 2) and np.isnan(tuning.readings_dbm[0]).all()


def test_a_first_reading_just_over_0_dbm_is_not_taken_for_watts():
    gain_db = 0.5 - tuned(small().measure).readings_dbm[0]
    room = small()
    tuning = tuned(lambda codes: room.measure(codes) + gain_db)
    assert tuning.readings_dbm[0] == pytest.approx(0.5) and result_db(room, tuning) > -1


def test_a_retuning_follows_a_receiver_that_has_moved():
    room = Bench(2)
    first, _ = tune(room, 96)
    meter_faults.turn_receivers(room, 3.5)
    again, warned = tune(room, 64, start=first)
    assert result_db(room, first) < -2 and result_db(room, again) > -1 and not warned


def test_a_null_on_one_link_is_corrected():
    room = Bench(2)
    tuning, _ = tune(room, 96, objective=lambda o: -o.received[0, 0])
    assert meter_faults.true_dbm(room, tuning.codes) < np.median(tuning.readings_dbm[:8]) - 30


def test_a_retuning_uses_the_states_that_it_is_given():
    states = np.array([1, 1j, 0.8 * np.exp(-1j), np.exp(0.5j)])
    room = small(states=states)
    wrong = quietly_tuned(room.measure, bits=2)
    right = tuned(room.measure, bits=2, states=states, start=wrong)
    assert result_db(room, right) > -0.5 > result_db(room, wrong)


@pytest.mark.parametrize("order", [[0, 1, 3, 2], [0, 2, 1, 3], [0, 4, 2, 6, 1, 5, 3, 7]], ids=str)
def test_a_usual_slip_in_the_order_of_the_states_is_named_and_mended(order):
    room = small(states=np.exp(2j * np.pi * np.array(order) / len(order)))
    tuning = quietly_tuned(room.measure, 96, bits=len(order).bit_length() - 1)
    assert len(tuning.warnings) == 1 and f"np.take(states, {order})" in tuning.warnings[0]
    assert result_db(room, tuning) > -0.5


def test_no_code_is_sent_that_only_pads_the_table():
    nine = np.exp(2j * np.pi * np.arange(9) / 9)
    room, padded = small(states=nine), np.append(nine, np.full(7, nine[-1]))
    tuning = tuned(room.measure, bits=4, states=padded)
    assert tuning.settings.max() == 8 and result_db(room, tuning) > -0.5


def test_a_resume_after_the_room_has_changed_says_so(tmp_path):
    path, room = tmp_path / "log.csv", small((2, 2))
    n_taken, counter = len(tuned(small((2, 2)).measure, 96).settings), itertools.count()

    def interrupted(codes):
        if next(counter) == n_taken - 4:
            raise KeyboardInterrupt
        return room.measure(codes)

    with pytest.raises(KeyboardInterrupt), logged(path, interrupted) as measure:
        tuned(measure, 96)
    room.leak_turn += 2
    with (
        pytest.warns(ris.InputWarning, match="room has changed|doubtful"),
        logged(path, room.measure) as measure,
    ):
        tuned(measure, 96)


def test_the_result_keeps_its_warnings_even_if_they_are_filtered():
    with warnings.catch_warnings(record=True, action="always") as caught:
        tuning = tuned(small().measure, noise_dbm=0)
    assert tuning.warnings == tuple(str(each.message) for each in caught) != ()
    assert pickle.loads(pickle.dumps(tuning)).warnings == tuning.warnings
    assert quietly_tuned(small().measure, noise_dbm=0).warnings == tuning.warnings


@pytest.mark.full
def test_the_targets():
    assert [row.what for row in meter_faults.meter_faults() if not row.met] == []
