"""The first chapter's explorer: a dial for each element, and the wave that they make."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from traitlets import Bool, Float, Int, List

from ris_book.live.widget import LiveExplorer, bits_trait, bundle, colours, shared
from ris_book.plots import beam_pattern, db
from ris_book.style import BLUE, RED, SKY, subplots
from ris_core import Array, linear_steering

MOST_DIALS = 16  # As in js/phases.js.
WIDEST_DEG = 80
# Troughs and crests on a dark ground, under which a white outline shows in both themes.
WAVE = LinearSegmentedColormap.from_list("wave", [SKY, "#10151c", RED])


class PhaseDials(LiveExplorer):
    """A row of elements whose phases, in radians, the reader turns. Directions are in degrees.

    Values beyond the explorer's own range start at its nearest end.
    """

    _esm = bundle("phases.js")
    alt = (
        "The beam of a row of elements, with its main lobe on the receiver. In the live explorer, "
        "each phase is a dial and the receiver can be dragged."
    )

    n_elements = shared(Int(min=1, max=MOST_DIALS, default_value=1))
    bits = bits_trait()
    incoming = shared(Float(min=-WIDEST_DEG, max=WIDEST_DEG))
    target = shared(Float(min=-WIDEST_DEG, max=WIDEST_DEG))
    follow = shared(Bool(True))
    phases = shared(List(Float()))
    colours = shared(List(default_value=colours(WAVE)))

    def __init__(self, n_elements: int, *, incoming: float, target: float) -> None:
        incoming, target = np.clip([incoming, target], -WIDEST_DEG, WIDEST_DEG).tolist()
        super().__init__(n_elements=min(n_elements, MOST_DIALS), incoming=incoming, target=target)
        a, b = self._steering()
        self.phases = (-np.angle(a * b) % (2 * np.pi)).tolist()

    def _steering(self) -> Array:
        return linear_steering(np.radians([self.incoming, self.target]), self.n_elements)

    def still(self) -> Figure:
        figure, axes = subplots(height=3.0)
        beam_pattern(axes, self._steering()[0], self.phases, color=BLUE)
        axes.axvline(self.target, color=RED, linestyle=":", label="Receiver")
        axes.set_ylim(-10, db(self.n_elements**2) + 5)
        axes.legend()
        return figure
