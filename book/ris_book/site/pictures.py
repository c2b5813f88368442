"""The pictures of a site: its floor plan, a design's phases, its beams and its coverage."""

import math
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ris_book.diagrams import arrow
from ris_book.plots import db
from ris_book.site.layout import Layout
from ris_book.site.probes import snr_at
from ris_book.style import BLACK, RATE, RED, pair_color, subplots
from ris_core import Array
from ris_numerics import checks
from ris_numerics.model.shannon import shannon

PLAN_MARGIN = 0.12  # Of the room's size, around the devices: space for their labels.
MAP_POINTS = 5000  # In one map. That resolves the beams of a panel about 32 elements wide.
BEAM_RANGE_DB = 25  # Shows the beams and the strongest side lobes.
BEAM_WIDTHS = 6  # The room to leave around the receivers.
BEAM_STEPS = 60  # Directions along each axis: several to a beam width, in a usual window.
GRAZING_DEG = 89  # In the panel's own plane there is nothing to draw.
SCALE_OVER_BEST = 1.2  # A coverage map's scale, over the best rate at a real receiver.
LABEL_BOX = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
PANELS_PER_ROW = 3
MOST_LEVELS = 16  # Up to this many phases get a color each, and more a continuous scale.


def _floor_area(site: Layout) -> Array:
    """Return (lowest x, highest x, lowest y, highest y) around the panel and the devices."""
    points = np.vstack([site.centre, site.transmitters, site.receivers])[:, :2]
    margin = PLAN_MARGIN * max(np.ptp(points, axis=0).max(), 1)
    return np.column_stack([points.min(axis=0) - margin, points.max(axis=0) + margin]).ravel()


def floor_plan(site: Layout) -> Figure:
    """Return the panel and the pairs from above."""
    figure, axes = subplots(height=4)
    draw_plan(axes, site)
    return figure


def draw_plan(axes: Axes, site: Layout) -> None:
    """Draw a site from above, on the axes given. The panel is not to scale."""
    area = _floor_area(site)
    for role, marker, points in ("Tx", "^", site.transmitters), ("Rx", "s", site.receivers):
        for i, (x, y, _) in enumerate(points):
            axes.plot([x, site.centre[0]], [y, site.centre[1]], color=pair_color(i), linewidth=1)
            axes.plot(x, y, marker, color=pair_color(i), markersize=8)
            below = y < site.centre[1]  # The label goes on the side away from the ray.
            shift: Any = {"xytext": (0, -15 if below else 8), "textcoords": "offset points"}
            axes.annotate(f"{role} {i + 1}", (x, y), ha="center", size=9, bbox=LABEL_BOX, **shift)
    _draw_panel(axes, site, area)


def _draw_panel(axes: Axes, site: Layout, area: Array, color: str = BLACK) -> None:
    size = PLAN_MARGIN / 2 * max(area[1] - area[0], area[3] - area[2])
    centre, across, normal = site.centre[:2], site.axes[0, :2], site.normal[:2]
    ends = centre + size * np.outer([-0.7, 0.7], across)
    axes.plot(*ends.T, color=color, linewidth=4, solid_capstyle="butt")
    if normal.any():
        arrow(axes, tuple(centre), tuple(centre + size * normal), color)
    axes.set(xlim=area[:2], ylim=area[2:], aspect="equal", xlabel="$x$ (m)", ylabel="$y$ (m)")


def phase_map(phases: Array, spacing: tuple[float, float]) -> Figure:
    """Return a grid of phases, whose first row is the bottom one, in a cyclic color scale."""
    degrees = np.degrees(phases).round(6) % 360
    counts = [n for n in (2, 4, 8, MOST_LEVELS) if not (degrees % (360 / n)).any()]
    count = counts[0] if counts else 256
    colors = matplotlib.colormaps["twilight"]((np.arange(count) / count + 0.1) % 1)
    figure, axes = subplots()
    figure.set_layout_engine("compressed")  # Keeps the color bar beside a narrow panel.
    image = axes.imshow(
        degrees,
        origin="lower",
        aspect=spacing[0] / spacing[1],
        cmap=matplotlib.colors.ListedColormap(colors),
        vmin=-180 / count,
        vmax=360 - 180 / count,
    )
    axes.set(xlabel="Column, as seen from the room", ylabel="Row")
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.grid(False)
    ticks = np.arange(0, 360, max(90, 360 / count))
    figure.colorbar(image, label="Phase (degrees)", ticks=ticks)
    return figure


