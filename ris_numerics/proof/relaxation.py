"""The semidefinite relaxation, and a certificate for it (chapter "How near the optimum are we?").

Every mean power is linear in X = y yᴴ, where y is the reflections followed by a 1. The relaxation
lets X be any positive semidefinite matrix with a unit diagonal. We write X = U Uᴴ, with a few
columns and rows of unit length, and climb on U. A *point* is U's columns, as real numbers.
"""

from collections.abc import Callable

import numpy as np

from ris_numerics.arrays import Array, abs2, complex_normal
from ris_numerics.model.links import Links
from ris_numerics.search.lbfgs import climb

#: Takes the (N, K, K) powers, and returns N values and their slopes by those powers.
Target = Callable[[Array], tuple[Array, Array]]

EIGENVALUE_ERROR = 1e-13  # An eigenvalue is surely right to this share of its matrix's norm.


class Relaxation:
    """The powers of the links as a function of U."""

    def __init__(self, links: Links, rank: int) -> None:
        self.links, self.shape = links, (rank, links.n_elements + 1)
        self.rows = np.column_stack([links.cascade, links.direct.ravel()])

    def noise(self, count: int, rng: np.random.Generator) -> Array:
        """Return random points."""
        return self.points(complex_normal(rng, (count, *self.shape)))

    def points(self, columns: Array) -> Array:
        """Return the points for the (N, rank, L + 1) columns of U, with its rows scaled to 1."""
        columns = columns / np.linalg.norm(columns, axis=1, keepdims=True)
        return columns.reshape(len(columns), -1).view(float)

    def columns(self, points: Array) -> tuple[Array, Array]:
        """Return the columns of each U, and the lengths by which its rows were divided."""
        columns = np.ascontiguousarray(points).view(complex).reshape(-1, *self.shape)
        lengths = np.sqrt(abs2(columns).sum(axis=1, keepdims=True))
        return columns / lengths, lengths

    def powers(self, u: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Return the (N, K, K) powers, and the function that takes prices to the gradient by u."""
        k = self.links.n_pairs
        # The axes are (point, column of U, receiver, transmitter).
        means = (u.reshape(-1, self.shape[1]) @ self.rows.T).reshape(*u.shape[:2], k, k)
        parts = [part.power(u[..., :-1]) for part in self.links.parts]
        powers = (abs2(means) + sum(power for power, _ in parts)).sum(axis=1) + self.links.floor

        def gradient(prices: Array) -> Array:
            prices = np.broadcast_to(prices[:, None], means.shape)
            by_u = ((2 * prices * means.conj()).reshape(-1, k * k) @ self.rows).reshape(u.shape)
            for _, pullback in parts:
                by_u[..., :-1] += pullback(prices)
            return by_u.conj()

        return powers.clip(0), gradient

    def headroom(self, point: Array, prices: Array) -> float:
        """Return the most by which any X can exceed this one in Σ prices_ij P_ij.

        Let M be that function's matrix, and y the diagonal of M U Uᴴ. For any X with a unit
        diagonal, tr(M X) = Σ y + tr((M - diag y) X), and Σ y is the value at U. The last trace is
        at most L + 1 times the top eigenvalue. Nothing here needs U to be optimal.
        """
        u = self.columns(point[None])[0][0].T
        matrix = self.links.forms(prices).sum(axis=0)
        margin = EIGENVALUE_ERROR * np.linalg.norm(matrix)
        matrix[np.diag_indices_from(matrix)] -= np.vecdot(u, matrix @ u).real
        return len(matrix) * float(np.linalg.eigvalsh(matrix)[-1] + margin)

    def climb(self, target: Target, points: Array, n_steps: int) -> Array:
        """Return the points after some steps that raise the `target`."""

        def value_and_gradient(points: Array) -> tuple[Array, Array]:
            u, lengths = self.columns(points)
            powers, gradient = self.powers(u)
            value, prices = target(powers)
            by_u = gradient(prices)
            # A row's length is fixed.
            by_u -= u * (u.conj() * by_u).real.sum(axis=1, keepdims=True)
            return value, (by_u / lengths).reshape(len(points), -1).view(float)

        unit = 2 / np.sqrt(self.shape[1])  # As for phases.
        return climb(value_and_gradient, points, n_steps, unit=unit)
