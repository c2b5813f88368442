"""What a meter's readings mean."""

import numpy as np
import pytest

from ris_numerics.meter.levels import Levels


def saturation(rng, n_readings, direct, step_db, share_clipped=0):
    codes = rng.integers(2, size=(n_readings, 64))
    sums = (2 * codes - 1) @ np.exp(2j * np.pi * rng.random(64)) / 8 + direct
    dbm = step_db * np.round(rng.normal(20 * np.log10(abs(sums)) - 50, 0.3) / step_db)
    dbm = np.minimum(dbm, np.quantile(dbm, 1 - share_clipped, method="lower"))
    return Levels.of(dbm[None, None], codes).saturation(codes)


@pytest.mark.parametrize("step_db", [0.01, 1, 2])
@pytest.mark.parametrize("direct", [0, 2, 10])
def test_a_sound_meter_is_not_said_to_saturate(direct, step_db):
    rng = np.random.default_rng(0)
    assert not any(saturation(rng, n, direct, step_db) for n in [16, 96, 400] * 10)


@pytest.mark.parametrize("step_db", [0.01, 1])
def test_a_meter_that_clips_is_named(step_db):
    rng = np.random.default_rng(0)
    assert all(saturation(rng, 200, 0, step_db, share_clipped=0.4) for _ in range(10))


def test_out_of_range_is_a_bound_and_not_a_number_is_a_gap():
    raw = np.array([[[-60, -50, -np.inf, -999, -9.9e37, np.inf, 9.9e37, 9.91e37, np.nan]]])
    levels = Levels.of(raw, np.eye(9))
    assert np.flatnonzero(levels.at_floor).tolist() == [2, 3, 4]
    assert np.flatnonzero(levels.at_ceiling).tolist() == [5, 6]
    np.testing.assert_array_equal(
        levels.dbm.ravel(), [-60, -50, -60.5, -60.5, -60.5, -49.5, -49.5, np.nan, np.nan]
    )
