"""Plots that recur across chapters."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike, NDArray

from ris_book.style import BLACK, RATE, pair_color
from ris_core import RateEstimate, Scenario, linear_steering
from ris_numerics.model.designs import Phases, bare

DIRECTIONS = np.linspace(-90, 90, 1441)  # In degrees; resolves the lobes of 256 elements.
DEEP_COLOR = 0.6  # Past this share of a color scale, white numbers read better than black.


def db(ratio: ArrayLike) -> NDArray[np.float64]:
    """Return a power ratio in decibels; an exact null becomes a very low number."""
    return np.asarray(10 * np.log10(np.maximum(ratio, 1e-300)))


def beam_pattern(axes: Axes, incident: ArrayLike, phases: Phases, **line: Any) -> None:
    """Plot the array gain Ω toward every direction, for a wave with the vector `incident`."""
    reflected = np.asarray(incident) * np.exp(1j * np.asarray(bare(phases)))
    sums = linear_steering(np.radians(DIRECTIONS), len(reflected)) @ reflected
    axes.plot(DIRECTIONS, db(abs(sums) ** 2), **{"linewidth": 1.3, **line})
    axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30))
    axes.set(xlabel="Direction of the receiver (degrees)", ylabel=r"Array gain $\Omega$ (dB)")


def receiver_directions(scenario: Scenario) -> NDArray[np.float64]:
    """Return each receiver's direction in degrees, from a row at half-wavelength spacing."""
    step = np.angle(scenario.los_b[:, 1:2] / scenario.los_b[:, :1]).sum(axis=1)  # 0 if L is 1.
    return np.degrees(np.arcsin(step / np.pi))


def number_map(
    axes: Axes, values: NDArray[np.float64], low: float, high: float, digits: int = 0
) -> AxesImage:
    """Draw a matrix from blue at `low` to red at `high`, with the numbers written in."""
    image = axes.imshow(values, cmap="RdBu_r", vmin=low, vmax=high)
    for (i, j), value in np.ndenumerate(values):
        deep = abs(value - (low + high) / 2) > DEEP_COLOR * (high - low) / 2
        text = f"{value:z.{digits}f}".replace("-", "−")
        axes.text(j, i, text, color="white" if deep else "black", ha="center", va="center", size=9)
    axes.grid(False)
    return image


def pair_matrix(
    axes: Axes, values_db: NDArray[np.float64], low: float, high: float, label: str | None = None
) -> None:
    """Draw a [receiver, transmitter] matrix in dB, and a color bar if it has a `label`."""
    image = number_map(axes, values_db, low, high)
    ticks = range(len(values_db))
    for i in ticks:  # The wanted links are boxed.
        axes.add_patch(Rectangle((i - 0.5, i - 0.5), 1, 1, fill=False, edgecolor=BLACK, lw=1.2))
    names = [str(tick + 1) for tick in ticks]
    axes.set(xticks=ticks, yticks=ticks, xticklabels=names, yticklabels=names)
    axes.set(xlabel="Transmitter $j$", ylabel="Receiver $i$")
    if label is not None:
        axes.figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=label)


def pair_bars(axes: Axes, rates: NDArray[np.float64], top: float, digits: int = 2) -> None:
    """Draw one labeled bar for each pair's rate, on an axis that ends at `top`."""
    pairs = range(1, len(rates) + 1)
    bars = axes.bar(pairs, rates, color=[pair_color(i) for i in range(len(rates))])
    axes.bar_label(bars, fmt=f"%.{digits}f", size=9)
    axes.set(xlabel="Pair", ylabel=RATE, xticks=pairs, ylim=(0, top))
    axes.grid(False, axis="x")


def spread(axes: Axes, x: ArrayLike, runs: ArrayLike, *, central: float = 100, **line: Any) -> None:
    """Plot the mean over the last axis of `runs`, and shade the `central` percent of them."""
    (curve,) = axes.plot(x, np.mean(np.asarray(runs), axis=-1), **line)
    low, high = np.percentile(np.asarray(runs), [50 - central / 2, 50 + central / 2], axis=-1)
    axes.fill_between(x, low, high, color=curve.get_color(), alpha=0.2, linewidth=0)


def markers(axes: Axes, x: ArrayLike, means: ArrayLike, stderr: ArrayLike, **marker: Any) -> None:
    """Mark simulated means, with bars of two standard errors."""
    style = {"fmt": "o", "markerfacecolor": "white", **marker}
    axes.errorbar(x, means, 2 * np.asarray(stderr), **style)


def simulated(axes: Axes, x: ArrayLike, estimates: Sequence[RateEstimate], **marker: Any) -> None:
    """Mark simulated sum rates, with bars of two standard errors."""
    markers(axes, x, [e.sum_rate for e in estimates], [e.sum_stderr for e in estimates], **marker)


def size_axis(axes: Axes, sizes: Sequence[int]) -> None:
    """Make the horizontal axis a logarithmic one for L, with a tick at each size."""
    axes.set(xscale="log", xlabel="Elements $L$")
    axes.set_xticks(sizes, [str(size) for size in sizes])
    axes.tick_params(which="minor", bottom=False, labelbottom=False)
