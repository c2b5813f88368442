"""The playground: a room seen from above, with a row of elements and pairs to drag."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from traitlets import Bool, Dict, Enum, Float, Int, List, TraitError, Unicode, validate

from ris_book import mode
from ris_book.live.challenges import CHALLENGES, PLACES, room
from ris_book.live.widget import LiveExplorer, bits_trait, bundle, colours, shared
from ris_book.output import _ChangingStill
from ris_book.plots import db
from ris_book.site import Site
from ris_book.site.pictures import draw_plan
from ris_book.style import PAIR, subplots
from ris_core import approx_rates, optimize_phases
from ris_numerics import checks

SIZE = 10, 6  # Meters east and north.
PANEL: Any = {"frequency": 5.8e9, "bandwidth": 20e6, "noise_figure_db": 7, "centre": (5, 6, 1.5)}
CLOSEST = 1.7  # Meters from the surface's middle. Nearer, one device would drown the others.
MOST_PAIRS = 4
LIMITS = {"n_elements": (2, 64), "rician_db": (-10, 30), "power_dbm": (-10, 30)}
HARDWARE = "n_elements", "bits", "objective"  # A change of these outdates even held phases.
LEVELS = "rician_db", "power_dbm"
SURROUNDINGS = "transmitters", "receivers", *LEVELS, "redesign"
_DESIGN = "phases", "designed_for"
POWER_COLOURS = "magma"
STILL_CELLS_PER_METRE, STILL_RANGE_DB = 12, 40


def _limited(kind: Any, name: str) -> Any:
    low, high = LIMITS[name]
    return shared(kind(low, min=low, max=high))


def _places(role: str, given: Any) -> list[list[float]]:
    """Return places as [x, y], from pairs or from the triples that a `Site` takes."""
    try:
        places = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        places = np.empty((0, 0))
    if places.shape[1:] not in ((2,), (3,)) or not 1 <= len(places) <= MOST_PAIRS:
        raise TraitError(f"{role} must hold 1 to {MOST_PAIRS} places (x, y), got {given!r}")
    if (places[:, 2:] != (height := PANEL["centre"][2])).any():
        raise TraitError(f"{role} must be {height} m high; use a Site for other heights")
    for x, y, *_ in places.tolist():
        if not (0 <= x <= SIZE[0] and 0 <= y < SIZE[1]):
            raise TraitError(f"({x}, {y}) is outside the room of {SIZE[0]} m by {SIZE[1]} m")
    return places[:, :2].tolist()


def _resized(role: str, places: list[list[float]], count: int) -> list[list[float]]:
    """Return so many places. New devices stand where they first do, unless another is there."""
    spare = PLACES[role][len(places) :] + PLACES[role][: len(places)]
    return (places + [place for place in spare if place not in places])[:count]


class Playground(LiveExplorer):
    """A room whose pairs the reader drags. Under a kernel its attributes follow the picture.

    They can be set too, and given as keywords. `phases` and `rates` then follow at once, by the
    same rules as after a drag.

    Attributes
    ----------
    transmitters, receivers : list of [x, y]
        One to four of each, in meters from the south-west corner. A third number may give the
        height, which is always 1.5 m. If one list gets another length, the other follows.
    n_elements, bits, rician_db, power_dbm, objective
        As on the controls; the objective is "sum" or "min".
    redesign : bool
        Whether the phases follow the devices. If not, a change of the elements, the bits or the
        objective designs them again for the places at which they were held, with a warning.
    shown : int
        The transmitter whose power colors the map, counted from 0.
    phases, rates : list of float
        In radians and in bit/s/Hz.
    """

    _esm = bundle("playground.js")
    alt = (
        "A room from above, colored by the power from the first transmitter: a beam runs from the "
        "surface to its receiver. In the live explorer, every device can be dragged."
    )

    transmitters = shared(List())
    receivers = shared(List())
    n_elements = _limited(Int, "n_elements")
    bits = bits_trait()
    rician_db = _limited(Float, "rician_db")
    power_dbm = _limited(Float, "power_dbm")
    objective = shared(Enum(["sum", "min"], "sum"))
    redesign = shared(Bool(True))
    shown = shared(Int(min=0, max=MOST_PAIRS - 1))
    phases = shared(List(Float()))
    rates = shared(List(Float()))

    _following = True  # Whether a change calls for new rates from Python.
    # Every view of one playground shares these five, so the views agree.
    challenge = shared(Unicode(None, allow_none=True))
    solved = shared(Bool(False))
    searching = shared(Bool(False))
    designed_for = shared(Dict())
    first_room = shared(Dict())

    physics = shared(Dict())
    limits = shared(Dict(default_value=LIMITS))
    spare_places = shared(Dict(default_value=PLACES))
    challenges = shared(List(default_value=CHALLENGES))
    pair_colours = shared(List(default_value=list(PAIR)))
    colours = shared(List(default_value=colours(POWER_COLOURS)))

    def __init__(self, **settings: Any) -> None:
        defaults = room(2)
        if unknown := settings.keys() - defaults.keys():
            raise TypeError(f"unknown setting {sorted(unknown)}; choose from {list(defaults)}")
        given = {role: _places(role, settings[role]) for role in PLACES if role in settings}
        n_pairs = max(map(len, given.values()), default=2)
        super().__init__(**room(n_pairs) | settings | given)
        self._still = _ChangingStill(self.alt)
        site = self.site()
        scenario = site.scenario()
        known = {"wavelength": site.wavelength, "noise": float(scenario.noise[0])}
        self.physics = PANEL | known | {"size": SIZE, "closest": CLOSEST}
        self._follow(redesign=True)
        self.first_room = {name: getattr(self, name) for name in [*defaults, *_DESIGN]}
        self.observe(self._changed, [*HARDWARE, *SURROUNDINGS, "phases"])

    def show(self) -> None:
        """Display the playground. The picture that a saved notebook keeps follows the room."""
        if mode.current() == mode.LIVE:
            self._still.display(self.still(), self)
        else:
            super().show()

    def _update_still(self) -> None:
        if self._still.is_shown:
            self._still.update(self.still())

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take the browser's changes, which come with their own phases and rates."""
        with self._settled():
            super().set_state(sync_data)
        # A search reports in every frame, and a picture takes many frames to draw.
        if not self.searching and sync_data.keys() & {"rates", "searching"}:
            self._update_still()

    @contextmanager
    def _settled(self) -> Iterator[None]:
        before, self._following = self._following, False
        try:
            yield
        finally:
            self._following = before

    def _changed(self, change: Any) -> None:
        if not self._following:
            return
        if change.name in HARDWARE and not self.redesign:
            checks.warn(f"the held phases were designed again for the new {change.name}")
        is_resized = len(self.transmitters) != len(self.receivers)
        with self._settled(), self.hold_sync():
            for role in PLACES if is_resized else ():
                setattr(self, role, _resized(role, getattr(self, role), len(change.new)))
            moved = change.name in SURROUNDINGS and self.redesign
            self._follow(redesign=moved or is_resized or change.name in HARDWARE)

    def _follow(self, *, redesign: bool) -> None:
        with self._settled(), self.hold_sync():
            if redesign:
                held, k = {} if self.redesign else self.designed_for, len(self.transmitters)
                kept = {role: held.get(role, [])[:k] for role in PLACES}
                places = {r: kept[r] + getattr(self, r)[len(kept[r]) :] for r in PLACES}
                self.designed_for = places | {name: getattr(self, name) for name in LEVELS}
                aimed = self._site(**places).scenario()
                design = optimize_phases(aimed, bits=self.bits, objective=self.objective, rng=0)
                self.phases = design.phases
            self.rates = approx_rates(self.site().scenario(), self.phases)
        self._update_still()

    @validate("transmitters", "receivers")
    def _inside_the_room(self, proposal: Any) -> Any:
        return _places(proposal.trait.name, proposal.value)

    @validate("phases")
    def _one_for_each_element(self, proposal: Any) -> Any:
        if self._following and len(proposal.value) != self.n_elements:
            raise TraitError(f"phases needs {self.n_elements} entries, got {len(proposal.value)}")
        return proposal.value

    def site(self) -> Site:
        """Return the room as it now stands.

        Returns
        -------
        Site
            It has the places, the elements and the powers of the picture.
        """
        return self._site(self.transmitters, self.receivers)

    def _site(self, transmitters: list[list[float]], receivers: list[list[float]]) -> Site:
        height = PANEL["centre"][2]
        return Site(
            **PANEL,
            normal=(0, -1, 0),
            shape=(1, self.n_elements),
            transmitters=[(x, y, height) for x, y in transmitters],
            receivers=[(x, y, height) for x, y in receivers],
            power_dbm=self.power_dbm,
            rician=10 ** (self.rician_db / 10),
        )

    def still(self) -> Figure:
        site = self.site()
        east, north = ((np.arange(n * STILL_CELLS_PER_METRE) + 0.5) for n in SIZE)
        x, y = np.array(np.meshgrid(east, north)) / STILL_CELLS_PER_METRE
        points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, site.centre[2])])
        power = db(site.heard_at(points, self.phases, 0)[:, 0]).reshape(x.shape)
        top = np.percentile(power, 98)  # Leaves out the glare beside the surface.

        figure, axes = subplots(height=3.7)
        scale: Any = {"cmap": POWER_COLOURS, "vmin": top - STILL_RANGE_DB, "vmax": top}
        figure.colorbar(axes.pcolormesh(x, y, power, **scale), label="From Tx 1 (dB over noise)")
        draw_plan(axes, site)
        rates = ", ".join(f"{rate:.1f}" for rate in approx_rates(site.scenario(), self.phases))
        axes.set(xlim=(0, SIZE[0]), ylim=(0, SIZE[1]), title=f"Rates: {rates} bit/s/Hz")
        axes.grid(False)
        return figure


class CompactPlayground(Playground):
    """The playground's map and rates alone. Its `settings` are the keywords of `Playground`."""

    _esm = bundle("compact.js")
