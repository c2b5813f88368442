"""The eight tasks. Each function draws a student's numbers, and says how to judge an answer.

The chapters state the tasks, with the tolerances that are named here.
"""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from random import Random
from typing import Any, NamedTuple

import numpy as np
import scipy

import ris_core as ris
from ris_book import examples
from ris_core import Array
from ris_numerics.model.shannon import shannon

_ALIGNED = 0.99  # Of L². Phase shifts that are rounded to two decimals pass.
_PROBABILITY_TOLERANCE = 0.005  # Over four standard errors of 200,000 draws.
_GAIN_TOLERANCE = 0.005  # Relative. Every known slip is several times as far off.
_RATE_TOLERANCE = 0.002  # In bit/s/Hz. Results that are rounded to three decimals pass.
_SNR_TOLERANCE_DB = 0.1  # A result that is rounded to one decimal passes.
_EQUAL_SHARE = 1e-6  # Sum rates that differ by less than this share are equally good.
_BEAM_SHARE = 0.65  # Of L². Two bits keep about 0.81, and the nulls cost some of that.
_NULL_GAIN = 0.5  # A tenth of the quantization floor, so that rounding alone rarely passes.


class Problem(NamedTuple):
    """A student's numbers, how many numbers answer them, and what is wrong with an answer."""

    given: dict[str, Any]
    size: int
    fault: Callable[[Array], str | None]


def _draws(rng: Random, low: float, high: float, count: int) -> Array:
    return np.array([_draw(rng, low, high) for _ in range(count)])


def _draw(rng: Random, low: float, high: float, digits: int = 2) -> float:
    return round(low + (high - low) * rng.random(), digits)


def _compare(
    answer: Array, right: Any, tolerance: float, slips: Mapping[str, Any], names: list[str]
) -> str | None:
    """Name the slip that gives this answer, or else say which way the first wrong number lies."""
    off = abs(answer - right) > tolerance
    if not off.any():
        return None
    for advice, result in slips.items():
        if np.allclose(answer, result, rtol=0, atol=tolerance):
            return advice
    first = off.argmax()
    return f"{names[first]} is too {'high' if (answer > right)[first] else 'low'}."


def _not_codes(answer: Array, bits: int) -> str | None:
    if np.isin(answer, range(2**bits)).all():
        return None
    return f"Give each element's code, a whole number from 0 to {2**bits - 1}, and not its angle."


def _uneven_row(rng: Random) -> Problem:
    L = 10
    positions = np.append(0, _draws(rng, 0.3, 0.9, L - 1).cumsum()).round(2)
    incoming_deg, outgoing_deg = _draw(rng, 35, 65, 1), _draw(rng, 10, 30, 1)
    sine_a, sine_b = np.sin(np.radians([incoming_deg, outgoing_deg]))

    def share(phases: Array, u: float = sine_a + sine_b, places: Array = positions) -> float:
        return float(abs(np.exp(1j * phases) @ np.exp(2j * np.pi * places * u) / L) ** 2)

    def fault(phases: Array) -> str | None:
        if share(phases) >= _ALIGNED:
            return None
        slips = {
            "They would be right in degrees, so convert them.": share(np.radians(phases)),
            "They have the wrong sign, and must cancel the phase of each path.": share(-phases),
            "They allow for only one hop.": max(share(phases, sine_a), share(phases, sine_b)),
            "The sines of the two directions must be added.": max(
                share(phases, sine_b - sine_a), share(phases, sine_a - sine_b)
            ),
            "They are half of what is needed: one wavelength is 2π.": share(
                phases, places=positions / 2
            ),
            "They are for half-wavelength spacing.": share(phases, places=np.arange(L) / 2),
        }
        advice = next((text for text, value in slips.items() if value >= _ALIGNED), "")
        gain = share(phases) * L**2
        return f"The phase shifts give an array gain of {gain:.1f} out of {L**2}. {advice}".strip()

    given = dict(positions=positions, incoming_deg=incoming_deg, outgoing_deg=outgoing_deg)
    return Problem(given, L, fault)


