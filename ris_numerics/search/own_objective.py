"""The caller's own objective: any function of one outcome (chapter "Who gets served?").

The function has few inputs, so its slopes come from central differences, and the exact gradient
carries them on to the many phases. Each input is multiplied and divided by exp(1 / sharpness). A
step that wide reaches across a corner, and so rounds it off, as the sharpness does for max-min.
"""

from __future__ import annotations

import copy
import math
import reprlib
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ris_numerics.arrays import TINY, Array
from ris_numerics.search.objectives import Batch, MaxMin, Objective, Rating

_FIELDS = "rates", "received", "power"
_MOST_SPREADS = 1e30  # An infinite value counts as this many spreads. A climb squares such a slope.
_SMALL_STEP = 1e-3  # In the logarithm of an input, for a slope that rounds off no corner.
_ROUNDING_SHARE = 1e-13  # Values that differ by a smaller share may differ only by rounding.
_CHUNK = 2**20  # Entries of the changed outcomes that are held at once.


class Outcome:
    """What one design gives, as the `objective` of `optimize_phases` sees it.

    For a list of S scenarios, `rates` and `received` begin with an axis of length S. With
    ``vectorized=True``, all three begin with further axes, for many designs at once.
    """

    __slots__ = "_fetch", "_index"

    def __init__(self, fetch: Callable[[str], Array], index: Any = ...) -> None:
        self._fetch, self._index = fetch, index

    @property
    def rates(self) -> Array:
        """The (K,) rates of Theorem 1, in bit/s/Hz."""
        return self._fetch("rates")[self._index]

    @property
    def received(self) -> Array:
        """The (K, K) mean powers at [receiver, transmitter], as `received_power` gives them."""
        return self._fetch("received")[self._index]

    @property
    def power(self) -> Array:
        """The (K,) transmit powers."""
        return self._fetch("power")[self._index]

    def __repr__(self) -> str:
        with np.printoptions(precision=4, threshold=50):
            return f"Outcome({', '.join(f'{name}={getattr(self, name)}' for name in _FIELDS)})"


