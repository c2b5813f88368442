"""A measured panel, against which the book checks `Site`.

The figures are those of Tewes, Heinrichs, Weinberger, Kronberger and Sezgin, "A comprehensive
dataset of RIS-based channel measurements in the 5GHz band", VTC2023-Spring. They were measured in
an anechoic room at Ruhr University Bochum, with one horn on the panel's normal and one at 45°.
"""

import numpy as np
from numpy.typing import ArrayLike

from ris_book.site import Site
from ris_core import Array

ON_THE_NORMAL = 1, 1.5, 2, 3, 5, 7  # The distances of one horn, in meters.
AT_45_DEGREES = 1, 2, 3  # And those of the other.
#: S21 in dB after the authors' search, with one row for each distance at 45°.
MEASURED_DB = (
    (-2.8, -5.7, -7.8, -10.9, -15.2, -18.2),
    (-8.1, -10.3, -12.4, -15.6, -20.0, -22.6),
    (-11.3, -13.5, -15.7, -19.0, -23.7, -26.1),
)
AMPLIFIER_DB = 16.8  # It is part of S21.
HORN_DB = 16.8
N_TRIED_PHASES = 90  # Finer steps change no level by 0.01 dB.
#: The two reflections, from a separate measurement at 22.5°. We take them as 180° apart.
STATES = 10 ** (-1.1 / 20), -(10 ** (-11.7 / 20))


def bench(on_the_normal: float, at_45_degrees: float, states: ArrayLike) -> Site:
    """Return the bench with 0 dBm into the amplifier, so that the received dBm are S21."""
    aside = at_45_degrees / np.sqrt(2)
    return Site(
        frequency=5.375e9,
        bandwidth=1e6,  # Any value would do, since the levels do not depend on the noise.
        centre=(0, 0, 0),
        normal=(1, 0, 0),
        shape=(16, 16),
        pitch=(0.020, 0.025),
        transmitters=(on_the_normal, 0, 0),
        receivers=(aside, aside, 0),
        power_dbm=AMPLIFIER_DB,
        antenna_gain_db=HORN_DB,
        rician=np.inf,
        states=states,
    )


def predicted_db(states: ArrayLike = STATES) -> Array:
    """Return our prediction of `MEASURED_DB`, for which nothing is fitted."""
    levels = np.empty(np.shape(MEASURED_DB))
    for row, column in np.ndindex(levels.shape):
        site = bench(ON_THE_NORMAL[column], AT_45_DEGREES[row], states)
        # For one link, each element best takes the state that lies nearer to one common phase.
        s, common = site.scenario(), np.linspace(0, 2 * np.pi, N_TRIED_PHASES, endpoint=False)
        gain = s.los_a * s.los_b * np.diff(states) * np.exp(1j * common[:, None])
        levels[row, column] = site.received_dbm(np.pi * (gain.real > 0)).max()
    return levels
