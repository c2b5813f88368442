"""What a fit returns: a scenario, and the way back from it to the panel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ris_numerics.arrays import Array, abs2, wrap
from ris_numerics.fitting.channels import Channels
from ris_numerics.fitting.held_out import Errors
from ris_numerics.fitting.settings import FIXED, Settings, differ
from ris_numerics.meter.units import to_dbm
from ris_numerics.model.designs import DesignLike, Phases, unpacked
from ris_numerics.model.links import general_snr
from ris_numerics.model.phases import checked_phases
from ris_numerics.model.scenario import Scenario
from ris_numerics.model.scenario_checks import known_channels
from ris_numerics.pickling import Stored


@dataclass(frozen=True, eq=False)
class Fit(Stored):
    """What `fit_scenario` or `fit_channels` learned from M receivers and T transmitters.

    Attributes
    ----------
    scenario : Scenario
        It is in watts, and has max(M, T) pairs. A device that is absent has no gain. Elements that
        always changed together are one element of it, and those that never changed are part of its
        direct paths. If `power_dbm` was not given, its `power` is 1 and stands for the powers that
        were sent, so its gains include those powers.
    error_db : float
        The rms error on settings that the fit had not seen when it predicted them.
    spread_db : float
        The standard deviation of those readings, which is the error of guessing their mean.
    n_wild : int
        The outliers, which both figures leave out. The model misses them by more than 10 dB and by
        ten times its median error.
    groups, offsets : arrays of shape (L,)
        Element l of the log has the phase of the scenario's element ``groups[l]``, plus
        ``offsets[l]`` radians. An element that never changed has the group -1 and only its offset.
    n_devices : (M, T)
        The numbers of receivers and of transmitters.
    """

    scenario: Scenario
    error_db: float
    spread_db: float
    n_wild: int
    groups: Any = None
    offsets: Any = None
    n_devices: Any = None

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update(fields)
        if self.groups is None:  # A pickle of version 0.3.0 is for all elements and K × K links.
            n, k = self.scenario.n_elements, self.scenario.n_pairs
            vars(self).update(groups=np.arange(n), offsets=np.zeros(n), n_devices=(k, k))

    def panel_phases(self, design: Phases) -> Array:
        """Put a design for `scenario` on the whole panel.

        Parameters
        ----------
        design : Design, or its phases
            One phase in radians for each element of the scenario.

        Returns
        -------
        array of shape (L,)
            The phase of every element of the log, in [0, 2π).
        """
        phases = checked_phases(design, 1, self.scenario.n_elements, single=True)
        return wrap(self._spread(phases), None)

    def predicted_dbm(self, phases: Phases) -> Array:
        """Predict what the meter would read, noise included.

        Parameters
        ----------
        phases : array of shape (..., L), or a Design
            Settings of the log's elements, in radians. They must keep its ties and fixed elements.
            A design may also be one for `scenario`, and it brings any powers that it chose.

        Returns
        -------
        array of shape (..., M, T)
            The levels in dBm, as [receiver, transmitter].
        """
        s, theta = unpacked(self.scenario, phases)
        if isinstance(phases, DesignLike) and len(phases.phases) == s.n_elements:
            theta = self._spread(phases.phases)
        groups = self.groups
        theta = checked_phases(theta, s.n_pairs, len(groups))
        numbers, leaders = np.unique(groups, return_index=True)
        own = theta[..., leaders[numbers != FIXED]]
        breaks_a_tie = differ(self._spread(own), theta)
        if breaks_a_tie.any():
            *_, element = np.argwhere(breaks_a_tie)[0]
            habit = "never changed" if groups[element] == FIXED else "always followed another one"
            raise ValueError(
                f"element {element} {habit} in the log, so the fit cannot predict these phases; "
                "fit.panel_phases(design) gives some that it can"
            )
        m, t = self.n_devices
        return to_dbm((general_snr(s, own) + 1) * s.noise[:, None])[..., :m, :t]

    def _spread(self, phases: Array) -> Array:
        return np.where(self.groups == FIXED, 0, phases[..., self.groups]) + self.offsets


def fit_of(
    channels: Channels, settings: Settings, errors: Errors, noise: Array, power: Array
) -> Fit:
    """Return the fit of channels that predict the received watts from the settings t."""
    m, t = channels.d.shape
    k = max(m, t)
    # The fit's t is (x - mean) / scale, and its a and d include the root of the transmit power.
    a = channels.a / settings.scale / np.sqrt(power)[:, None]
    direct = channels.d / np.sqrt(power) - (channels.b * settings.mean) @ a.T
    scattered = np.maximum(channels.floor_rms**2 - noise[:, None], 0) / power
    factor = np.divide(abs2(direct), scattered, out=np.full((m, t), np.inf), where=scattered > 0)

    def padded(array: Array, **options: Any) -> Array:
        """Add the absent devices to an array with one entry for each device or link."""
        return np.pad(array, [(0, k - size) for size in array.shape], **options)

    g_a, g_b = (np.pad(g, ((0, k - len(g)), (0, 0))) for g in (a, channels.b))
    fields: dict[str, Any] = known_channels(g_a, g_b, padded(direct)) | {
        "alpha_d": padded(abs2(direct) + scattered),
        "rician_d": padded(factor),
        "power": padded(power, mode="edge"),
        "noise": padded(noise, mode="edge"),
    }
    scenario = Scenario(**fields, states=settings.states)
    return Fit(
        scenario,
        errors.rms,
        errors.spread,
        errors.n_outliers,
        settings.groups,
        settings.offsets,
        (m, t),
    )