class OwnObjective(Objective):
    """A function f, made positive and free of units as exp(asinh((f - middle) / spread)).

    With `worst_of`, f returns several entries. Each is transformed so, and the corner of their
    minimum is rounded off as for max-min fairness.
    """

    has_exact_slopes = False

    def __init__(
        self,
        function: Callable[[Outcome], Any],
        vectorized: bool,
        noise: Array,
        power: Array,
        worst_of: bool = False,
    ) -> None:
        self.function, self.vectorized, self.worst_of = function, vectorized, worst_of
        self.may_starve = not worst_of
        self.name = f"the objective {getattr(function, '__name__', None) or function!r}"
        self.noise, self.power = noise[..., None], power
        self.middle, self.spread = 0.0, 1.0
        self.used: set[str] = set()  # The fields that the function has read. Only they have slopes.
        self._lowest, self._highest, self._was_finite = math.inf, -math.inf, False
        self._factors: dict[str, Array] = {}
        self._entries_shape: tuple[int, ...] | None = None  # With worst_of, of the first result.

    def calibrate(self, batch: Batch) -> None:
        """Take the middle and the spread from some typical points."""
        values = self.values(self.inputs(batch))
        if len(finite := values[np.isfinite(values)]):
            self.middle = float(np.median(finite))
            self.spread = float(np.ptp(finite)) or abs(self.middle) or 1.0

    def sensitivity(self, batch: Batch) -> float:
        """Return about how much f changes at one point, if the numbers that it reads double."""
        inputs = self.inputs(batch)
        worst = self._entries(inputs)[0].argmin()
        slopes = [self._differences(inputs, name, _SMALL_STEP) for name in sorted(self.used)]
        return self.spread * sum(float(abs(each[0, :, worst]).sum()) for each in slopes)

    def n_inputs(self) -> int:
        """Return how many numbers the function's slopes are taken by."""
        sizes = self.noise.size, self.noise.size * len(self.power), len(self.power)
        return sum(size for name, size in zip(_FIELDS, sizes, strict=True) if name in self.used)

    def flattered(self, factors: dict[str, Array]) -> Self:
        """Return the objective of outcomes whose fields are multiplied by these factors."""
        other = copy.copy(self)
        other._factors = factors
        return other

    def refuse_if_arbitrary(self, best: float | None = None) -> None:
        """Refuse a function that has told no design from another.

        A search that has also scored other points than designs gives the value of its `best`.
        """
        lowest, best = self._lowest, self._highest if best is None else best
        never_varies = math.isclose(lowest, best, rel_tol=_ROUNDING_SHARE)
        if self._was_finite and not never_varies:
            return
        advice = ""
        if lowest == -math.inf:
            advice = "; a penalty that grows with the violation works better than -inf"
        elif self.used - {"power"}:
            advice = "; if it is clipped, maximize it without the clipping"
        if "power" in self.used:
            advice += "; the powers change only with control_power=True"
        gave = f"{lowest:g}" if never_varies else "-inf or inf"
        raise ValueError(
            f"{self.name} gave {gave} for every design that was tried, so none is the best{advice}"
        )

    def of_point(self, batch: Batch) -> float:
        """Return the function's value for a batch of one point."""
        return self.values(self.inputs(batch)).item()

    def exact(self, batch: Batch) -> Array:
        return np.exp(np.arcsinh(self._rescaled(self.values(self.inputs(batch)))))

    def reported(self, value: float) -> float:
        scaled = math.sinh(math.log(value))
        if abs(scaled) > _MOST_SPREADS / 2:
            return math.copysign(math.inf, scaled)
        return self.middle + self.spread * scaled

    def rated(self, batch: Batch, sharpness: float) -> Rating:
        inputs = self.inputs(batch)
        scaled = self._rescaled(self._of_designs(inputs))  # (point, entry)
        positive = np.exp(np.arcsinh(scaled))
        smoothed, by_positive = MaxMin().smoothed(positive, sharpness)
        by_scaled = by_positive * positive / np.hypot(1, scaled)
        slopes = {}
        for name in list(self.used):
            if name == "power" and batch.fraction is None:
                continue  # All stay at full power.
            by_log = np.vecdot(self._differences(inputs, name, 1 / sharpness), by_scaled[:, None])
            slopes[name] = by_log.reshape(inputs[name].shape)
        return Rating(
            smoothed=smoothed,
            exact=positive.min(axis=-1),
            by_rates=slopes.get("rates", 0) / batch.rates,
            by_received=slopes.get("received", 0) / (batch.received + TINY),
            by_log_power=slopes.get("power"),
        )

    def inputs(self, batch: Batch) -> dict[str, Array]:
        """Return the fields of the outcomes of a batch."""
        fraction = 1 if batch.fraction is None else batch.fraction
        fields = {
            "rates": batch.rates,
            "received": (batch.received + TINY) * self.noise,
            "power": np.broadcast_to(self.power * fraction, (len(batch.rates), len(self.power))),
        }
        return fields | {name: fields[name] * factor for name, factor in self._factors.items()}

    def _differences(self, inputs: dict[str, Array], name: str, step: float) -> Array:
        """Return the slopes by the logarithms of one field, with the axes (point, input, entry)."""
        up, down = self.changed(inputs, name, step)
        return ((up - down) / (2 * step)).swapaxes(0, 1)

    def changed(self, inputs: dict[str, Array], name: str, step: float) -> Array:
        """Return `scaled` with each input of a field multiplied, and divided, by exp(step).

        The axes are (multiplied or divided, input, point, entry).
        """
        n_points, *shape = inputs[name].shape
        size, found = math.prod(shape), []
        per_chunk = max(1, _CHUNK // (2 * n_points * inputs["received"][0].size))
        for first in range(0, size, per_chunk):
            units = np.eye(min(per_chunk, size - first), size, first)
            factors = np.exp(step * np.stack([units, -units])).reshape(2, -1, 1, *shape)
            changed = {
                field: np.broadcast_to(values, (*factors.shape[:2], *values.shape))
                for field, values in inputs.items()
            }
            changed[name] = factors * inputs[name]
            found.append(self.scaled(changed))
        return np.concatenate(found, axis=1)

    def scaled(self, inputs: dict[str, Array]) -> Array:
        """Return (f - middle) / spread, with a last axis for the entries."""
        return self._rescaled(self._entries(inputs))

    def _rescaled(self, entries: Array) -> Array:
        with np.errstate(over="ignore"):
            scaled = (entries - self.middle) / self.spread
        return np.clip(scaled, -_MOST_SPREADS, _MOST_SPREADS)

    def values(self, inputs: dict[str, Array]) -> Array:
        """Return the function's value for each outcome, or with `worst_of` its smallest entry."""
        return np.asarray(self._of_designs(inputs).min(axis=-1))

    def _of_designs(self, inputs: dict[str, Array]) -> Array:
        """Return the entries for the outcomes of true designs, and keep the range of the values."""
        entries = self._entries(inputs)
        values = entries.min(axis=-1)
        self._lowest = min(self._lowest, values.min())
        self._highest = max(self._highest, values.max())
        self._was_finite = self._was_finite or bool(np.isfinite(values).any())
        return entries

    def _entries(self, inputs: dict[str, Array]) -> Array:
        """Return what the function gives for each outcome, along a further last axis."""
        shape, copies = inputs["power"].shape[:-1], {}

        def fetch(name: str) -> Array:
            if name not in copies:  # A copy, so that the function may change what it is given.
                self.used.add(name)
                copies[name] = inputs[name].reshape(-1, *inputs[name].shape[len(shape) :]).copy()
            return copies[name]

        count = math.prod(shape)
        if self.vectorized:
            entries = self._checked(Outcome(fetch), (count,))
        else:
            entries = np.array([self._checked(Outcome(fetch, n), ()) for n in range(count)])
        entries = entries.reshape(count, -1)
        values = entries.min(axis=1)
        if np.isnan(values).any():
            outcome = Outcome(fetch, np.isnan(values).argmax())
            raise ValueError(f"{self.name} returned NaN for {outcome}")
        return entries.reshape(*shape, -1)

    def _checked(self, outcome: Outcome, shape: tuple[int, ...]) -> Any:
        """Call the function, whose result must begin with the axes `shape`."""
        try:
            value = self.function(outcome)
        except Exception as error:
            raise ValueError(f"{self.name} raised {error!r} for {outcome}") from error
        if isinstance(value, float) and not shape and not self.worst_of:
            return value
        array = _real_array(value)
        if array is not None and self._has_the_right_shape(array, shape):
            return array

        wanted = "one real number"
        if self.worst_of:
            wanted = "real numbers in an array of one fixed shape"
        if self.vectorized:
            wanted += f" for each of the {shape[0]} designs, as with o.rates.sum(axis=-1)"
        advice = ""
        if array is not None and array.ndim > len(shape) and not self.worst_of:
            advice = "; to maximize the smallest entry, give optimize_phases worst_of=True"
        raise TypeError(
            f"{self.name} must return {wanted}, but returned {reprlib.repr(value)} for {outcome}"
            + advice
        )

    def _has_the_right_shape(self, array: Array, shape: tuple[int, ...]) -> bool:
        if not self.worst_of:
            return array.shape == shape
        if self._entries_shape is None:
            self._entries_shape = array.shape[len(shape) :]
        return array.size > 0 and array.shape == shape + self._entries_shape


def _real_array(value: Any) -> Array | None:
    """Return real numbers as an array of floats, and None for anything else."""
    try:
        array = np.asarray(value)
    except ValueError:  # The rows of a list differ in length.
        return None
    return array.astype(float) if array.dtype.kind in "biuf" else None
