"""A bench on which any result would be arbitrary. Each test waits until it is certain."""

import itertools
from collections.abc import Callable

import numpy as np

from ris_numerics.arrays import Array
from ris_numerics.meter import faults, units
from ris_numerics.meter.links import link_name
from ris_numerics.tuning.beam_test import Beam
from ris_numerics.tuning.budget import LAST_READINGS
from ris_numerics.tuning.meter import WITNESSES, Meter
from ris_numerics.tuning.meter_checks import FINEST_DB, between_settings_db, shows_only_noise

# If a fifth of all settings were within the meter's range, so many readings would include one.
DEAD_READINGS = 24
# Settings that differ this many times as much as repeats do are certainly heard. The repeats are
# so few that on a deaf panel this ratio exceeds 2.5 in one run of 25.
HEARD_RATIO = 4
CERTAIN = 3.5  # Standard errors. Several settings are judged several times, so 3 are too few.
MOST_REREADINGS = 16  # They reveal a setting that rises by as much as the meter errs.


def refuse_if_dead(meter: Meter, draw: Callable[[], Array]) -> None:
    """Read random settings while a link shows no signal, and refuse it if none appears."""
    while fault := next(faults.dead_links(raw := np.stack(meter.raw, axis=-1)), None):
        has_only_gaps = units.is_gap(raw).all(axis=-1).any()
        if has_only_gaps or len(meter.raw) >= min(DEAD_READINGS, meter.limit // 2):
            raise ValueError(f"the first {fault}")
        meter.read(draw())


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
    return between_settings_db(meter) > HEARD_RATIO * max(meter.error_db, FINEST_DB)


def refuse_if_deaf(meter: Meter, beams: list[Beam]) -> None:
    """Refuse a panel whose best settings, when they are read again, read as random ones do."""
    between_db = between_settings_db(meter)
    settings, dbm = meter.log()
    dbm = dbm.reshape(len(dbm), -1)
    usual, error_db = np.nanmedian(dbm, axis=0), max(between_db / np.sqrt(2), FINEST_DB)

    # Each trial has a link, a setting, and the readings that played no part in choosing it.
    trials = [(b.link, b.codes, meter.latest(b.codes)) for b in beams]
    trials += [(b.link, settings[np.nanargmax(dbm[:, b.link])], []) for b in beams]

    def evidence(trial: tuple[int, Array, list[int]]) -> float:
        link, _, numbers = trial
        if not numbers:
            return CERTAIN  # Enough to be read next, and not enough to count.
        rises = (meter.dbm().reshape(len(meter.raw), -1)[numbers, link] - usual[link]) / error_db
        return np.nansum(rises.clip(min=-CERTAIN)) / np.sqrt(len(numbers))  # Despite a dropout.

    for n_rereadings in itertools.count():
        if evidence(leader := max(trials, key=evidence)) > CERTAIN:
            return
        if n_rereadings == MOST_REREADINGS or meter.left <= LAST_READINGS:
            break
        meter.read(leader[1])
        leader[2].append(meter.trusted[-1])
    if n_rereadings >= WITNESSES:
        raise ValueError(
            f"the readings do not depend on the codes: settings differ by {between_db:.2g} dB and "
            f"repeats by {meter.repeat_db:.2g} dB, and the best settings read like any others. "
            "Check that the panel takes its codes and has time to settle, average each reading for "
            "longer, block the direct path, or allow more readings"
        )
