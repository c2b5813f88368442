"""A bench on which any result would be arbitrary. Each test waits until it is certain."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.meter import faults, units
from ris_numerics.meter.links import link_name, wanted_links
from ris_numerics.tuning.beam_test import Beam
from ris_numerics.tuning.budget import LAST_READINGS
from ris_numerics.tuning.meter import WITNESSES, Meter
from ris_numerics.tuning.meter_checks import between_settings_db, shows_only_noise

# If a fifth of all settings were within the meter's range, so many readings would include one.
DEAD_READINGS = 24
# Settings that differ this many times as much as repeats do are certainly heard. The repeats are
# so few that on a deaf panel this ratio exceeds 2.5 in one run of 25.
HEARD_RATIO = 4
CERTAIN = 3.5  # Standard errors. Several settings are judged several times, so 3 are too few.
USEFUL_DB = 1  # A setting that seems to gain this much is kept, even if that is not certain.
REREADINGS = 16  # They reveal a setting that rises by as much as the meter errs.
MOST_REREADINGS = 48  # So many may be needed to show that a useful gain was only chance.


def refuse_if_dead(meter: Meter, draw: Callable[[], Array]) -> None:
    """Read random settings while a link shows no level, and refuse it if none appears."""
    while fault := dead_link(meter, counts_constant=False):
        has_only_gaps = units.is_gap(np.array(meter.raw)).all(axis=0).any()
        if has_only_gaps or len(meter.raw) >= min(DEAD_READINGS, meter.limit // 2):
            raise ValueError(fault)
        meter.read(draw())


def dead_link(meter: Meter, *, counts_constant: bool = True) -> str:
    """Name a link that has shown no signal so far, if there is one."""
    found = faults.dead_links(np.stack(meter.raw, axis=-1), settings_differ=counts_constant)
    return next((f"the first {fault}" for fault in found), "")


def refuse_if_only_noise(meter: Meter, beams: list[Beam], noise: Array) -> None:
    """Refuse a wanted link that not even its beam lifts above the (M, 1) noise."""
    usual = shows_only_noise(np.nanmedian(meter.dbm(), axis=0), noise)
    for beam in beams:
        if (usual & shows_only_noise(meter.mean_level(beam.codes), noise)).flat[beam.link]:
            i, j = divmod(beam.link, usual.shape[1])
            raise ValueError(
                f"the readings{link_name(i, j, usual.shape)} show only the noise; check the "
                "cables, and that the transmitter is on and strong enough"
            )


def is_clearly_heard(meter: Meter) -> bool:
    """Tell whether settings differ far more than the meter errs."""
    return between_settings_db(meter) > HEARD_RATIO * max(meter.error_db, units.FINEST_DB)


def refuse_if_deaf(meter: Meter, beams: list[Beam], design: Array, most_readings: int) -> Array:
    """Refuse a panel whose best settings read as random ones do. Return the one that rose most.

    For this test, the meter's limit may rise to the most.
    """
    if any(meter.is_saturated(beam.codes).flat[beam.link] for beam in beams):
        return design  # No reading can show a rise.
    settings, dbm = meter.log()
    usual, between_db = np.nanmedian(dbm, axis=0), between_settings_db(meter)
    error_db = max(between_db / np.sqrt(2), units.FINEST_DB)
    trials = [_Trial(b.link, b.codes, meter.latest(b.codes)) for b in beams]
    signs = np.where(wanted_links(*usual.shape), 1, -1)  # A design weakens the other links.
    trials += [_Trial(link, design, [], sign) for link, sign in enumerate(signs.flat)]
    for beam in beams:
        highest = np.nanargmax(dbm.reshape(len(dbm), -1)[:, beam.link])
        trials.append(_Trial(beam.link, settings[highest], []))

    def evidence(trial: _Trial) -> float:
        """Return the rise in standard errors. An unread setting comes next, but does not count."""
        rise_db = trial.rise_db(meter, usual, error_db)
        return rise_db / error_db * np.sqrt(len(trial.numbers)) if trial.numbers else CERTAIN

    n_rereadings = 0
    while evidence(leader := max(trials, key=evidence)) <= CERTAIN:
        if meter.left <= LAST_READINGS:
            meter.limit = min(meter.limit + meter.calls, most_readings)
        must_stop = n_rereadings == MOST_REREADINGS or meter.left <= LAST_READINGS
        has_enough = n_rereadings >= (WITNESSES if must_stop else REREADINGS)
        if has_enough and leader.rise_db(meter, usual, error_db) <= USEFUL_DB:
            raise ValueError(
                f"the readings do not depend on the codes: settings differ by {between_db:.2g} dB "
                f"and repeats by {meter.repeat_db:.2g} dB, and the best settings read like any "
                "others. Check that the panel takes its codes and has time to settle, average each "
                "reading for longer, block the direct path, or allow more readings"
            )
        if must_stop:
            checks.warn(
                "the readings are too few to show that the result is better than a random setting; "
                "allow more readings, or average each for longer"
            )
            break
        meter.read(leader.codes)
        n_rereadings += 1
        for trial in trials:
            if trial.codes is leader.codes:
                trial.numbers.append(meter.trusted[-1])
    return leader.codes if n_rereadings else design


class _Trial(NamedTuple):
    """A setting for a link, and the numbers of those readings that played no part in its choice."""

    link: int
    codes: Array
    numbers: list[int]
    sign: int = 1  # With -1, the level should fall.

    def rise_db(self, meter: Meter, usual: Array, error_db: float) -> float:
        """Return the mean rise over the usual level. A dropout has only a limited pull."""
        rises = [self.sign * (meter.dbm()[n] - usual).flat[self.link] for n in self.numbers]
        return np.nansum(np.maximum(rises, -CERTAIN * error_db)) / max(len(rises), 1)
