"""Find the leak again near a design, where a null shows what the model has wrong.

Near one setting, drift, coupling and the errors of the fit all act as one unknown phasor on each
link. A reading gives the link's amplitude, so that phasor lies on a circle. Each step draws a point
of the circle by how well it suits the last readings, designs for it, and reads the result. To act
on a draw from one's belief in this way is known as Thompson sampling. See Russo and others,
"A Tutorial on Thompson Sampling", arXiv 1707.02038.
"""

import numpy as np

from ris_numerics.arrays import Array, abs2
from ris_numerics.fitting.readings import NEPERS_PER_DB
from ris_numerics.meter.units import to_watts
from ris_numerics.tuning.descent import descend
from ris_numerics.tuning.goal import Goal
from ris_numerics.tuning.meter import Meter
from ris_numerics.tuning.model import Model

N_ANGLES = 72  # Points on the circle. A finer grid gains nothing against the meter's error.
RECALLED = 12  # Readings that a guess uses. Older ones are far away, and the room has drifted.
REREAD_EVERY = 8  # The best setting is read again this often, so that no lucky reading stays.
LEAST_CHANGE_DB = 0.3  # Readings of a better meter still change with the drift.
LEAP_DB = 15  # A larger change of a level may be a dropout. Nulls often change by nearly as much.
ODDS_DECIMALS = 6  # Log-probabilities that agree to so many decimals are a tie.
LARGEST_MISS = 8  # Standard deviations. A larger miss counts no more, since it may be an outlier.


def correct(
    model: Model, goal: Goal, meter: Meter, codes: Array, reserved: int, rng: np.random.Generator
) -> list[Array]:
    """Improve `codes` until `reserved` readings are left. Return the leaders, the latest first."""
    leaders, tried = [codes], list[Array]()
    while meter.left > reserved:
        leader = leaders[0]
        if len(tried) % REREAD_EVERY == 0 or np.isnan(meter.level(leader)).any():
            meter.read_until_steady(leader, reserved)
            tried.append(leader)
            continue
        leak = _guess_leak(model, meter, leader, tried[-RECALLED:], rng)
        near = model._replace(leak=leak, floor=np.broadcast_to(goal.noise, leak.shape))
        trial, _ = descend(near, goal, leader, model.step_variance(), rng)
        tried.append(trial)
        if _takes_the_lead(trial, leader, goal, meter, reserved):
            leaders.insert(0, trial)
    return leaders


def _takes_the_lead(trial: Array, leader: Array, goal: Goal, meter: Meter, reserved: int) -> bool:
    """Read a trial, and tell whether it is better than the leader."""
    meter.read(trial)
    if not goal.prefers(meter.level(trial), meter.level(leader)):
        return False
    is_leap = (abs(meter.level(trial) - meter.level(leader)) > LEAP_DB).any()
    if is_leap and meter.left > reserved:
        meter.read_until_steady(trial, reserved)
    return goal.prefers(meter.level(trial), meter.level(leader))


def _amplitudes(model: Model, meter: Meter, codes: Array) -> Array:
    """Return a setting's measured (M, T) amplitudes. Past the meter's ceiling, trust the model."""
    measured = np.sqrt(to_watts(meter.level(codes)))
    return np.where(meter.is_saturated(codes), np.fmax(measured, abs(model.sums(codes))), measured)


def _guess_leak(
    model: Model, meter: Meter, leader: Array, recent: list[Array], rng: np.random.Generator
) -> Array:
    """Draw each link's leak from its posterior, among those that give the leader's reading."""
    modeled, radius = model.sums(leader), _amplitudes(model, meter, leader)
    turns = np.exp(2j * np.pi * np.arange(N_ANGLES) / N_ANGLES)
    circle = radius * turns[:, None, None]  # (angle, receiver, transmitter)

    # The model's own phase is a good guess for a beam, and says nothing in a null.
    prior_variance = abs2(radius - abs(modeled)) + len(leader) * model.step_variance()
    log_prior = -abs2(circle - modeled) / prior_variance
    log_posterior = _log_likelihood(circle, model, meter, leader, recent) + log_prior
    return model.leak + radius * turns[_drawn_index(log_posterior, rng)] - modeled


def _log_likelihood(
    circle: Array, model: Model, meter: Meter, leader: Array, recent: list[Array]
) -> Array:
    """Return how well each point, as the leader's amplitude, predicts the recent readings.

    A setting's amplitude is the point plus the model's step from the leader. Its error is Gaussian,
    from the meter's errors in two readings, and from the model's error for each changed element.
    """
    measured = np.array([_amplitudes(model, meter, codes) for codes in recent])
    steps = model.sums(np.array(recent)) - model.sums(leader)
    residuals = abs(circle[:, None] + steps) - measured  # (angle, setting, receiver, transmitter)

    error = NEPERS_PER_DB * max(meter.error_db / np.sqrt(2), LEAST_CHANGE_DB)
    meter_variance = error**2 * (measured**2 + _amplitudes(model, meter, leader) ** 2)
    n_changed = np.count_nonzero(np.array(recent) != leader, axis=1)[:, None, None]
    variance = meter_variance + n_changed * model.step_variance() / 2  # Half acts on the amplitude.
    return -np.nansum(np.minimum(residuals**2 / variance, LARGEST_MISS**2), axis=1) / 2


def _drawn_index(log_odds: Array, rng: np.random.Generator) -> Array:
    """Draw an index along the first axis, with probabilities in proportion to exp(log_odds).

    This is the Gumbel-max trick: add Gumbel noise, and take the largest. See the introduction of
    Kool and others, "Stochastic Beams and Where to Find Them", 2019.
    """
    return (log_odds + rng.gumbel(size=log_odds.shape)).round(ODDS_DECIMALS).argmax(axis=0)
