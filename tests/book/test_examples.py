"""The random rooms, and the gain curve on which their links are marked."""

from dataclasses import replace

import numpy as np
import pytest

import ris_core as ris
from ris_book.examples import random_rooms
from ris_book.gain_curve import gain_curve, sums_of_sines
from ris_book.plots import db, receiver_directions
from ris_book.style import subplots


def test_a_room_keeps_its_devices_when_it_grows():
    small = random_rooms(4, equal_gains=False, n_pairs=2, n_rooms=2)
    large = random_rooms(9, equal_gains=False, snr_db=0, rician=1)
    for few, many in zip(small, large, strict=False):
        assert np.allclose(few.los_a, many.los_a[:2, :4])
        assert np.allclose(few.alpha_b, many.alpha_b[:2])
    other = random_rooms(9, equal_gains=False, seed=1)
    assert not np.allclose(large[0].los_a, large[1].los_a)
    assert not np.allclose(large[0].los_a, other[0].los_a)


@pytest.mark.parametrize(("equal_gains", "spread_db"), [(True, 0), (False, 15)])
def test_directions_and_gains_fill_their_stated_ranges(equal_gains, spread_db):
    rooms = random_rooms(2, equal_gains=equal_gains, n_rooms=100)
    directions = np.array([receiver_directions(s) for s in rooms])
    losses = db([0.05 / s.alpha_a for s in rooms])
    assert -80 <= directions.min() < -78 and 78 < directions.max() <= 80
    assert (losses.min(), losses.max()) == pytest.approx((0, spread_db), abs=0.2)


@pytest.mark.parametrize("bad", [{"n_rooms": 0}, {"n_pairs": 1.5}, {"equal_gains": "no"}], ids=str)
def test_a_bad_argument_is_named(bad):
    with pytest.raises((TypeError, ValueError), match=next(iter(bad))):
        random_rooms(8, **{"equal_gains": True} | bad)


def test_the_marks_are_the_array_gains_of_the_links():
    s, phases = ris.paper_scenario(16, rician=np.inf), ris.random_phases(16, rng=0)
    _, axes = subplots()
    gain_curve(axes, s, phases)
    wanted, others = (marks.get_offsets() for marks in axes.collections)

    angle_b, angle_a, _ = np.transpose(ris.TABLE_I)
    u = (np.sin(angle_b)[:, None] + np.sin(angle_a) + 1) % 2 - 1
    level = np.maximum(db(ris.mean_gain(s, phases)), axes.get_ylim()[0])
    links, own = np.stack([u, level], axis=-1), np.eye(6, dtype=bool)
    assert np.allclose(wanted, links[own], atol=1e-4) and np.allclose(
        others, links[~own], atol=1e-4
    )


def test_a_planar_surface_has_no_gain_curve():
    flat = replace(ris.paper_scenario(6, n_pairs=1), los_a=ris.planar_steering(0.3, 0.2, (2, 3)))
    with pytest.raises(ValueError, match="row of elements"):
        sums_of_sines(flat)