def _outage(rng: Random) -> Problem:
    L, beta, c = round(_draw(rng, 8, 16)), _draw(rng, 0.4, 1.5), _draw(rng, 0.2, 2)
    kappa = beta / (beta + 1)
    required_rate = round(float(shannon(c * kappa * L**2 * _draw(rng, 0.6, 0.9), 1)), 2)

    def probability(los_share: float, nlos_share: float) -> float:
        # The cascaded channel is Gaussian, so its power is a noncentral chi-square variable.
        threshold, unit = (2**required_rate - 1) / c, nlos_share * L / 2
        return float(scipy.special.chndtr(threshold / unit, 2, los_share * L**2 / unit))

    def fault(answer: Array) -> str | None:
        if not 0 <= answer[0] <= 1:
            return "A probability lies between 0 and 1. Do not give it in percent."
        right, too_noisy = probability(kappa, 1 - kappa), probability(kappa, 2 * (1 - kappa))
        slips = {
            "This is the probability that the link does reach the rate.": 1 - right,
            "The real and imaginary parts of an NLoS entry have the variance 1/2 each.": too_noisy,
        }
        return _compare(answer, right, _PROBABILITY_TOLERANCE, slips, ["The probability"])

    return Problem(dict(n_elements=L, beta=beta, c=c, required_rate=required_rate), 1, fault)


def _failing_elements(rng: Random) -> Problem:
    L, u, q = 12, _draw(rng, 0.1, 0.9), _draw(rng, 0.6, 0.85)
    epsilon, beta = _draw(rng, 1, 3), _draw(rng, 3, 8)
    path = np.pi * u * np.arange(L)
    phases = ((_draws(rng, -1, 1, L) - path) % (2 * np.pi)).round(2)

    def fault(answer: Array) -> str | None:
        omega = abs(np.exp(1j * (phases + path)).sum()) ** 2
        share = epsilon / (epsilon + 1) * beta / (beta + 1)
        healthy, right = L + share * (omega - L), q * L + q**2 * share * (omega - L)
        slips = {
            "This is the mean gain when no element fails.": healthy,
            "Two different elements both work with the probability q squared.": q * healthy,
            "A term with one element twice has the factor q, and not q squared.": q**2 * healthy,
            "This is only the power of the mean. Add the part that varies.": q**2 * share * omega,
        }
        return _compare(answer, right, _GAIN_TOLERANCE * right, slips, ["The mean gain"])

    return Problem(dict(u=u, phases=phases, epsilon=epsilon, beta=beta, q=q), 1, fault)


def _jensen_gaps(rng: Random) -> Problem:
    wanted, mean_interference = _draw(rng, 4, 12), _draw(rng, 5, 20)

    def fault(answer: Array) -> str | None:
        t = np.array([wanted + 1, 1]) / mean_interference
        in_nats = np.log(1 + 1 / t) - np.exp(t) * scipy.special.exp1(t)
        right = in_nats / np.log(2)
        slips = {
            "These gaps use the natural logarithm, but a rate needs the base 2.": in_nats,
            "The two gaps are in the wrong order.": right[::-1],
            "A Jensen gap is never negative. Subtract the other way around.": -right,
        }
        return _compare(answer, right, _RATE_TOLERANCE, slips, ["The first gap", "The second gap"])

    return Problem(dict(wanted=wanted, mean_interference=mean_interference), 2, fault)


def _three_pairs(rng: Random, n_elements: int, moved_deg: float) -> ris.Scenario:
    """Return the running example with its devices moved, and with unequal path gains."""
    fields = {}
    for side, degrees in ("a", examples.TRANSMITTERS_DEG), ("b", examples.RECEIVERS_DEG):
        angles = np.radians(degrees + _draws(rng, -moved_deg, moved_deg, 3))
        fields[f"los_{side}"] = ris.linear_steering(angles, n_elements)
        fields[f"alpha_{side}"] = examples.HOP_GAIN * _draws(rng, 0.5, 1.5, 3)
    return replace(examples.three_pairs(n_elements), **fields)


def _three_beams(rng: Random) -> tuple[ris.Scenario, Array]:
    scenario = _three_pairs(rng, 32, moved_deg=2)  # A larger move could make two links collide.
    return scenario, -np.angle((scenario.los_b * scenario.los_a).sum(axis=0)).round(2) + 0.0


