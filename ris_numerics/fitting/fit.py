"""`fit_scenario`: from a power meter's readings to a scenario (chapter "On the bench")."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import TIE_DECIMALS, Array
from ris_numerics.checks import Callback, Seed
from ris_numerics.fitting import counts
from ris_numerics.fitting.all_links import loss_of, refined
from ris_numerics.fitting.channels import Channels
from ris_numerics.fitting.each_link import fit_each_link, own_power
from ris_numerics.fitting.grid import Grid
from ris_numerics.fitting.held_out import Errors
from ris_numerics.fitting.readings import Readings
from ris_numerics.fitting.result import Fit, fit_of
from ris_numerics.fitting.settings import Settings, checked_settings
from ris_numerics.fitting.stages import LAST_STEPS, joined_links, near_waves
from ris_numerics.fitting.waves import fit_waves
from ris_numerics.meter import faults, units
from ris_numerics.meter.levels import Levels
from ris_numerics.meter.links import by_link, link_name, wanted_links
from ris_numerics.model.geometry import grid_shape

HELD_OUT_SHARE = 0.1  # Of the different settings. They measure the error, and join the last steps.
ENOUGH_HELD_OUT = 32  # Readings. In a short log, further tenths take turns to get as many.
FEWEST_FOR_WAVES = 16  # Settings: nearly twice the unknowns of a link's wave, leak and floor.
# The fit first takes the readings as those of a good meter. While its held-out error is
# over CONSISTENT times what it assumed, it tries again with a stronger prior.
ASSUMED_ERRORS_DB = 0.5, 1.5, 4
CONSISTENT = 2.5
ERROR_DECIMALS = 6  # Errors in dB that agree to so many decimals are a tie.
# In a sweep, only a few beams show the channel. The usual prior would outweigh them.
SWEEP_PRIOR = 0.1
# The best design may be predicted this much, and twice the error, below the best reading. A reading
# that lies OUTLIER_PEAK_DB above that design is an outlier.
PEAK_MARGIN_DB, OUTLIER_PEAK_DB = 1, 15


class Trial(NamedTuple):
    """The fits for one assumed error, each without some readings, and how they predict those."""

    errors: Errors
    own_errors: Errors  # The errors when each link is fitted by itself.
    channels: list[Channels]
    readings: Readings
    grid: Grid | None


def fit_scenario(
    phases: ArrayLike,
    received_dbm: ArrayLike,
    *,
    noise_dbm: ArrayLike,
    shape: tuple[int, int] | None = None,
    power_dbm: ArrayLike | None = None,
    states: ArrayLike | None = None,
    rng: Seed = None,
    callback: Callback = None,
) -> Fit:
    """Learn a scenario from a power meter's readings for many settings.

    Each link is modeled as ``|Σ_l b_il a_jl x_l + d_ij|² + floor_ij``. What the floor has above
    the noise becomes the NLoS component of a direct path. Measure about 4L random settings, or 8L
    for several pairs, and average each reading over the fading. With a `shape`, some 50 will do for
    a beam.

    Parameters
    ----------
    phases : array of shape (N, L)
        The settings that were tried, in radians. They may repeat, and elements may be tied together
        or fixed. If all phases are 0 or π, the scenario gets the `states` (1, -1), since one bit
        reveals nothing about other phases.
    received_dbm : array of shape (N,), (N, M) or (N, M, T)
        The readings with their noise, as [setting, receiver, transmitter], each with only that
        transmitter on. NaN is a gap. A value past ±300 is out of the meter's range, and counts as
        a bound. So does a lowest or highest value that piles up. A few outliers do no harm.
    noise_dbm : scalar or shape (M,)
        What each receiver reads with all transmitters off.
    shape : (rows, columns), optional
        The panel's grid, along whose rows the elements run. Each link is then fitted as one curved
        wave, from which each element departs as far as the readings ask. With over 2L readings the
        fit without geometry is tried too, and the one with the smaller error is returned.
    power_dbm : scalar or shape (T,), optional
        What each transmitter sent. With it, the powers of a design are watts, as a `Site` needs.
    states : complex array of shape (2^bits,), optional
        What an element reflects for each phase, as in `Scenario`.
    rng : seed or Generator, optional
        Chooses the first guesses, and the settings that are held out to measure the error.
    callback : function, optional
        Is given the fraction of the work done, and the rms error in dB once that is known.

    Returns
    -------
    Fit
        The scenario, and its error on the held-out settings. They are a tenth of all, or in a short
        log several tenths in turn. For noisy readings, the error is the best of several tries.

    Raises
    ------
    ValueError
        If the fit explains nothing, or if several pairs were measured with elements in groups.

    Examples
    --------
    >>> truth = ris.paper_scenario(8, n_pairs=1)
    >>> tried = ris.random_phases(8, size=64, rng=0)
    >>> readings = 10 * np.log10(ris.received_power(truth, tried) + 1e-3) + 30
    >>> print(ris.fit_scenario(tried, readings, noise_dbm=0, rng=0).error_db < 0.1)
    True
    """
    theta = checked_settings(phases)
    raw = _raw_levels(received_dbm, len(theta))
    rng, report = checks.generator(rng), checks.reporter(callback)
    theta, raw = counts.measured(theta, raw, "received_dbm")
    settings, levels = Settings(theta, states), Levels.of(raw, theta)
    dbm = levels.dbm
    grids = _grids(shape, settings, dbm)
    for fault in faults.dead_links(raw):
        raise ValueError(f"received_dbm explains nothing, since its {fault}")
    noise = units.watts_per_device("noise_dbm", noise_dbm, len(dbm), "receiver")
    sent_dbm = 30 if power_dbm is None else power_dbm
    power = units.watts_per_device("power_dbm", sent_dbm, dbm.shape[1], "transmitter")
    faults.warn_of_levels(levels, theta, noise)
    if None in grids:  # A wave needs only few of the elements' combinations.
        settings.warn_if_alike()
    report(0.1, np.nan)

    best = _best_trial(settings, levels, grids, rng, report)
    channels, errors = _fitted_to_all(best, settings), best.errors
    errors.refuse_if_useless("then average longer or measure more")
    errors.refuse_if_unshared(best.own_errors, settings.are_tied)
    _warn_if_below_the_peak(channels, settings, dbm, errors.rms)
    report(1.0, errors.rms)
    return fit_of(channels, settings, errors, noise, power)


def _raw_levels(received_dbm: Any, n_settings: int) -> Array:
    """Return the (M, T, N) readings as the meter gave them, with NaN at the gaps."""
    dbm = units.with_gaps("received_dbm", received_dbm)
    if dbm.dtype.kind not in "iuf":
        advice = "; fit_channels takes complex responses" if dbm.dtype.kind == "c" else ""
        raise TypeError(f"received_dbm must be real numbers in dBm, got {dbm.dtype} values{advice}")
    dbm = by_link("received_dbm", dbm, n_settings)
    if units.looks_linear(dbm):
        raise ValueError(f"received_dbm {units.not_dbm(dbm)}")
    return np.where(units.is_gap(dbm), np.nan, dbm)


def _best_trial(
    settings: Settings,
    levels: Levels,
    grids: list[Grid | None],
    rng: np.random.Generator,
    report: checks.Report,
) -> Trial:
    """Choose the way to fit, and the error to assume, by cross-validation."""
    folds = _folds(settings, rng)
    prior = SWEEP_PRIOR if settings.are_beams else 1
    trials = []
    for count, assumed_db in enumerate(ASSUMED_ERRORS_DB, start=1):
        readings = Readings.from_levels(levels, assumed_db, prior)
        trials += [_trial(settings.t, readings, levels, folds, grid, rng) for grid in grids]
        best = min(trials, key=lambda trial: round(trial.errors.rms, ERROR_DECIMALS))
        report(0.6 + 0.1 * count, best.errors.rms)
        if best.errors.rms < CONSISTENT * assumed_db:
            break
    return best


def _fitted_to_all(trial: Trial, settings: Settings) -> Channels:
    """Fit as the trial did, but to the held-out readings too."""
    # Readings that turn out to be nearly exact need less of the prior.
    error_db = np.clip(trial.errors.rms, units.FINEST_DB, trial.readings.error_db)
    readings, t = replace(trial.readings, error_db=error_db), settings.t
    if trial.grid is not None:
        return near_waves(t, readings, fit_waves(trial.grid, readings))
    nearest = min(trial.channels, key=lambda each: round(loss_of(each, t, readings), TIE_DECIMALS))
    return refined(nearest, t, readings, LAST_STEPS)


def _folds(settings: Settings, rng: np.random.Generator) -> list[Array]:
    """Return the readings to hold out in turn. Repeats go together, or the fit would see them."""
    order = rng.permutation(settings.repeats.max() + 1)
    size = max(2, math.ceil(HELD_OUT_SHARE * len(order)))
    n_folds = math.ceil(min(ENOUGH_HELD_OUT, len(order)) / size)
    return [order[settings.repeats] // size == fold for fold in range(n_folds)]


def _grids(shape: Any, settings: Settings, dbm: Array) -> list[Grid | None]:
    """Return the ways to fit that the readings allow: with the grid, and without it as None."""
    if shape is None:
        counts.enough_readings(dbm, settings)
        return [None]
    shape, (count, facts) = grid_shape(shape), counts.fewest_settings(dbm, settings)
    if math.prod(shape) != len(settings.groups):
        raise ValueError(f"shape is {shape}, but phases has {len(settings.groups):,} elements")
    if count < FEWEST_FOR_WAVES:
        raise ValueError(f"received_dbm {facts}, but a wave needs {FEWEST_FOR_WAVES}, or better 48")
    is_enough = count >= counts.FEWEST_PER_ELEMENT * (settings.n_groups + 1)
    if is_enough:
        return [Grid(settings, shape), None]
    return [Grid(settings, shape)]


def _trial(
    t: Array,
    readings: Readings,
    levels: Levels,
    folds: list[Array],
    grid: Grid | None,
    rng: np.random.Generator,
) -> Trial:
    """Fit without each fold in turn, and predict its readings."""
    fits = []
    joint, own = np.full(readings.power.shape, np.nan), np.full(readings.power.shape, np.nan)
    for held_out in folds:
        seen = readings.without(held_out)
        if grid is None:
            points = fit_each_link(t, seen, rng)
            fits.append(joined_links(t, seen, points))
        else:
            waves = fit_waves(grid, seen)
            points = waves.points
            fits.append(near_waves(t, seen, waves))
        joint[:, held_out] = fits[-1].power(t[held_out])
        own[:, held_out] = own_power(points, t[held_out]) * readings.unit[:, None]
    errors, own_errors = (
        Errors.between(units.to_dbm(watts.reshape(levels.dbm.shape)), levels)
        for watts in (joint, own)
    )
    return Trial(errors, own_errors, fits, readings, grid)


def _warn_if_below_the_peak(
    channels: Channels, settings: Settings, dbm: Array, error_db: float
) -> None:
    """Warn if no setting is predicted to reach what one in the log has read."""
    c = channels.coefficients()
    _, amplitude = settings.strongest(c)
    watts = amplitude.reshape(dbm.shape[:2]) ** 2 + channels.floor_rms**2
    best = units.to_dbm(watts)
    excess = dbm - best[..., None]
    excess = np.where(excess < OUTLIER_PEAK_DB, excess, 0).max(axis=2)
    is_low = excess > PEAK_MARGIN_DB + 2 * error_db
    is_low &= wanted_links(*best.shape)
    if is_low.any():
        i, j = np.argwhere(is_low)[0]
        checks.warn(
            f"the best design{link_name(i, j, best.shape)} is predicted at "
            f"{best[i, j]:.1f} dBm, below the best reading in the log, "
            f"{best[i, j] + excess[i, j]:.1f} dBm; unless that reading is an outlier, use its "
            "setting, or add random settings to the log"
        )
