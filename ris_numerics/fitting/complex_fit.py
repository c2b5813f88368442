"""`fit_channels`: from a network analyzer's complex responses to a scenario, by least squares."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array, abs2
from ris_numerics.fitting import counts
from ris_numerics.fitting.held_out import USELESS, Errors
from ris_numerics.fitting.result import Fit, fit_of
from ris_numerics.fitting.settings import Settings, checked_settings
from ris_numerics.fitting.shared_hops import rank_one
from ris_numerics.meter import links, units
from ris_numerics.meter.levels import Levels

MOST_PORTS = 32  # An axis that is longer is more likely a sweep over frequency.
UNTRIED = 1e-6  # A combination of elements with this share of the largest amplitude was not tried.


def fit_channels(
    phases: ArrayLike,
    responses: ArrayLike,
    *,
    noise_dbm: ArrayLike,
    power_dbm: ArrayLike,
    states: ArrayLike | None = None,
) -> Fit:
    """Learn a scenario from complex responses, which need only a little over L settings.

    Each link is modeled as ``Σ_l b_il a_jl x_l + d_ij``, which is linear in the reflections x. For
    a sweep, fit each frequency, and give the list of their scenarios to `optimize_phases`.

    Parameters
    ----------
    phases : array of shape (N, L)
        The settings that were tried, in radians, as in `fit_scenario`.
    responses : complex array of shape (N,), (N, M) or (N, M, T)
        The linear S21 at one frequency, as [setting, receiver, transmitter]. NaN is a gap.
    noise_dbm : scalar or shape (M,)
        The noise power of each receiver that the design is for.
    power_dbm : scalar or shape (T,)
        The power of each transmitter that the design is for.
    states : complex array of shape (2^bits,), optional
        What an element reflects for each phase, as in `Scenario`.

    Returns
    -------
    Fit
        The scenario, and the error of its levels when each setting in turn is left out. A
        combination of elements that the settings hardly tried is taken to reflect nothing.

    Raises
    ------
    ValueError
        As in `fit_scenario`.

    Examples
    --------
    >>> tried = ris.random_phases(3, size=6, rng=0)
    >>> s21 = np.exp(1j * tried) @ [0.002, 0.003j, -0.005]
    >>> fit = ris.fit_channels(tried, s21, noise_dbm=-90, power_dbm=0)
    >>> design = ris.optimize_phases(fit.scenario, rng=0)
    >>> print(fit.predicted_dbm(design).round())
    [[-40.]]
    """
    theta = checked_settings(phases)
    theta, s21 = counts.measured(theta, _checked(responses, len(theta)), "responses")
    settings = Settings(theta, states)
    count, facts = counts.fewest_settings(s21, settings)
    if count <= settings.n_groups:
        raise ValueError(
            f"responses {facts}, which is too few for {settings.n_groups:,} elements and a direct "
            f"path; measure {settings.n_groups * 5 // 4 + 4:,} random settings"
        )
    noise = units.watts_per_device("noise_dbm", noise_dbm, len(s21), "receiver")
    power = units.watts_per_device("power_dbm", power_dbm, s21.shape[1], "transmitter")
    settings.warn_if_alike()

    amplitudes = s21 * np.sqrt(power)[:, None]
    c, held_out = np.empty((*s21.shape[:2], settings.n_groups + 1), complex), np.empty_like(s21)
    for link in np.ndindex(s21.shape[:2]):
        c[link], held_out[link] = _least_squares(settings, amplitudes[link])
    channels = rank_one(c, np.sqrt(noise)[:, None] * np.ones(len(power)), one_bit=False)

    # Joining the links has also turned each by a phase, which no level shows.
    joint = channels.coefficients().reshape(c.shape)
    turn = np.exp(1j * np.angle(np.vecdot(joint, c)))[..., None]
    measured, *predicted = (
        units.to_dbm(abs2(z) + noise[:, None, None])
        for z in (amplitudes, held_out + (joint * turn - c) @ settings.t.T, held_out)
    )
    never = np.zeros(measured.shape, bool)
    levels = Levels(measured, at_floor=never, at_ceiling=never)
    errors, own_errors = (Errors.between(dbm, levels) for dbm in predicted)
    remedy = "and that the analyzer's phase was steady; then measure more"
    if np.isnan(errors.rms):
        checks.warn("the fit needs every setting, so none is left to measure its error; add some")
    else:
        errors.refuse_if_useless(remedy, among=_unexplained(amplitudes, held_out))
        errors.refuse_if_unshared(own_errors, settings.are_tied)
    return fit_of(channels, settings, errors, noise, power)


def _unexplained(measured: Array, predicted: Array) -> Array:
    """Tell which links' complex responses are predicted no better than by their mean.

    A design rests on these. The levels in dB can be far off even so, as when the elements couple
    strongly, because a small error is many decibels in a fade.
    """
    error = abs(np.ma.masked_invalid(measured - predicted))
    variance = np.ma.masked_invalid(measured).var(axis=2)
    return ((error**2).mean(axis=2) >= USELESS**2 * variance).filled(False)


def _checked(responses: ArrayLike, n_settings: int) -> Array:
    s21 = units.with_gaps("responses", responses)
    if s21.dtype.kind != "c":
        raise TypeError(
            f"responses must be complex, got {s21.dtype} values; convert with "
            "10 ** (db / 20) * np.exp(1j * np.radians(degrees)), or give levels to fit_scenario"
        )
    s21 = links.by_link("responses", s21.astype(complex), n_settings)
    if max(s21.shape[:2]) > MOST_PORTS:
        checks.warn(
            f"responses has {len(s21)} receivers and {s21.shape[1]} transmitters; if one of these "
            "axes is a sweep, fit each frequency by itself"
        )
    return np.where(abs(s21) < 10 ** (units.LARGEST_DBM / 20), s21, np.nan)


def _least_squares(settings: Settings, amplitudes: Array) -> tuple[Array, Array]:
    """Return a link's coefficients, and what the other settings predict for each setting."""
    valid = ~np.isnan(amplitudes)
    _, firsts, repeats = np.unique(settings.repeats[valid], return_index=True, return_inverse=True)
    # The repeats of a setting become one row, so that they are left out together.
    weights = np.sqrt(np.bincount(repeats))
    y = np.zeros(len(firsts), complex)
    np.add.at(y, repeats, amplitudes[valid])
    y /= weights
    left, sizes, right = np.linalg.svd(
        settings.t[valid][firsts] * weights[:, None], full_matrices=False
    )
    tried = _measured_combinations(left, sizes, y, amplitudes[valid].var() / settings.n_groups)
    left, sizes, right = left[:, tried], sizes[tried], right[tried]
    along = y @ left.conj()

    # Leave-one-out cross-validation needs no further fit: the residual e becomes e / (1 - h), where
    # the leverage h is the setting's own share in its prediction. See Hyndman, "Fast computation of
    # cross-validation in linear models", 2014. A setting with h = 1 cannot be predicted.
    others = 1 - abs2(left).sum(axis=1)
    miss = (y - left @ along) / np.where(others > checks.TOLERANCE, others, np.inf)
    held_out = np.full(len(valid), np.nan, complex)
    held_out[valid] = np.where(others > checks.TOLERANCE, (y - miss) / weights, np.nan)[repeats]
    return (along / sizes) @ right.conj(), held_out


def _measured_combinations(left: Array, sizes: Array, y: Array, variance: float) -> Array:
    """Tell which singular vectors to keep, given the `variance` of one element's coefficient.

    Least squares divides the noise by each singular value. Where that gives more than a usual
    coefficient, the result would be mostly noise, and a design would aim at it.
    """
    tried = sizes > UNTRIED * sizes[0]
    residual = y - left[:, tried] @ (y @ left[:, tried].conj())
    noise = abs2(residual).sum() / max(len(y) - tried.sum(), 1)
    return tried & (sizes**2 * variance >= noise)
