"""The end of a tuning: choose among the finalists by new readings, and judge the result."""

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.meter import links, units
from ris_numerics.search.tie_breaking import ranking
from ris_numerics.tuning.correction import LEAP_DB
from ris_numerics.tuning.goal import Goal
from ris_numerics.tuning.meter import WITNESSES, Meter
from ris_numerics.tuning.meter_checks import usual_dbm

N_CANDIDATES = 8  # The best readings of the log. Enough to hold more than one setting.
RECENT = 24  # Readings that the result is compared with. A still room hardly drifts in so few.
STALE_DB = 6  # The result must be worse than those by this much, which no meter's error explains.
# Even in a still room, a null fills up to about this share of a link's usual power.
FILLED_SHARE = 1e-3


def confirm(favorites: list[Array], meter: Meter, goal: Goal) -> Array:
    """Return the best of the `favorites` and of the log, which is also the last setting read.

    The first favorite is the model's choice. Another wins only by more than the meter's error, and
    on two readings that agree.
    """
    winner, best_in_log = favorites[0], _best_in_log(meter, goal)
    logged_dbm = _with_drift(meter.level(best_in_log), meter)
    # With few readings left, those at the end of this list are left out.
    finalists = [winner, best_in_log, *favorites[1:]]
    finalists = list({codes.tobytes(): codes for codes in finalists}.values())[: meter.left - 1]
    if finalists:
        meter.read_until_steady(winner, reserved=len(finalists))
    for index, codes in enumerate(finalists[1:], start=1):
        if _wins(codes, winner, meter, goal, reserved=len(finalists) - index):
            winner = codes

    # A spike can hide the log's true best. Now that its setting has been read again, that shows.
    change_db = abs(_with_drift(meter.level(best_in_log), meter) - logged_dbm)
    if (change_db > LEAP_DB).any() and meter.left > 1:
        true_best = _best_in_log(meter, goal)
        if _wins(true_best, winner, meter, goal, reserved=1):
            winner = true_best
    meter.read_until_steady(winner, reserved=0)
    return winner


def _wins(codes: Array, winner: Array, meter: Meter, goal: Goal, reserved: int) -> bool:
    """Read a finalist, and again if a doubtful reading could decide. Tell whether it is better."""

    def is_better() -> bool:
        return goal.prefers(meter.mean_level(codes), meter.mean_level(winner), meter.error_db)

    before = _with_drift(meter.level(codes), meter) if meter.latest(codes) else np.nan
    meter.read(codes)
    now = _with_drift(meter.dbm()[-1], meter)
    has_only_drifted = (abs(now - before) <= LEAP_DB).all()
    seems_better = goal.prefers(meter.dbm()[-1], meter.mean_level(winner), meter.error_db)
    if has_only_drifted and not seems_better:
        return False
    if not meter.is_steady(codes) and meter.left > reserved:
        meter.read_until_steady(codes, reserved)
    return meter.is_steady(codes) and is_better()


def _best_in_log(meter: Meter, goal: Goal) -> Array:
    """Return the best setting so far, where one that was read again counts with its mean."""
    settings, dbm = meter.log()
    candidates = settings[ranking(goal.of_levels(dbm))[:N_CANDIDATES]]
    means = np.array([meter.mean_level(codes) for codes in candidates])
    return candidates[ranking(goal.of_levels(means))[0]]


def _with_drift(dbm: Array, meter: Meter) -> Array:
    """Return levels whose nulls are no deeper than a still room keeps them."""
    return 10 * np.log10(10 ** (dbm / 10) + FILLED_SHARE * 10 ** (usual_dbm(meter.dbm()) / 10))


def warn_if_unconfirmed(codes: Array, meter: Meter, goal: Goal) -> None:
    """Warn if the result rests on readings that are stale, unconfirmed or out of range."""
    level, margin_db = meter.level(codes), max(STALE_DB, meter.outlier_db)
    recent, now = _with_drift(meter.log()[1][-RECENT:], meter), _with_drift(level, meter)
    if sum(goal.prefers(earlier, now, margin_db) for earlier in recent) >= WITNESSES:
        checks.warn(
            "the result reads clearly worse than settings did shortly before it, so the room has "
            "changed, or the earlier readings came from an old log; tune again, with start= and "
            "a new log"
        )
    elif not meter.is_steady(codes):
        checks.warn(
            "the last readings of the result have gaps or disagree, so received_dbm is doubtful; "
            "load the codes, and read the meter again"
        )

    under = np.sum([units.under_range(meter.raw[n]) for n in meter.latest(codes)], axis=0)
    if (under > 1).any():
        i, j = np.argwhere(under > 1)[0]
        checks.warn(
            f"the result{links.link_name(i, j, level.shape)} is under the meter's range, so "
            f"{level[i, j]:.1f} dBm is only an upper bound; a deeper null needs a lower range"
        )
