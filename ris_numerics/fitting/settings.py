"""The settings of a log, in the form that the fits use. They are seldom random."""

from typing import Any

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import (
    Array,
    abs2,
    for_ties,
    level_spacing,
    nearest_codes,
    numbered_rows,
    phasors,
)
from ris_numerics.meter import units
from ris_numerics.model.extensions import checked_states
from ris_numerics.model.phases import GRID_TOLERANCE, look_like_codes, state_codes, warn_of_units

FIXED = -1  # The group of an element that never changes.
TIE_BITS = 10  # Phases that agree to this many bits are the same.
CHANCE_TIED = 0.1  # In a short log, up to this share of the elements follow another by chance.
# The settings are too alike if least squares would predict random ones with this many times the
# variance that perfectly spread settings leave. With 2L random settings the factor is 2.
TOO_ALIKE = 5
FEW_SPARE = 4  # With so few settings beyond the unknowns, that factor is large by chance.
# In a beam, the step of phase between neighbors is steady. Settings count as beams if that makes
# the sum of the steps' phasors this many times stronger, in power, than it is for random ones.
STEADY_STEPS = 4
N_COMMON_PHASES = 32  # Finer steps raise a beam by less than 0.05 dB.


class Settings:
    """The N settings of a panel whose L elements form G groups that always change together.

    - Element l has the phase of the group `groups[l]`, plus `offsets[l]`.
    - `t` holds each group's reflection x as (x - mean) / scale, followed by a 1. It has unit power.
      Two states lie on a line, so their t is real.
    - `repeats` numbers the different settings, in the order in which they first occur.
    """

    def __init__(self, theta: Array, states: Any, *, finds_ties: bool = True) -> None:
        self.states = None if states is None else checked_states(states)
        if self.states is not None:
            state_codes(theta, len(self.states))  # This refuses phases off the grid.
        self.groups, self.offsets = np.arange(theta.shape[1]), np.zeros(theta.shape[1])
        if finds_ties:
            # A shift of phase keeps two elements tied only if it turns all their reflections alike.
            self.groups, self.offsets = _ties(theta, self.states is None or len(self.states) == 2)
        numbers, leaders = np.unique(self.groups, return_index=True)
        theta = theta[:, leaders[numbers != FIXED]]
        if not theta.size:
            raise ValueError("phases has only one setting, so nothing can be learned; vary them")
        if states is None and abs(np.sin(theta)).max() < np.pi * GRID_TOLERANCE:
            # One bit says nothing of other phases, so the scenario must refuse them.
            self.states = np.array([1, -1], complex)
        if self.states is None:
            x = phasors(theta)
        else:
            x = self.states[state_codes(theta, len(self.states))]
        self.n_groups, self.repeats, self.mean = x.shape[1], numbered_rows(x), x.mean(axis=0)
        self.t, self.scale = _standardized(x - self.mean, self.states)

    @property
    def are_tied(self) -> bool:
        """Tell whether elements were switched in groups."""
        return self.n_groups < (1 - CHANCE_TIED) * np.count_nonzero(self.groups != FIXED)

    @property
    def are_beams(self) -> bool:
        """Tell whether the settings are a sweep of beams."""
        steps = self.t[:, 1:-1] * self.t[:, :-2].conj()
        steps -= steps.mean(axis=0)
        return bool(abs2(steps.sum(axis=1)).sum() > STEADY_STEPS * abs2(steps).sum())

    def strongest(self, c: Array) -> tuple[Array, Array]:
        """Return the codes that make each row of ``c @ t`` largest, and its amplitude then.

        In the best setting, each group takes the state that lies nearest to one common phase.
        """
        turns = np.exp(2j * np.pi * np.arange(N_COMMON_PHASES) / N_COMMON_PHASES)
        states = turns if self.states is None else self.states
        states = states[:: max(1, len(states) // N_COMMON_PHASES)]
        best, largest = np.zeros(c[:, :-1].shape, int), np.zeros(len(c))
        # The axes are (row of c, group, state).
        terms = c[:, :-1, None] * (states - self.mean[:, None]) / self.scale
        for turn in turns:
            codes = (terms * turn).real.argmax(axis=2)
            total = abs(np.take_along_axis(terms, codes[..., None], 2).sum(axis=(1, 2)) + c[:, -1])
            is_better = total > largest * (1 + checks.TOLERANCE)
            best[is_better], largest[is_better] = codes[is_better], total[is_better]
        return best, largest

    def warn_if_alike(self) -> None:
        """Warn of settings that leave some combinations of the elements nearly untried."""
        different = self.t[np.unique(self.repeats, return_index=True)[1], :-1]
        different = different - different.mean(axis=0)
        variances = np.linalg.eigvalsh(different.conj().T @ different / len(different))
        variances *= abs(self.scale) ** 2 / (1 if self.states is None else self.states.var())
        # Least squares from little more than G settings is weak whatever they are.
        spare = len(different) - self.n_groups
        unavoidable = 1 if spare > self.n_groups else len(different) / max(1, spare - FEW_SPARE)
        if np.mean(1 / np.maximum(variances, checks.TOLERANCE)) > TOO_ALIKE * unavoidable:
            checks.warn(
                "the settings in phases are too much alike, as in the log of a search or of a "
                "narrow sweep, so error_db says nothing about other settings, and a design may be "
                "poor; add random settings, such as random_phases draws"
            )


def checked_settings(phases: Any) -> Array:
    """Return the (N, L) phases of a log."""
    theta = checks.numbers("phases", phases)
    if theta.ndim != 2 or not theta.size:
        raise ValueError(
            f"phases must have shape (N, L), one row for each setting, got {theta.shape}; "
            "site.phases turns grids of codes into that"
        )
    if look_like_codes(theta):
        raise ValueError(
            "phases are small whole numbers, like a controller's codes, but must be radians; "
            "convert codes with site.phases(codes, bits=...), or multiply them by 2π / 2**bits"
        )
    warn_of_units(theta)
    if theta.min() > checks.TOLERANCE and np.isclose(theta.max(), 2 * np.pi, rtol=1e-4):
        codes = theta / theta.min()
        is_whole = abs(codes - codes.round()).max() < GRID_TOLERANCE
        if is_whole and (cause := units.counts_from_one(codes.round())):
            checks.warn(f"phases end at 2π and never are 0, so {cause}")
    return theta


def _ties(theta: Array, may_shift: bool) -> tuple[Array, Array]:
    """Return the group of each element, and its phase above that of the group's first element."""
    changes = nearest_codes(theta - theta[0], TIE_BITS)
    moves = changes.any(axis=0)
    groups, offsets = np.full(theta.shape[1], FIXED), theta[0].copy()
    codes = changes if may_shift else nearest_codes(theta, TIE_BITS)
    groups[moves] = numbered_rows(codes.T[moves])
    _, leaders = np.unique(groups[moves], return_index=True)
    offsets[moves] -= offsets[moves][leaders[groups[moves]]]
    return groups, offsets


def differ(first: Array, second: Array) -> Array:
    """Tell where two arrays of phases command different things."""
    return abs(phasors(first - second) - 1) > 2 * level_spacing(TIE_BITS)


def _standardized(changes: Array, states: Array | None) -> tuple[Array, complex]:
    """Return the settings t, and the scale from t to x."""
    largest = changes.flat[for_ties(abs(changes)).argmax()]
    if abs(largest) < checks.TOLERANCE:
        raise ValueError("the states that phases use are all the same, so nothing can be learned")
    scale = np.sqrt(abs2(changes).mean()) * largest / abs(largest)
    t = changes / scale
    if abs(t.imag).max() < checks.TOLERANCE:
        t = t.real
        if states is None or len(np.unique(for_ties(states))) > 2:
            raise ValueError(
                "phases use only two states, which reveal nothing about others; for a one-bit "
                "panel, give the phases 0 and π, with its two reflections as states"
            )
    return np.column_stack([t, np.ones(len(t))]), scale
