"""The scenarios that the book tries beside the paper's Table I, and a way to steady a sweep."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ris_core import Scenario, approx_rates, linear_steering
from ris_numerics import checks
from ris_numerics.model.designs import Phases

# A link depends on the sum of two sines. These keep each wanted sum far from every unwanted one.
TRANSMITTERS_DEG = -60, -35, 0
RECEIVERS_DEG = 5, 70, 40
HOP_GAIN = 0.05  # About that of Table I's strongest pair.
POWER = 100  # The paper's SNR of 20 dB.

_WIDEST_DEG = 80  # About Table I's widest direction. A real element is deaf along the wall.
_GAIN_SPREAD_DB = 15  # About the range of Table I's path gains.


def three_pairs(n_elements: int, *, rician: float = 10) -> Scenario:
    """Return three equally strong pairs that a modest surface can serve all at once.

    Parameters
    ----------
    n_elements : int
        The length L of the row of elements.
    rician : float
        The linear Rician factor of every hop.

    Returns
    -------
    Scenario
        It has the paper's SNR of 20 dB.
    """
    return Scenario(
        los_a=linear_steering(np.radians(TRANSMITTERS_DEG), n_elements),
        los_b=linear_steering(np.radians(RECEIVERS_DEG), n_elements),
        alpha_a=HOP_GAIN,
        alpha_b=HOP_GAIN,
        rician_a=rician,
        rician_b=rician,
        power=POWER,
    )


def random_rooms(
    n_elements: int,
    *,
    equal_gains: bool,
    n_rooms: int = 4,
    n_pairs: int = 6,
    snr_db: float = 20,
    rician: float = 10,
    seed: int = 0,
) -> list[Scenario]:
    """Return scenarios with random directions, on which to try a conclusion.

    Each device stands in a direction that is uniform within 80° of the normal of a row of elements.
    A room keeps its devices when its size, its SNR or its Rician factor changes, and a room with
    more pairs keeps those that it had with fewer.

    Parameters
    ----------
    n_elements, n_rooms, n_pairs : int
        The length L of the row, the number of rooms, and the number K of pairs in each.
    equal_gains : bool
        If true, every hop has the path gain 0.05. If false, each is lower by up to 15 dB, at
        random, and the directions are new ones.
    snr_db, rician : float
        As in `paper_scenario`.
    seed : int
        Another seed gives other rooms.

    Returns
    -------
    list of Scenario
        The `n_rooms` rooms, with unit noise and the power ``10**(snr_db/10)``.
    """
    equal_gains = checks.flag("equal_gains", equal_gains)
    n_pairs, seed = checks.count("n_pairs", n_pairs), checks.count("seed", seed, 0)
    power = 10 ** (checks.scalar("snr_db", snr_db, -300, 300) / 10)
    spread_db = 0 if equal_gains else _GAIN_SPREAD_DB
    rooms = []
    for room in range(checks.count("n_rooms", n_rooms)):
        draws = np.random.default_rng([seed, room, equal_gains]).random((n_pairs, 4)).T
        angle_a, angle_b = np.radians(_WIDEST_DEG) * (2 * draws[:2] - 1)
        alpha_a, alpha_b = HOP_GAIN * 10 ** (-spread_db * draws[2:] / 10)
        rooms.append(
            Scenario(
                los_a=linear_steering(angle_a, n_elements),
                los_b=linear_steering(angle_b, n_elements),
                alpha_a=alpha_a,
                alpha_b=alpha_b,
                rician_a=rician,
                rician_b=rician,
                power=power,
            )
        )
    return rooms


def best_of(scenario: Scenario, settings: Sequence[Phases]) -> Phases:
    """Return the first of the settings with the highest sum rate in a scenario."""
    sum_rates = np.array([approx_rates(scenario, setting).sum() for setting in settings])
    return settings[np.isclose(sum_rates, sum_rates.max(), rtol=1e-9, atol=0).argmax()]
