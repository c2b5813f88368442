"""Test the fitted waves on the panel: a true wave gives the beam that the random settings promise.

Let the elements give the share s of the mean power of random settings, and the leak the rest. Their
sum is close to a complex Gaussian, so the power, in units of its mean, has the variance 2s - s².
That gives s. A beam then adds about sinc(1/n) √(L s) to the leak's amplitude √(1 - s), with n
states, as in the chapter "How many bits?".

Beside a strong leak, the variance is mostly the meter's error, and promises nothing. But N readings
miss a wave only if it explains less than about 20/N of the variance. That limits the beam which may
still be hidden, and a beam *stands out* if no hidden one could be 3 dB stronger.
"""

from typing import NamedTuple

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.fitting.each_link import own_power, split
from ris_numerics.fitting.readings import NEPERS_PER_DB, Readings
from ris_numerics.fitting.settings import Settings
from ris_numerics.fitting.waves import Waves
from ris_numerics.meter.units import to_dbm
from ris_numerics.model.elements import first_codes
from ris_numerics.tuning.budget import Budget
from ris_numerics.tuning.meter import Meter
from ris_numerics.tuning.meter_checks import OUTLIER_MEDIANS
from ris_numerics.tuning.panel import usable_codes

# A true wave's beam reaches about 90% of the promised rise in amplitude.
CONFIRMED = 0.7
CHANCE = 3  # The best of many random settings lies so many standard deviations above their mean.
MARGIN = 1.5  # Standard errors by which a variance from a few readings may be too large.
# The best of thousands of false waves explains about as much as so many readings hold.
FALSE_WAVE_READINGS = 20
HIDDEN_DB = 3  # A beam that is this much stronger is worth further readings.


class Beam(NamedTuple):
    """The codes of one link's beam, and what its readings say."""

    link: int
    codes: Array
    holds: bool  # It is as strong as the random settings promise.
    stands_out: bool


def tested_beams(
    meter: Meter,
    budget: Budget,
    settings: Settings,
    readings: Readings,
    waves: Waves,
    wanted: Array,
    n_random: int,
) -> list[Beam]:
    """Read the beam of each wanted link. The first `n_random` settings were random."""
    assert settings.states is not None
    links = np.flatnonzero(wanted)[: max(meter.left - budget.after("beam_test"), 0)]
    codes, amplitudes = settings.strongest(split(waves.points)[0][links])
    residuals = np.sqrt(readings.power) - np.sqrt(own_power(waves.points, settings.t))
    beam_gain = np.sinc(1 / len(usable_codes(settings.states))) * np.sqrt(settings.n_groups)
    beams = []
    for link, beam, predicted in zip(
        links, first_codes(settings.states)[codes], amplitudes, strict=True
    ):
        is_used = readings.valid[link] & (np.arange(len(settings.t)) < n_random)
        if not is_used.any():
            continue
        misses = abs(residuals[link, is_used])
        random_power = readings.power[link, is_used][misses <= OUTLIER_MEDIANS * np.median(misses)]
        least = _least_amplitude(random_power, meter, beam_gain, len(beam))
        hidden = _hidden_amplitude(random_power, beam_gain, readings.valid[link].sum())
        least_dbm, hidden_dbm, predicted_dbm = to_dbm(
            readings.unit[link] * np.square([least, hidden, predicted]) + np.finfo(float).tiny
        )

        meter.read(beam)
        level = meter.level(beam).flat[link]
        lowest_dbm = max(least_dbm, hidden_dbm - HIDDEN_DB)
        is_as_expected = lowest_dbm < level < predicted_dbm + meter.outlier_db
        if not is_as_expected and meter.left > budget.indispensable:
            meter.read_until_steady(beam, reserved=budget.indispensable)
        level = np.inf if meter.is_saturated(beam).flat[link] else meter.level(beam).flat[link]
        # A gap is no reason for doubt.
        beams.append(Beam(link, beam, not level <= least_dbm, not level <= hidden_dbm - HIDDEN_DB))
    return beams


def _share(variance: float) -> float:
    return 1 - np.sqrt(1 - np.clip(variance, 0, 1))


def _least_amplitude(power: Array, meter: Meter, beam_gain: float, n_elements: int) -> float:
    """Return the amplitude that a true wave's beam exceeds, from the powers of random settings."""
    mean = power.mean()
    meter_variance = 2 * (NEPERS_PER_DB * meter.error_db) ** 2
    variance = (power / mean).var() / (1 + MARGIN * np.sqrt(2 / len(power))) ** 2
    share = _share(variance - meter_variance)
    promised = beam_gain * np.sqrt(share)
    by_chance = min(CHANCE, np.sqrt(n_elements) / CHANCE) * np.sqrt(power / mean).std()
    return np.sqrt(mean) * (np.sqrt(1 - share) + max(CONFIRMED * promised, by_chance))


def _hidden_amplitude(power: Array, beam_gain: float, n_readings: int) -> float:
    """Return the amplitude of the strongest beam whose wave so many readings may have missed."""
    mean = power.mean()
    share = _share((power / mean).var() * min(1, FALSE_WAVE_READINGS / n_readings))
    return np.sqrt(mean) * (np.sqrt(1 - share) + beam_gain * np.sqrt(share))
