"""A scenario: all that is known of the pairs and the surface."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

from numpy.typing import ArrayLike

from ris_numerics.arrays import Array
from ris_numerics.model.extensions import EXTENSIONS
from ris_numerics.model.scenario_checks import known_channels, scenario_fields
from ris_numerics.pickling import Stored


@dataclass(frozen=True, init=False, eq=False)
class Scenario(Stored):
    """The statistics of K pairs that talk through an L-element surface. Immutable.

    ``dataclasses.replace(scenario, power=2)`` returns a changed copy.

    Parameters
    ----------
    los_a, los_b : array, shape (K, L)
        Line-of-sight vectors of unit modulus, as the steering functions return them.
    alpha_a, alpha_b : scalar or shape (K,)
        Large-scale power gains of each hop, the α of (1) and (2).
    rician_a, rician_b : scalar or shape (K,)
        Rician factors ε and β, from 0 (Rayleigh fading) to ``inf`` (no fading).
    power, noise : scalar or shape (K,)
        Transmit powers p (0 silences a pair) and receiver noise powers σ², in the same unit.
    alpha_d, rician_d, los_d : scalar or shape (K, K)
        Each direct path's power gain, its Rician factor, and its steady ray, of unit modulus.
    correlation : array of shape (L, L), optional
        R = E[h̃ h̃ᴴ] of the scatter on every hop, such as `grid_correlation` returns.
    phase_error : float
        Standard deviation of each element's Gaussian phase error, which is fresh in every draw.
    states : complex array, optional
        What an element reflects for each of the ``2**B`` phases that it can be told. Phases are
        then always the commanded ones, on that grid.
    modulus_a, modulus_b : scalar or shape (K, L)
        The strength of a line of sight at each element, where it is uneven. See `from_channels`.
        A 0 does not switch an element off, because its scattered waves remain.
    """

    los_a: Array
    los_b: Array
    alpha_a: Array
    alpha_b: Array
    rician_a: Array
    rician_b: Array
    power: Array
    noise: Array
    alpha_d: Any = 0.0
    rician_d: Any = 0.0
    los_d: Any = 1.0
    correlation: Array | None = None
    phase_error: Any = 0.0
    states: Array | None = None
    modulus_a: Any = 1.0
    modulus_b: Any = 1.0

    def __init__(
        self,
        *,
        los_a: ArrayLike,
        los_b: ArrayLike,
        alpha_a: ArrayLike,
        alpha_b: ArrayLike,
        rician_a: ArrayLike = 10,
        rician_b: ArrayLike = 10,
        power: ArrayLike = 1,
        noise: ArrayLike = 1,
        alpha_d: ArrayLike = 0,
        rician_d: ArrayLike = 0,
        los_d: ArrayLike = 1,
        correlation: ArrayLike | None = None,
        phase_error: float = 0,
        states: ArrayLike | None = None,
        modulus_a: ArrayLike = 1,
        modulus_b: ArrayLike = 1,
    ) -> None:
        self.__setstate__(scenario_fields(locals()))

    def __setstate__(self, fields: dict[str, Array]) -> None:
        for name, array in fields.items():
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    @classmethod
    def from_channels(
        cls,
        g_a: ArrayLike,
        g_b: ArrayLike,
        *,
        direct: ArrayLike | None = None,
        power: ArrayLike,
        noise: ArrayLike,
        **hardware: Any,
    ) -> Self:
        """Return the scenario in which link (i, j) is ``g_b[i] @ Θ @ g_a[j] + direct[i, j]``.

        The channels do not fade, so Theorem 1 is exact unless there is a phase error.

        Parameters
        ----------
        g_a, g_b : complex arrays of shape (K, L)
            The amplitudes of the two hops, of any modulus, with their path loss.
        direct : complex scalar or shape (K, K), optional
            The amplitudes of the direct paths, as [receiver, transmitter].
        power, noise : scalar or shape (K,)
            The transmit powers and the noise powers, in the same linear unit.
        hardware : further keywords
            The `phase_error` and the `states`, as in `Scenario`.

        Returns
        -------
        Scenario
            Its Rician factors are infinite.

        Examples
        --------
        >>> g_a, g_b = [[1, 2j]], [[3, 1]]  # The best rate is log2(1 + (3 + 2 + 2)²).
        >>> known = ris.Scenario.from_channels(g_a, g_b, direct=2, power=1, noise=1)
        >>> print(round(ris.optimize_phases(known, rng=0).sum_rate, 3))
        5.644
        """
        return cls(**known_channels(g_a, g_b, direct), power=power, noise=noise, **hardware)

    @property
    def n_pairs(self) -> int:
        """K, the number of pairs."""
        return len(self.los_a)

    @property
    def n_elements(self) -> int:
        """L, the number of elements."""
        return int(self.los_a.shape[1])


def checked(scenario: Scenario) -> Scenario:
    """Return a scenario, and refuse anything else."""
    if not isinstance(scenario, Scenario):
        raise TypeError(f"scenario must be a Scenario, got {type(scenario).__name__}")
    return scenario


def goes_past_the_paper(scenario: Scenario) -> bool:
    """Tell whether a scenario has anything that the paper's model lacks, such as a direct path."""
    return not EXTENSIONS.keys().isdisjoint(vars(checked(scenario)))