def _panels(count: int, aspect: float) -> tuple[Figure, list[Axes]]:
    """Return one panel per pair, each `aspect` times as high as it is wide."""
    columns = min(count, PANELS_PER_ROW)
    rows = math.ceil(count / columns)
    height = rows * (0.9 + min(3, aspect * 5 / columns))
    figure, grid = subplots(rows, columns, height=height, sharex=True, sharey=True, squeeze=False)
    for spare in grid.flat[count:]:
        spare.set_axis_off()
    return figure, list(grid.flat[:count])


def _mark_receivers(axes: Axes, places: Array, own: int) -> None:
    for i, place in enumerate(places):
        style = ("s", RED) if i == own else ("o", "white")
        axes.plot(*place, style[0], color=style[1], mfc="none", markersize=8, markeredgewidth=1.4)


def beams(site: Layout, design: Any) -> Figure:
    """Return each transmitter's reflected power by direction, at its own receiver's distance."""
    across, up, ahead = site.axes @ (site.receivers - site.centre).T
    distances = np.sqrt(across**2 + up**2 + ahead**2)
    places = np.degrees([np.arctan2(across, ahead), np.arcsin(up / distances)]).T

    # The window holds the receivers and a few beam widths, so that narrow beams are resolved.
    widths = np.degrees(1 / np.multiply(site.shape, site.spacing))[::-1]
    low = np.maximum(places.min(axis=0) - BEAM_WIDTHS * widths, -GRAZING_DEG)
    high = np.minimum(places.max(axis=0) + BEAM_WIDTHS * widths, GRAZING_DEG)
    steps = np.linspace(low, high, BEAM_STEPS).T
    azimuth, elevation = np.radians(np.meshgrid(*steps))
    level = np.cos(elevation)
    toward = np.dstack([np.sin(azimuth) * level, np.sin(elevation), np.cos(azimuth) * level])

    maps = []
    for j, distance in enumerate(distances):
        points = site.centre + distance * toward.reshape(-1, 3) @ site.axes
        maps.append(db(snr_at(site, points, design, j)[:, j]).reshape(azimuth.shape))
    top = np.max(maps)
    figure, panels = _panels(site.n_pairs, 1)
    for j, axes in enumerate(panels):
        mesh = axes.pcolormesh(*steps, maps[j], vmin=top - BEAM_RANGE_DB, vmax=top)
        _mark_receivers(axes, places, j)
        axes.set(title=f"From Tx {j + 1}", xlabel="Azimuth (°)", ylabel="Elevation (°)")
        axes.label_outer()
    figure.colorbar(mesh, ax=panels, label="dB over the noise", shrink=0.85)
    return figure


def _rates_at(site: Layout, points: Array, design: Any, i: int) -> Array:
    heard = snr_at(site, points, design, i)
    interference = np.delete(heard, i, axis=1).sum(axis=1)
    return shannon(heard[:, i], interference + 1)


def coverage(site: Layout, design: Any, area: Any) -> Figure:
    """Return Theorem 1's rate for each receiver, carried across the floor at its own height."""
    area = _floor_area(site) if area is None else checks.numbers("area", area)
    if area.shape != (4,) or area[0] >= area[1] or area[2] >= area[3]:
        raise ValueError(f"area must be (lowest x, highest x, lowest y, highest y), got {area}")
    aspect = (area[3] - area[2]) / (area[1] - area[0])
    n_across = int(np.clip(math.sqrt(MAP_POINTS / aspect), 2, MAP_POINTS / 2))
    x, y = np.meshgrid(
        np.linspace(area[0], area[1], n_across),
        np.linspace(area[2], area[3], MAP_POINTS // n_across),
    )

    maps, pairs = [], range(site.n_pairs)
    for i in pairs:
        points = np.column_stack([x.ravel(), y.ravel(), np.full(x.size, site.receivers[i, 2])])
        maps.append(_rates_at(site, points, design, i).reshape(x.shape))
    # Beside a transmitter or the panel the rate soars, so the real receivers set the scale.
    top = (
        SCALE_OVER_BEST * max(_rates_at(site, site.receivers[i], design, i)[0] for i in pairs) or 1
    )
    figure, panels = _panels(site.n_pairs, aspect)
    for i, axes in enumerate(panels):
        mesh = axes.pcolormesh(x, y, maps[i], vmin=0, vmax=top)
        _draw_panel(axes, site, area, RED)
        axes.plot(*site.transmitters[i, :2], "^", color=RED)
        _mark_receivers(axes, site.receivers[:, :2], i)
        axes.set_title(f"Pair {i + 1}")
        axes.grid(False)
        axes.label_outer()
    figure.colorbar(mesh, ax=panels, label=RATE, shrink=0.85, extend="max")
    return figure