def _power_needed(rng: Random) -> Problem:
    scenario, phases = _three_beams(rng)

    def rates(snr_db: float) -> Array:
        power = 10 ** (np.clip(snr_db, -200, 200) / 10)
        return ris.approx_rates(replace(scenario, power=power), phases)

    required_rate = round(float(rates(_draw(rng, 8, 18)).min()), 2)

    def fault(answer: Array) -> str | None:
        (snr_db,) = answer
        if rates(snr_db + _SNR_TOLERANCE_DB).min() < required_rate:
            found = rates(snr_db)
            return f"At this SNR, pair {found.argmin() + 1} gets only {found.min():.3f} bit/s/Hz."
        if rates(snr_db - _SNR_TOLERANCE_DB).min() > required_rate:
            return "Every pair reaches the rate, but a lower SNR is enough. Is yours in decibels?"
        return None

    return Problem(dict(scenario=scenario, phases=phases, required_rate=required_rate), 1, fault)


def _few_diodes(rng: Random) -> Problem:
    L, most_on = 16, round(_draw(rng, 3, 5))
    scenario = _three_pairs(rng, L, moved_deg=15)

    def sum_rate(codes: Array) -> Array:
        return ris.approx_rates(scenario, np.pi * codes).sum(axis=-1)

    def fault(codes: Array) -> str | None:
        if wrong_form := _not_codes(codes, bits=1):
            return wrong_form
        if codes.sum() > most_on:
            return f"This design has {codes.sum():.0f} diodes on, and only {most_on} may be."
        everything = np.array(list(itertools.product((0, 1), repeat=L)))
        best = sum_rate(everything[everything.sum(axis=1) <= most_on]).max()
        if sum_rate(codes) < (1 - _EQUAL_SHARE) * best:
            return f"This design is allowed, but another beats its {sum_rate(codes):.3f} bit/s/Hz."
        return None

    return Problem(dict(scenario=scenario, most_on=most_on), L, fault)


def _beam_and_nulls(rng: Random) -> Problem:
    L, beam_u = 24, _draw(rng, -0.4, 0.4)
    null_u = (beam_u + np.array([-1, 1]) * _draws(rng, 0.2, 0.6, 2)).round(2)

    def fault(codes: Array) -> str | None:
        if wrong_form := _not_codes(codes, bits=2):
            return wrong_form
        paths = np.exp(1j * np.pi * np.outer([beam_u, *null_u], np.arange(L)))
        beam, *nulls = abs(paths @ 1j**codes) ** 2
        if beam < _BEAM_SHARE * L**2:
            return f"The beam has an array gain of {beam:.1f}, and needs {_BEAM_SHARE * L**2:.1f}."
        for u, gain in zip(null_u, nulls, strict=True):
            if gain > _NULL_GAIN:
                return f"The null at u = {u} has an array gain of {gain:.2f}, above {_NULL_GAIN}."
        return None

    return Problem(dict(n_elements=L, beam_u=beam_u, null_u=null_u), L, fault)


def _least_powers(rng: Random) -> Problem:
    scenario, phases = _three_beams(rng)

    def rates(power: Array) -> Array:
        return ris.approx_rates(replace(scenario, power=power), phases)

    # They are the rates of some allowed powers, so the task always has an answer.
    required_rates = rates(scenario.power * _draws(rng, 0.1, 0.5, 3)).round(2)

    def fault(power: Array) -> str | None:
        if (power < 0).any() or (power > scenario.power).any():
            return "Each power must lie between 0 and its limit. Give it in linear units."
        found = rates(power)
        pair = abs(found - required_rates).argmax()
        if abs(found - required_rates)[pair] <= _RATE_TOLERANCE:
            return None
        side = "less" if found[pair] < required_rates[pair] else "more"
        return f"Pair {pair + 1} gets {found[pair]:.3f} bit/s/Hz, which is {side} than it needs."

    return Problem(dict(scenario=scenario, phases=phases, required_rates=required_rates), 3, fault)


PROBLEMS: dict[str, Callable[[Random], Problem]] = {
    "uneven-row": _uneven_row,
    "outage": _outage,
    "failing-elements": _failing_elements,
    "jensen-gaps": _jensen_gaps,
    "power-needed": _power_needed,
    "few-diodes": _few_diodes,
    "beam-and-nulls": _beam_and_nulls,
    "least-powers": _least_powers,
}
