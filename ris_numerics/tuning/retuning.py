"""Begin from an earlier tuning: find what has changed, and follow devices that have moved.

A small move multiplies a link's coefficients by a wave with small slopes. So we probe near the
earlier beams, and fit only that wave and the leak.
"""

import itertools
from typing import Any, Literal

import numpy as np

from ris_numerics.arrays import TINY, Array, abs2, phasors
from ris_numerics.fitting.each_link import split
from ris_numerics.fitting.grid import SLOPES, Grid
from ris_numerics.fitting.waves import polished_waves
from ris_numerics.tuning.goal import Goal
from ris_numerics.tuning.meter import Meter
from ris_numerics.tuning.meter_checks import usual_dbm
from ris_numerics.tuning.model import Model
from ris_numerics.tuning.panel import Panel
from ris_numerics.tuning.result import Tuning
from ris_numerics.tuning.survey import Survey

MOVED_DB = 1.5  # If a beam has fallen by less, following it wins less than the corrections lose.
# A beam is lost if it has fallen by this much, and also by half of its rise over random settings.
LOST_DB = 4
# Other states are a turned, scaled and shifted copy of the earlier ones if that explains this share
# of their variance. States in another order are not, and the earlier model is then worthless.
SIMILAR_STATES = 0.7
# A tilt is the rms phase that a slope gives across the panel. A tilt of 1 costs a beam 4 dB.
PROBE_TILTS = 0.8, 0.5  # In each round of probes. The second begins from the first one's fit.
GUESSED_TILTS = -1.5, -0.75, 0, 0.75, 1.5
GUESSED_TURNS = 1, 1j, -1, -1j  # Of the leak against the beam. A move leaves that phase unknown.


def refuse_unless_same_panel(start: Any, panel: Panel) -> None:
    """Refuse a `start` that is no tuning of this panel."""
    if not isinstance(start, Tuning | None):
        raise TypeError(f"start must be the Tuning of an earlier call, got {start!r:.60}")
    if start is None:
        return
    if start.codes.shape != panel.shape or len(Model(*start._model).states) != len(panel.states):
        raise ValueError("start was tuned with another shape or with other bits; leave it out")


def what_changed(
    start: Tuning, codes: Array, panel: Panel, meter: Meter, goal: Goal
) -> Literal["leak", "moved", "lost"]:
    """Read the earlier `codes`, and judge by the wanted links that were beams."""
    earlier = Model(*start._model).states
    *_, explained_share = _regression(earlier, panel.states)
    if explained_share < SIMILAR_STATES:
        return "lost"
    meter.read(codes)
    rise = start.received_dbm - usual_dbm(start.readings_dbm)
    was_beam = goal.wanted & (rise > 0)
    if not (abs(start.received_dbm - meter.level(codes)) <= MOVED_DB)[was_beam].all():
        meter.read_until_steady(codes, reserved=meter.left - 2)  # At most two readings.
    fall = start.received_dbm - meter.mean_level(codes)
    # On a panel that is stuck at the earlier codes, random settings read as high as those.
    is_stuck = (rise > LOST_DB) & (meter.mean_level(codes) - usual_dbm(meter.dbm()) < MOVED_DB)
    if (is_stuck | (fall > np.maximum(LOST_DB, rise / 2)))[was_beam].any():
        return "lost"
    if (fall > MOVED_DB)[was_beam].any() or not np.allclose(earlier, panel.states):
        return "moved"
    return "leak"


def model_of(start: Tuning, panel: Panel) -> Model:
    """Return the earlier model, written for the states that the panel has now."""
    model = Model(*start._model)
    slope, offset, _ = _regression(model.states, panel.states)
    leak = model.leak + offset * model.q.sum(axis=2)
    return Model(slope * model.q, leak, model.floor, panel.states)


def followed(model: Model, survey: Survey) -> Model:
    """Return the model after probes near its beams, which get the readings of a whole survey."""
    n_probes = max(survey.meter.left - survey.budget.after("beam_test"), 0)
    fitted = model
    rounds = np.array_split(np.arange(n_probes), len(PROBE_TILTS))
    for tilt, batch in zip(PROBE_TILTS, rounds, strict=True):
        if len(batch):
            _probe_near(fitted, survey, tilt, len(batch))
            fitted = _tilted(model, survey)
    return fitted


def _regression(earlier: Array, now: Array) -> tuple[complex, complex, float]:
    """Fit earlier = slope * now + offset. Return those two, and the share of variance explained."""
    slope = np.mean((earlier - earlier.mean()) * now.conj()) / (now.var() + TINY)
    return slope, earlier.mean() - slope * now.mean(), abs(slope) ** 2 * now.var() / earlier.var()


def _probe_near(model: Model, survey: Survey, tilt: float, count: int) -> None:
    q = model.q.reshape(-1, survey.panel.n_elements)
    waves = q / (np.linalg.norm(q, axis=1, keepdims=True) + TINY)
    rows_and_columns = Grid(survey.log()[0], survey.panel.shape).terms[SLOPES]
    for _ in range(count):
        tilts = survey.rng.normal(0, tilt, (len(q), 2))
        survey.probe(waves * phasors(tilts @ rows_and_columns), np.full(len(q), 1 / len(q)))


def _tilted(model: Model, survey: Survey) -> Model:
    """Return the model that fits the new readings best, with a wave on top of each link."""
    settings, readings = survey.log()
    q, leak, floor = (np.empty_like(part) for part in (model.q, model.leak, model.floor))
    for number, link in enumerate(np.ndindex(leak.shape)):
        # The fit works in units of the link's rms amplitude, and with standardized settings.
        unit = np.sqrt(readings.unit[number])
        c = model.q[link] * settings.scale / unit
        g = np.linalg.norm(c) + TINY
        d = abs(model.leak[link] + model.q[link] @ settings.mean) / unit
        grid = Grid(settings, survey.panel.shape, pattern=c / g * np.sqrt(len(c)))
        guesses = [
            grid.first_guess(g, d * turn, slopes=[u, v])
            for u, v, turn in itertools.product(GUESSED_TILTS, GUESSED_TILTS, GUESSED_TURNS)
        ]
        waves = polished_waves(grid, readings.of_link(number), np.array(guesses)[:, None])
        fitted, floor_rms = split(waves.points[0])
        q[link] = fitted[:-1] * unit / settings.scale
        leak[link] = fitted[-1] * unit - q[link] @ settings.mean
        floor[link] = abs2(floor_rms[0] * unit)
    return Model(q, leak, floor, model.states)
