"""Plots that recur across chapters. Each draws on the axes that it is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike, NDArray

from ris_book.style import PAIR, RATE
from ris_core import RateEstimate, linear_steering


def db(ratio: ArrayLike) -> NDArray[np.float64]:
    """Return a power ratio in decibels; an exact null becomes a very low number."""
    return np.asarray(10 * np.log10(np.maximum(ratio, 1e-300)))


def beam_pattern(axes: Axes, incident: ArrayLike, phases: ArrayLike, **line: Any) -> None:
    """Plot the array factor Ω toward every direction, for a wave with the vector `incident`."""
    reflected = np.asarray(incident) * np.exp(1j * np.asarray(phases))
    degrees = np.linspace(-90, 90, 1441)
    sums = linear_steering(np.radians(degrees), len(reflected)) @ reflected
    axes.plot(degrees, db(abs(sums) ** 2), **{"linewidth": 1.3, **line})
    axes.set(xlim=(-90, 90), xticks=range(-90, 91, 30))
    axes.set(xlabel="Direction of the receiver (degrees)", ylabel=r"Array factor $\Omega$ (dB)")


def pair_matrix(axes: Axes, values_db: NDArray[np.float64], low: float, high: float) -> None:
    """Draw a [receiver, transmitter] matrix in dB, with the numbers written in."""
    axes.imshow(values_db.clip(low, high), vmin=low, vmax=high)
    for (i, j), value in np.ndenumerate(values_db):
        color = "black" if value > (low + high) / 2 else "white"
        text = str(round(value)).replace("-", "−")
        weight = "bold" if i == j else "normal"
        axes.text(j, i, text, color=color, weight=weight, ha="center", va="center", size=9)
    ticks = range(len(values_db))
    names = [str(tick + 1) for tick in ticks]
    axes.set(xticks=ticks, yticks=ticks, xticklabels=names, yticklabels=names)
    axes.set(xlabel="Transmitter j", ylabel="Receiver i")
    axes.grid(False)


def pair_bars(axes: Axes, rates: NDArray[np.float64], top: float, digits: int = 2) -> None:
    """Draw one labelled bar for each pair's rate, on an axis that ends at `top`."""
    pairs = range(1, len(rates) + 1)
    bars = axes.bar(pairs, rates, color=PAIR[: len(rates)])
    axes.bar_label(bars, fmt=f"%.{digits}f", size=9)
    axes.set(xlabel="Pair", ylabel=RATE, xticks=pairs, ylim=(0, top))
    axes.grid(False, axis="x")


def spread(axes: Axes, x: ArrayLike, runs: ArrayLike, *, central: float = 100, **line: Any) -> None:
    """Plot the mean over the last axis of `runs`, and shade the `central` percent of them."""
    (curve,) = axes.plot(x, np.mean(np.asarray(runs), axis=-1), **line)
    low, high = np.percentile(np.asarray(runs), [50 - central / 2, 50 + central / 2], axis=-1)
    axes.fill_between(x, low, high, color=curve.get_color(), alpha=0.2, linewidth=0)


def simulated(axes: Axes, x: ArrayLike, estimates: Sequence[RateEstimate], **marker: Any) -> None:
    """Mark simulated sum rates, with bars of two standard errors."""
    means, bars = [e.sum_rate for e in estimates], [2 * e.sum_stderr for e in estimates]
    axes.errorbar(x, means, bars, **{"fmt": "o", "markerfacecolor": "white", **marker})
