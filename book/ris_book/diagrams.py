"""Drawings that explain a geometry and hold no results."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ris_book.style import BLACK, GREY, PAIR, subplots

Point = tuple[float, float]


def arrow(axes: Axes, start: Point, end: Point, color: Any = BLACK, **style: Any) -> None:
    """Draw an arrow between two points in data coordinates."""
    shape = {"arrowstyle": "-|>", "color": color, "shrinkA": 0, "shrinkB": 0, "lw": 1.5, **style}
    axes.annotate("", end, start, arrowprops=shape)


def system_diagram() -> Figure:
    """Return the picture of K pairs, a wall between them, and the surface above it."""
    figure, axes = subplots(height=3.5)
    axes.set(xlim=(-6.2, 6.2), ylim=(-0.9, 5.7), aspect="equal")
    axes.axis("off")
    for n in range(10):
        axes.add_patch(Rectangle((-2 + 0.4 * n, 4.5), 0.34, 0.34, color=BLACK, alpha=0.75))
    axes.text(
        0, 5.1, r"Surface: $L$ elements, phases $\theta_0, \ldots, \theta_{L-1}$", ha="center"
    )
    axes.add_patch(Rectangle((-0.3, -0.2), 0.6, 3.4, facecolor="0.85", edgecolor=GREY, hatch="//"))
    axes.text(0, -0.7, "No direct path", ha="center", color=GREY)
    for name, color, (x, y) in zip("12K", PAIR, [(5.2, 2.8), (4.3, 1.4), (2.7, 0.4)], strict=False):
        axes.plot([-x], [y], "^", [x], [y], "s", color=color, markersize=11)
        axes.text(-x - 0.35, y, f"$A_{name}$", ha="right", va="center")
        axes.text(x + 0.35, y, f"$B_{name}$", ha="left", va="center")
        arrow(axes, (-x, y), (-0.1 * x, 4.4), color, shrinkA=10)
        arrow(axes, (0.1 * x, 4.4), (x, y), color, shrinkB=10)
    for sign, side, role in (-1, "a", "Transmitters"), (1, "b", "Receivers"):
        axes.text(sign * 4.2, -0.7, role, ha="center")
        axes.text(sign * 3.8, 3.9, f"side ${side}$", ha="center")
        axes.text(sign * 3.5, 0.9, r"$\ddots$" if sign < 0 else "⋰", ha="center", va="center")
    return figure
