"""A site as its user meets it: a layout, with its maps, its pictures and its codes."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ris_book.site import controller, pictures, probes
from ris_book.site.layout import Layout
from ris_core import Array
from ris_numerics import checks
from ris_numerics.model.designs import DesignLike, Phases


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class Site(Layout):
    """A panel and K pairs in a room. Immutable: ``dataclasses.replace`` returns a changed copy.

    Lengths are meters, with z up. Seen from the room, columns run from the left and rows from the
    bottom. Every antenna aims at the middle of the panel, and all share one polarization. Each
    element has its own distance, angle and antenna gain, so devices may stand in the near field.
    This is the refined free-space model of Tang and others (arXiv 2101.08607).

    Parameters
    ----------
    frequency, bandwidth : float
        The carrier, and the band that sets the noise power. Both are in hertz.
    centre, normal : (x, y, z)
        The middle of the panel, and the direction from it into the room.
    shape : (rows, columns)
        The numbers of elements in each direction.
    transmitters, receivers : array, shape (K, 3)
        Where they stand, pair by pair.
    power_dbm : scalar or shape (K,)
        Each pair's transmit power, in dBm.
    antenna_gain_db : scalar or shape (K,)
        The peak gain G of each transmitter's antenna, in dBi. At the angle φ from its aim, the gain
        is ``G cos(φ)**q`` with ``q = max(G / 2 - 1, 0)``.
    receiver_gain_db : scalar or shape (K,), optional
        The same for the receivers. By default it is `antenna_gain_db`.
    noise_figure_db : scalar or shape (K,)
        How much each receiver's noise exceeds the thermal noise at 290 K.
    rician : scalar or shape (K,)
        The linear Rician factor of both hops of each pair.
    pitch : float or pair, optional
        The distance between elements in meters. A pair is between rows, and between columns. The
        panel then keeps its size when the frequency changes, and `spacing` follows.
    spacing : float or pair
        The same distance in wavelengths, in place of `pitch`.
    up : (x, y, z), optional
        The way that the rows rise. By default it is +z, and +y for a ceiling or a floor.
    blockage_db : scalar or shape (K, K)
        How far each direct path is below free space between isotropic antennas, indexed
        [receiver, transmitter]. By default all are blocked.
    rician_d : scalar or shape (K, K)
        The Rician factor of the direct paths, whose LoS components are taken as straight.
    element_loss_db : float
        What every reflection loses, besides anything in `states`.
    correlation : "isotropic" or array of shape (L, L), optional
        The correlation of the NLoS components between the elements. By default there is none.
    phase_error, states
        As in `Scenario`.
    """

    def received_dbm(self, design: Phases) -> Array:
        """Return the mean power of each link, without noise.

        Parameters
        ----------
        design : Design, or phases of shape (..., L) in radians
            The powers are the site's, unless a design has chosen its own.

        Returns
        -------
        array of shape (..., K, K)
            The powers in dBm, as [receiver, transmitter].
        """
        return probes.received_dbm(self, design)

    def heard_at(self, points: ArrayLike, design: Phases, index: int) -> Array:
        """Return the mean powers that one receiver would get at other points.

        Parameters
        ----------
        points : array of shape (N, 3)
            The places, in meters.
        design : Design, or its phases
            One phase in radians for each of the L elements.
        index : int
            The receiver, counted from 0. Its antenna and its blockage losses go with it.

        Returns
        -------
        array of shape (N, K)
            The linear power from each transmitter, over the receiver's noise. Points behind the
            panel give NaN.
        """
        index = checks.count("index", index, 0, self.n_pairs - 1)
        return probes.snr_at(self, points, design, index)

    def codes(
        self,
        design: Phases,
        *,
        bits: int | None = None,
        start: str = "bottom-left",
        by: str = "rows",
    ) -> Array:
        """Return the elements' codes as a grid whose reading order is a controller's.

        Parameters
        ----------
        design : Design, or its phases
            One phase in radians for each of the L elements.
        bits : int, optional
            By default, the bits of the `states` or of the design. Code m stands for the phase
            ``2πm / 2**bits``.
        start : {"bottom-left", "bottom-right", "top-left", "top-right"}
            The corner of the controller's first element, as seen from the room.
        by : {"rows", "columns"}
            What the controller runs along first. Each line of the grid is one of these.

        Returns
        -------
        integer array of the shape (rows, columns)
            With ``by="columns"``, its shape is (columns, rows).
        """
        phases = controller.phases_of(design, self.shape)
        if bits is None and self.states is None and isinstance(design, DesignLike):
            bits = design.bits
        return controller.ordered(controller.codes(phases, bits, self.states), start, by)

    def phases(
        self,
        codes: ArrayLike,
        *,
        bits: int | None = None,
        start: str = "bottom-left",
        by: str = "rows",
    ) -> Array:
        """Return the phases that a controller's codes stand for. This undoes `codes`.

        Parameters
        ----------
        codes : integer array
            One setting or many. Each is a grid, as `codes` returns it, or the same in one line.
        bits, start, by
            As in `codes`. The bits are needed unless the site has `states`.

        Returns
        -------
        array of shape (..., L)
            The phases in radians.
        """
        elements = np.arange(math.prod(self.shape)).reshape(self.shape)
        return controller.phases(codes, controller.ordered(elements, start, by), bits, self.states)

    def floor_plan(self) -> Figure:
        """Draw the panel and the pairs from above.

        Returns
        -------
        Figure
            The plan, in meters. The panel is not to scale.
        """
        return pictures.floor_plan(self)

    def phase_map(self, design: Phases) -> Figure:
        """Draw the phases, as seen from the room.

        Parameters
        ----------
        design : Design, or its phases
            One phase in radians for each of the L elements.

        Returns
        -------
        Figure
            The panel, with a color for each phase.
        """
        return pictures.phase_map(controller.phases_of(design, self.shape), self.spacing)

    def beams(self, design: Phases) -> Figure:
        """Draw where the panel sends each transmitter's power, over azimuth and elevation.

        Parameters
        ----------
        design : Design, or its phases
            One phase in radians for each of the L elements.

        Returns
        -------
        Figure
            One map for each transmitter, in dB over the noise.
        """
        return pictures.beams(dataclasses.replace(self, blockage_db=math.inf), design)

    def coverage(self, design: Phases, *, area: ArrayLike | None = None) -> Figure:
        """Draw the rate that each receiver would get across the floor, at its own height.

        Parameters
        ----------
        design : Design, or its phases
            One phase in radians for each of the L elements.
        area : (lowest x, highest x, lowest y, highest y), optional
            In meters. By default it holds all the devices.

        Returns
        -------
        Figure
            One map for each receiver, of Theorem 1's rate in bit/s/Hz.
        """
        return pictures.coverage(self, design, area)
