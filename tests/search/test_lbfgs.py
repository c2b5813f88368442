"""The batched L-BFGS, against the BFGS update of a full matrix."""

import numpy as np
import pytest

from ris_numerics.search.lbfgs import FIRST_SCALE, MEMORY, STEP_GRID, Curvature, rounded


def dense_step(steps, slopes_lost, slope):
    """Return the step of one point, from all its steps so far."""
    scale, identity = FIRST_SCALE, np.eye(len(slope))
    for s, y in zip(steps, slopes_lost, strict=True):
        scale = s @ y / (y @ y) if s @ y > 0 else 2 * scale
    inverse = scale * identity
    for s, y in zip(steps[-MEMORY:], slopes_lost[-MEMORY:], strict=True):
        if s @ y > 0:
            left = identity - np.outer(s, y) / (s @ y)
            inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ y)
    return inverse @ slope


@pytest.mark.parametrize("width", [3, 20])
def test_each_step_is_that_of_bfgs_with_the_last_steps(width):
    rng, n_points = np.random.default_rng(0), 5
    steps, noise, slopes = rng.normal(size=(3, 3 * MEMORY, n_points, width))
    slopes_lost = steps * rng.uniform(0.5, 5, width) + 0.3 * noise
    slopes_lost[rng.random(steps.shape[:2]) < 0.2] *= -1  # These steps must be passed over.

    curvature = Curvature(n_points, width)
    for n, slope in enumerate(slopes):
        for i, found in enumerate(curvature.newton_step(slope)):
            expected = dense_step(steps[:n, i], slopes_lost[:n, i], slope[i])
            assert np.linalg.norm(found - expected) < 1e-9 * np.linalg.norm(expected)
        curvature.learn(steps[n], slopes_lost[n])


@pytest.mark.parametrize("size", [1, 0.01, 1e-5])
def test_rounding_keeps_a_step_and_drops_its_error(size):
    """The quarter of a rounded step is what a climb may try after a failure."""
    steps = size * np.random.default_rng(0).uniform(-1, 1, (50, 2000))
    assert abs(rounded(steps) - steps).max() < max(size / 1000, STEP_GRID)
    for exact in steps, rounded(steps) / 4:
        assert np.array_equal(rounded(exact * (1 + 1e-10)), rounded(exact * (1 - 1e-10)))
