"""Rates and phase design for K transmitter-receiver pairs that share one surface.

The module follows the book: the model, then rates, then search.

Angles and phases are radians. Everything else is linear unless its name ends in ``_db``, and
rates are bit/s/Hz. Side ``a`` is transmitter to surface, side ``b`` is surface to receiver, and
matrices are indexed ``[receiver i, transmitter j]``. ``bits=None`` means continuous phases.
``rng`` is a seed or a NumPy ``Generator``. Long calls report to ``callback(done, value)``, with
the fraction of the work done and the best value (or the estimate) so far.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import minimize

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Callback: TypeAlias = Callable[[float, float], object] | None

MAX_ENTRIES = 2**25  #: Most entries in one array, such as the K² × L cascade (512 MiB).
MAX_CANDIDATES = 2**34  #: Most candidates that exhaustive search will visit.
MAX_REPEATS = 10**9  #: Most simulation samples, and most generations.
MAX_BITS = 16  #: Finest phase resolution.
_STAGES = 5  # Rounds of restarts in the gradient search.

#: The paper's Table I. Each pair has angle_b (AoA), angle_a (AoD), and one alpha for both hops.
TABLE_I = (
    (5.5629, 1.1450, 0.0023), (5.6486, 0.6226, 0.0285), (3.9329, 3.0773, 0.0025),
    (0.8663, 1.2142, 0.0012), (1.3685, 5.6290, 0.0550), (1.1444, 0.6226, 0.0141),
)

# Argument checks ---------------------------------------------------------------------------------


def _count(name: str, value: Any, low: int = 1, high: int = MAX_ENTRIES, hint: str = "") -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not low <= int(value) <= high:
        raise ValueError(f"{name} must be from {low} to {high:,}, got {value}{hint}")
    return int(value)


def _fits(what: str, *sizes: int, instead: str = "fewer pairs or elements") -> None:
    if math.prod(sizes) > MAX_ENTRIES:
        raise ValueError(f"{what} needs {math.prod(sizes):,} entries, past the limit of "
                         f"{MAX_ENTRIES:,}; use {instead}")


def _numbers(name: str, value: Any, dtype: type = float, *, infinite: bool = False) -> Array:
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be rectangular, got rows of unequal length") from None
    if array.dtype.kind == "c" and dtype is float:
        raise TypeError(f"{name} must be real, got complex values; np.angle turns them to radians")
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} must be numeric, got {value!r:.60}")
    _fits(name, array.size, instead="a smaller array")
    if np.isnan(array).any() or (not infinite and np.isinf(array).any()):
        raise ValueError(f"{name} must be {'a number' if infinite else 'finite'}, got NaN or inf")
    return array.astype(dtype)


def _scalar(name: str, value: Any, low: float, high: float) -> float:
    array = _numbers(name, value)
    if array.ndim or not low <= array <= high:
        raise ValueError(f"{name} must be one number from {low:g} to {high:g}, got {value!r}")
    return float(array)


def _per_pair(name: str, value: Any, n_pairs: int) -> Array:
    array = _numbers(name, value, infinite=name.startswith("rician"))
    if array.shape not in ((), (n_pairs,)):
        raise ValueError(f"{name} must be a scalar or have shape ({n_pairs},), got {array.shape}")
    if (array < 0).any():
        raise ValueError(f"{name} must not be negative, got {array.min():g}; it is linear, so "
                         "convert a value in dB with 10 ** (dB / 10)")
    return np.full(n_pairs, array)


def _choice(name: str, value: Any, *allowed: str) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} must be one of {allowed}, got {value!r}")


def _levels(bits: Any) -> int:
    return 1 << _count("bits", bits, 1, MAX_BITS, "; None means continuous, where allowed")


def _generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise type(error)(f"rng must be a seed >= 0, a Generator or None, got {rng!r}") from None


def _reporter(callback: Callback) -> Callable[[float, float], object]:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be a function of (done, value), got {callback!r}")
    return callback or (lambda done, value: None)


# The model ---------------------------------------------------------------------------------------


@dataclass(frozen=True, init=False, eq=False)
class Scenario:
    """The statistics of K pairs that talk through an L-element surface. Immutable.

    Parameters
    ----------
    los_a, los_b : array, shape (K, L)
        Line-of-sight vectors of unit modulus, as the steering functions return them.
    alpha_a, alpha_b : scalar or shape (K,)
        Large-scale power gains of each hop.
    rician_a, rician_b : scalar or shape (K,)
        Rician factors, from 0 (Rayleigh fading) to ``inf`` (no fading).
    power, noise : scalar or shape (K,)
        Transmit powers (0 silences a pair) and receiver noise powers, in the same unit.
    """

    los_a: Array
    los_b: Array
    alpha_a: Array
    alpha_b: Array
    rician_a: Array
    rician_b: Array
    power: Array
    noise: Array

    def __init__(
        self, *, los_a: ArrayLike, los_b: ArrayLike, alpha_a: ArrayLike, alpha_b: ArrayLike,
        rician_a: ArrayLike = 10, rician_b: ArrayLike = 10, power: ArrayLike = 1,
        noise: ArrayLike = 1,
    ) -> None:
        a, b = _numbers("los_a", los_a, complex), _numbers("los_b", los_b, complex)
        if a.ndim != 2 or a.size == 0 or a.shape != b.shape:
            raise ValueError(f"los_a and los_b need one shape (K, L), got {a.shape} and {b.shape}")
        _fits("a scenario's K² × n_elements cascade", len(a), a.size)
        state = {"los_a": a, "los_b": b}
        for name, los in state.items():
            if (error := np.abs(np.abs(los) - 1).max()) > 1e-6:
                raise ValueError(f"{name} must have unit modulus, got an entry off by {error:.2g}")
        names = "alpha_a", "alpha_b", "rician_a", "rician_b", "power", "noise"
        values = alpha_a, alpha_b, rician_a, rician_b, power, noise
        state |= {name: _per_pair(name, v, len(a)) for name, v in zip(names, values, strict=True)}
        self.__setstate__(state)
        if not self.noise.all():
            raise ValueError("noise must be positive, got 0")
        with np.errstate(over="ignore", invalid="ignore"):
            if not (peak := _link_snr(self).max()) <= 1e30:
                raise ValueError(f"power * alpha_a * alpha_b / noise is {peak:g}, past 1e30")

    def __setstate__(self, state: dict[str, Array]) -> None:
        for name, array in state.items():
            array.setflags(write=False)
            object.__setattr__(self, name, array)

    @property
    def n_pairs(self) -> int:
        """K, the number of pairs."""
        return len(self.los_a)

    @property
    def n_elements(self) -> int:
        """L, the number of elements."""
        return int(self.los_a.shape[1])


def linear_steering(angles: ArrayLike, n_elements: int, *, spacing: float = 0.5) -> Array:
    """Return the (K, L) line-of-sight vectors of a row of elements.

    The K `angles` are measured from the normal, and neighbours are `spacing` wavelengths apart.

    Examples
    --------
    >>> np.degrees(np.angle(linear_steering(np.radians(10), 3))).round(1)
    array([[ 0. , 31.3, 62.5]])
    """
    sines = np.sin(np.atleast_1d(_numbers("angles", angles)))
    if sines.ndim != 1 or sines.size == 0:
        raise ValueError(f"angles must be a scalar or have shape (K,), got {sines.shape}")
    n_elements = _count("n_elements", n_elements, hint="; use a surface within that limit")
    _fits("angles × n_elements", len(sines), n_elements)
    step = 2 * np.pi * _scalar("spacing", spacing, 1e-6, 1e6)
    return np.asarray(np.exp(1j * step * np.outer(sines, np.arange(n_elements))))


def planar_steering(
    azimuth: ArrayLike, elevation: ArrayLike, shape: tuple[int, int], *, spacing: float = 0.5
) -> Array:
    """Return the (K, rows * columns) line-of-sight vectors of a rectangular surface.

    Element ``row * columns + column`` has the phase ``2π spacing (column sin(azimuth)
    cos(elevation) + row sin(elevation))``, so one row at zero elevation is `linear_steering`.
    Azimuth turns from the normal toward higher columns, and elevation rises toward higher rows.
    """
    if np.shape(shape) != (2,):
        raise ValueError(f"shape must be (rows, columns), got {shape!r}")
    rows, columns = (_count("each side of shape", side) for side in shape)
    az, el = np.atleast_1d(_numbers("azimuth", azimuth), _numbers("elevation", elevation))
    if az.ndim + el.ndim > 2 or len({az.size, el.size} - {1}) > 1 or not az.size * el.size:
        raise ValueError(f"azimuth and elevation need shape (K,), got {az.shape} and {el.shape}")
    _fits("directions × shape", max(az.size, el.size), rows, columns)
    across = linear_steering(np.arcsin(np.sin(az) * np.cos(el)), columns, spacing=spacing)
    up = linear_steering(el, rows, spacing=spacing)
    return np.asarray(up[:, :, None] * across[:, None, :]).reshape(len(across), -1)


def paper_scenario(
    n_elements: int, *, n_pairs: int = 6, snr_db: float = 20, rician: ArrayLike = 10
) -> Scenario:
    """Return the first `n_pairs` rows of Table I, with unit noise and power ``10**(snr_db/10)``."""
    hint = "; Table I has 6 rows, so build a Scenario for other pairs"
    angle_b, angle_a, alpha = np.transpose(TABLE_I[: _count("n_pairs", n_pairs, 1, 6, hint)])
    _fits("K² × n_elements", n_pairs**2, _count("n_elements", n_elements, hint="; use fewer"))
    los_a, los_b = linear_steering(angle_a, n_elements), linear_steering(angle_b, n_elements)
    power = 10 ** (_scalar("snr_db", snr_db, -300, 300) / 10)
    return Scenario(los_a=los_a, los_b=los_b, alpha_a=alpha, alpha_b=alpha,
                    rician_a=rician, rician_b=rician, power=power)


def draw_channels(scenario: Scenario, n_samples: int, *, rng: Seed = None) -> tuple[Array, Array]:
    """Draw the fast fading ``(h_a, h_b)``, each of shape (n_samples, K, L) and of unit power."""
    s, generator = _checked(scenario), _generator(rng)
    shape = _count("n_samples", n_samples), s.n_pairs, s.n_elements
    _fits("n_samples × K × L", *shape, instead="simulate_rates, which works in chunks")
    (ka, sa), (kb, sb) = _shares(s.rician_a), _shares(s.rician_b)
    h_a = _gaussian(generator, shape, np.sqrt(ka)[:, None] * s.los_a, sa[:, None])
    return h_a, _gaussian(generator, shape, np.sqrt(kb)[:, None] * s.los_b, sb[:, None])


def _checked(scenario: Scenario) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise TypeError(f"scenario must be a Scenario, got {type(scenario).__name__}")
    return scenario


def _phasors(scenario: Scenario, phases: ArrayLike, *, single: bool = False) -> Array:
    theta, n = _numbers("phases", phases), _checked(scenario).n_elements
    if theta.shape[-1:] != (n,) or (single and theta.ndim > 1):
        wanted = f"({n},)" if single else f"(..., {n})"
        raise ValueError(f"phases must have shape {wanted}, one an element, got {theta.shape}")
    _fits("phases × K²", theta.size // n, scenario.n_pairs**2, instead="smaller batches of phases")
    return np.exp(1j * theta)


def _shares(rician: Array) -> tuple[Array, Array]:
    """Split unit power into line of sight and scatter, exactly also at 0 and inf."""
    finite = np.minimum(rician, 1e300)
    return finite / (1 + finite), 1 / (1 + rician)


def _link_snr(s: Scenario) -> Array:
    """Return c_ij, the SNR that transmitter j gives receiver i for each unit of |g_ij|²."""
    return np.outer(s.alpha_b / s.noise, s.alpha_a * s.power)


def _gaussian(rng: np.random.Generator, shape: tuple[int, ...], mean: Any, variance: Any) -> Array:
    draws = rng.standard_normal((*shape, 2)).view(complex)[..., 0]
    draws *= np.sqrt(variance / 2)
    draws += mean
    return draws


def _cis(phases: Array) -> Array:
    """Return exp(j phases) by the half-angle formulas: NumPy's tan is several times faster."""
    t, x = np.tan(phases / 2), np.empty(phases.shape, complex)
    scale = 2 / (1 + t * t)
    x.real, x.imag = scale - 1, scale * t
    return x


def _abs2(z: Array) -> Array:
    return np.asarray(z.real**2 + z.imag**2)


# Rates -------------------------------------------------------------------------------------------


class _Links:
    """Mean gains, each ``los * |sums|² + scatter``, as a function of the K² array sums."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = s = _checked(scenario)
        (ka, sa), (kb, sb) = _shares(s.rician_a), _shares(s.rician_b)
        self.cascade = (s.los_b[:, None] * s.los_a).reshape(-1, s.n_elements)
        self.los, self.scatter = np.outer(kb, ka), s.n_elements * (sb[:, None] + np.outer(kb, sa))
        self.snr = _link_snr(s)
        self.own, self.cross = self.snr.diagonal(), self.snr * (1 - np.eye(s.n_pairs))

    def sums(self, x: Array) -> Array:
        return np.asarray(x @ self.cascade.T).reshape(*x.shape[:-1], *self.snr.shape)

    def gain(self, sums: Array) -> Array:
        return np.asarray(self.los * _abs2(sums) + self.scatter)

    def split(self, gain: Array) -> tuple[Array, Array]:
        """Return signal and interference plus noise; "total minus signal" would lose digits."""
        interference = np.einsum("...ij,ij->...i", gain, self.cross)
        return self.own * gain.diagonal(0, -2, -1), interference + 1

    def rates(self, x: Array, fraction: Any = 1.0) -> Array:
        return _shannon(*self.split(self.gain(self.sums(x)) * fraction))


def _shannon(signal: Array, disturbance: Array) -> Array:
    return np.asarray(np.log1p(signal / disturbance) / math.log(2))


def mean_gain(scenario: Scenario, phases: ArrayLike) -> Array:
    """Return the exact ``E|h_bi^T Θ h_aj|²``, of shape (..., K, K), for phases of shape (..., L).

    Examples
    --------
    >>> mean_gain(paper_scenario(16, n_pairs=1, rician=0), np.zeros(16))
    array([[16.]])
    """
    links = _Links(scenario)
    return links.gain(links.sums(_phasors(scenario, phases)))


def approx_rates(scenario: Scenario, phases: ArrayLike) -> Array:
    """Return Theorem 1's rates, of shape (..., K), for phases of shape (..., L).

    Signal and interference are replaced by their means. The result bounds the ergodic rate in
    neither direction; `refined_rates` is closer.
    """
    return _Links(scenario).rates(_phasors(scenario, phases))


def refined_rates(scenario: Scenario, phases: ArrayLike) -> Array:
    """Return the (K,) ergodic rates of a Gaussian cascade with the true mean and covariance.

    The cascade is exactly Gaussian when side ``b`` does not fade, and tends to it as L grows. The
    result is worst for one element with Rayleigh fading on side ``b``: the sum can be 30% high,
    and a weak pair's rate more than double. For one pair the error is under 1% from L = 32.
    """
    s, x = scenario, _phasors(scenario, phases, single=True)
    (ka, sa), (kb, sb) = _shares(s.rician_a), _shares(s.rician_b)
    a = np.sqrt(ka)[:, None] * s.los_a
    gram, amplitude = a @ a.conj().T, np.sqrt(_link_snr(s))
    means = amplitude * ((np.sqrt(kb)[:, None] * s.los_b * x) @ a.T)
    rates, step = np.empty(s.n_pairs), 0.3
    for i, (mean, scale) in enumerate(zip(means, amplitude, strict=True)):
        cov = np.outer(scale, scale) * (sb[i] * gram + np.diag(s.n_elements * sa))
        total = 1 + _abs2(mean).sum() + cov.trace().real
        t = np.exp(np.arange(4, -30 - math.log(total), -step))  # Laplace variable, even in log t
        others = np.arange(s.n_pairs) != i
        eigenvalues, basis = np.linalg.eigh(cov[others][:, others])
        mu, coupling = mean[others] @ basis.conj(), cov[i, others] @ basis
        load = np.outer(t, eigenvalues.clip(0))
        damped = t[:, None] / (1 + load)
        log_interference = -damped @ _abs2(mu) - np.log1p(load).sum(1)
        # Weighted by exp(-t * interference) the wanted gain is still Gaussian, which gives the
        # difference of the two transforms without subtracting nearly equal numbers.
        shifted = _abs2(mean[i] - damped @ (coupling * mu))
        spread = t * (cov[i, i].real - damped @ _abs2(coupling)).clip(0)
        signal_part = -np.expm1(-t * shifted / (1 + spread) - np.log1p(spread))
        rates[i] = step * np.exp(log_interference - t) @ signal_part / math.log(2)
    return rates


@dataclass(frozen=True, eq=False)
class RateEstimate:
    """Simulated ergodic `rates` (K,) and their `sum_rate`, each with its standard error."""

    rates: Array
    stderr: Array
    sum_rate: float
    sum_stderr: float


def simulate_rates(
    scenario: Scenario, phases: ArrayLike, *, n_samples: int = 10_000,
    method: Literal["direct", "reduced"] = "direct", rng: Seed = None, callback: Callback = None,
) -> RateEstimate:
    """Estimate the ergodic rates by Monte Carlo, in chunks of bounded memory.

    Parameters
    ----------
    n_samples : int
        Independent fading draws, at least 2.
    method : {"direct", "reduced"}
        "direct" draws every channel entry. "reduced" gives each pair's rate the same distribution
        at a cost free of L. It does not keep the joint law of the pairs, so its `sum_stderr` is
        the error of this estimate and does not describe how the real sum rate fluctuates.
    """
    links, x = _Links(scenario), _phasors(scenario, phases, single=True)
    n_samples = _count("n_samples", n_samples, 2, MAX_REPEATS)
    _choice("method", method, "direct", "reduced")
    generator, report = _generator(rng), _reporter(callback)
    draw = (_direct_sampler if method == "direct" else _reduced_sampler)(scenario, x, generator)
    width = max(scenario.n_pairs, scenario.n_elements if method == "direct" else 0)
    chunk = max(1, 2**14 // (scenario.n_pairs * width))
    centre, total, squares = np.zeros((3, scenario.n_pairs + 1))
    for start in range(0, n_samples, chunk):
        rates = _shannon(*links.split(_abs2(draw(min(chunk, n_samples - start)))))
        rates = np.column_stack([rates, rates.sum(1)])
        if start == 0:
            centre = rates[0]  # Moments about a typical value keep their digits.
        total += (rates - centre).sum(0)
        squares += ((rates - centre) ** 2).sum(0)
        done = start + len(rates)
        report(done / n_samples, centre[-1] + total[-1] / done)
    mean = centre + total / n_samples
    stderr = np.sqrt((squares - total**2 / n_samples).clip(0) / (n_samples - 1) / n_samples)
    return RateEstimate(mean[:-1], stderr[:-1], float(mean[-1]), float(stderr[-1]))


def _direct_sampler(s: Scenario, x: Array, rng: np.random.Generator) -> Callable[[int], Array]:
    def draw(n: int) -> Array:
        h_a, h_b = draw_channels(s, n, rng=rng)
        return np.asarray((h_b * x) @ h_a.transpose(0, 2, 1))

    return draw


def _reduced_sampler(s: Scenario, x: Array, rng: np.random.Generator) -> Callable[[int], Array]:
    """Draw only the part of Θ h_b in the span of the a_j, and the squared norm of the rest."""
    (ka, sa), (kb, sb) = _shares(s.rician_a), _shares(s.rician_b)
    distinct = {row.tobytes(): row for row in s.los_a}  # Repeats would add an arbitrary axis.
    basis = np.linalg.qr(np.transpose(list(distinct.values())))[0]
    b = np.sqrt(kb)[:, None] * s.los_b * x
    inside, mix = b @ basis, basis.conj().T @ s.los_a.T * np.sqrt(ka)
    outside = np.linalg.norm(b - inside @ basis.conj().T, axis=1)
    k, spare = s.n_pairs, s.n_elements - basis.shape[1]

    def draw(n: int) -> Array:
        y = _gaussian(rng, (n, *inside.shape), inside, sb[:, None])
        norm = np.einsum("nir,nir->ni", y.view(float), y.view(float))
        if spare:  # A noncentral chi-square: one real axis carries the mean, the rest are central.
            norm += rng.normal(outside, np.sqrt(sb / 2), (n, k)) ** 2
            norm += sb * rng.standard_gamma(spare - 0.5, (n, k))
        g = np.sqrt(norm)[..., None] * _gaussian(rng, (n, 1, k), 0, sa)  # One draw serves all rows.
        return np.asarray(g + (y.reshape(n * k, -1) @ mix).reshape(n, k, k))

    return draw


# The paper's searches ----------------------------------------------------------------------------


@dataclass(frozen=True, eq=False)
class Design:
    """What a search found."""

    phases: Array  #: Shape (L,), in [0, 2π), and on the B-bit grid if there is one.
    power: Array  #: The (K,) transmit powers that the rates assume.
    rates: Array  #: The (K,) rates by Theorem 1.
    sum_rate: float  #: Their plain sum, whatever the objective was.
    history: Array  #: The best value of the objective so far, at each generation or stage.
    n_evaluations: int  #: Candidates scored; one scored with its gradient counts once.


def _wrap(phases: Array, bits: int | None) -> Array:
    """Round to the nearest allowed phase in [0, 2π)."""
    levels = 2**48 if bits is None else _levels(bits)
    return np.asarray(np.rint(phases * (levels / math.tau)) % levels * (math.tau / levels))


def _design(links: _Links, phases: Array, history: Any, count: int, fraction: Any = 1.0) -> Design:
    rates, power = links.rates(np.exp(1j * phases), fraction), links.scenario.power * fraction
    return Design(phases, power, rates, float(rates.sum()), np.array(history), count)


def _coarse(values: Any) -> Array:
    """Return sort keys that keep nine digits of non-negative values.

    Rotated and mirrored designs tie up to rounding error, which differs between processors.
    Comparing these keys instead keeps a seeded search on one path.
    """
    return np.asarray(values, float).view(np.int64) >> 22


def _ranking(values: Array) -> Array:
    return np.argsort(-_coarse(values), kind="stable")


def random_phases(
    n_elements: int, *, bits: int | None = None, size: int | tuple[int, ...] | None = None,
    rng: Seed = None,
) -> Array:
    """Draw uniform phases of shape (L,), or (..., L) for a `size`, from [0, 2π) or the grid."""
    batch = () if size is None else size if isinstance(size, tuple | list) else (size,)
    shape = *(_count("size", n, 0) for n in batch), _count("n_elements", n_elements)
    _fits("size × n_elements", *shape, instead="smaller batches")
    if bits is None:
        return _generator(rng).uniform(0, math.tau, shape)
    return _generator(rng).integers(_levels(bits), size=shape) * (math.tau / _levels(bits))


def genetic_search(
    scenario: Scenario, *, bits: int | None = None, max_generations: int = 10_000,
    population_size: int = 100, n_survivors: int | None = None, n_children: int | None = None,
    n_elites: int = 1, mutation_rate: float = 0.1, tolerance: float = 1e-6,
    selection: Literal["uniform", "rank"] = "uniform", stall_generations: int | None = None,
    rng: Seed = None, callback: Callback = None,
) -> Design:
    """Maximise Theorem 1's sum rate with the paper's genetic algorithm (Algorithms 1-3).

    Parameters
    ----------
    max_generations, population_size : int
        The paper's n_max and N_t.
    n_survivors, n_children : int, optional
        N_s and N_c. They add up to the population; by default each is half of it.
    n_elites : int
        N_e, the best of the survivors and children, which escape mutation.
    mutation_rate : float
        P_m, the chance that a gene is drawn afresh.
    tolerance : float
        Stop once the fitness, 1 / (sum rate), is no larger than this.
    selection : {"uniform", "rank"}
        Pick parents with equal chances, as printed, or with weights N_t, ..., 1 by rank.
    stall_generations : int, optional
        Stop after this many generations without a gain.

    Examples
    --------
    >>> round(genetic_search(paper_scenario(8), bits=2, max_generations=300, rng=0).sum_rate, 2)
    3.77
    """
    links, n = _Links(scenario), scenario.n_elements
    size = _count("population_size", population_size, 2)
    _fits("population_size × L", size, max(n, scenario.n_pairs**2), instead="a smaller population")
    if n_survivors is None:
        n_children = size // 2 if n_children is None else _count("n_children", n_children, 0, size)
        n_survivors = size - n_children
    kept = _count("n_survivors", n_survivors, 0, size)
    if n_children is not None and kept + _count("n_children", n_children, 0) != size:
        raise ValueError(f"n_survivors + n_children must be {size}, got {kept} + {n_children}")
    elites = _count("n_elites", n_elites, 0, size)
    limit = _count("max_generations", max_generations, 0, MAX_REPEATS)
    stall = limit if stall_generations is None else _count("stall_generations", stall_generations)
    mutation_rate = _scalar("mutation_rate", mutation_rate, 0, 1)
    tolerance = _scalar("tolerance", tolerance, 0, math.inf)
    _choice("selection", selection, "uniform", "rank")
    generator, report = _generator(rng), _reporter(callback)
    odds = np.arange(size, 0, -1) if selection == "rank" else np.ones(size)
    cumulative, born = odds.cumsum() / odds.sum(), size - kept
    grid = _cis(np.arange(0) if bits is None else np.arange(_levels(bits)) / 2**bits * math.tau)

    def fresh_genes(count: int) -> Array:
        """Genes are kept as phasors, so only a new gene costs an exponential."""
        if bits is None:
            return _cis(generator.random(count) * math.tau)
        return grid[generator.integers(len(grid), size=count)]

    population = fresh_genes(size * n).reshape(size, n)
    fitness, columns = links.rates(population).sum(1), np.arange(n)
    history: list[float] = []
    for generation in range(limit + 1):
        order = _ranking(fitness)
        if not history or _coarse(fitness[order[0]]) > _coarse(history[-1]):
            best, best_rate, improved = population[order[0]], fitness[order[0]], generation
        history.append(best_rate)
        report(generation / limit if limit else 1.0, best_rate)
        if generation == limit or best_rate * tolerance >= 1 or generation - improved >= stall:
            break
        draws = generator.random((3, (born + 1) // 2))
        parents = population[order[cumulative.searchsorted(draws[:2])]]
        children = np.where(columns <= draws[2, :, None] * n, parents, parents[::-1])
        children = children.reshape(-1, n)[:born]
        # One product scores the mutated generation and, behind it, the children as they were born.
        batch = np.concatenate([population[order[:kept]], children, children])
        hit = np.flatnonzero(generator.random(size * n) < mutation_rate)
        batch.reshape(-1)[hit] = fresh_genes(len(hit))
        scores = links.rates(batch).sum(1)
        unmutated = np.concatenate([fitness[order[:kept]], scores[size:]])
        for e in _ranking(unmutated)[:elites]:  # The elites get their genes back.
            batch[e] = population[order[e]] if e < kept else children[e - kept]
            scores[e] = unmutated[e]
        population, fitness = batch[:size], scores[:size]
    return _design(links, _wrap(np.angle(best), bits), history, size + generation * (size + born))


def exhaustive_search(scenario: Scenario, *, bits: int, callback: Callback = None) -> Design:
    """Return the B-bit design with the highest Theorem 1 sum rate, by scoring every one.

    A common rotation changes nothing, so the first phase stays 0 and ``2**(bits * (L - 1))``
    candidates remain. More than `MAX_CANDIDATES` are refused, and so is interference that can
    fall by over 120 dB in a null, where the fast scoring would run out of digits.

    Examples
    --------
    >>> design = exhaustive_search(paper_scenario(8), bits=2)
    >>> round(design.sum_rate, 2), design.n_evaluations
    (3.77, 16384)
    """
    n, k, report = _checked(scenario).n_elements, scenario.n_pairs, _reporter(callback)
    levels = _levels(bits)
    if bits * (n - 1) > math.log2(MAX_CANDIDATES):
        raise ValueError(f"bits={bits} with {n} elements gives {levels}^{n - 1} candidates, past "
                         f"the limit of {MAX_CANDIDATES:,}; use optimize_phases or genetic_search")
    links, total = _Links(scenario), levels ** (n - 1)
    if (links.split(links.los * n**2)[1] > 1e12 * links.split(links.scatter)[1]).any():
        raise ValueError("scenario allows nulls past the limit of 120 dB; use optimize_phases")
    # A candidate's number, in binary, holds its codes. The high and the low digits give partial
    # sums u and v, and |u + v|² = |u|² + |v|² + 2 Re(u v*) is a real matrix product.
    shifts = int(bits) * np.arange(n)[::-1]
    tail = min(n // 2, max(1, 10 // bits))
    n_low, weight = levels**tail, np.sqrt(links.snr * links.los)
    masks = np.eye(k, dtype=bool), ~np.eye(k, dtype=bool)

    def codes(numbers: Array) -> Array:
        return np.asarray((numbers[..., None] >> shifts) % levels * (math.tau / levels))

    def factors(numbers: Array, high: bool) -> list[Array]:
        used = (np.arange(n) < n - tail) == high
        sums, out = weight * links.sums(np.exp(1j * codes(numbers)) * used), []
        for mask, floor in zip(masks, links.split(links.scatter), strict=True):
            z = np.ascontiguousarray(sums[:, mask].reshape(len(sums), k, -1).swapaxes(0, 1))
            norm = _abs2(z).sum(2, keepdims=True)
            ends = [norm + floor[:, None, None], norm**0] if high else [norm**0, norm]
            out.append(np.concatenate([z.view(float) * (2 if high else 1), *ends], axis=2))
        return out

    best, winner, history = -1.0, 0, []
    span = max(1, min(1024, 2**21 // k**2))
    for first in range(0, n_low, span):
        low = np.arange(first, min(first + span, n_low))
        v_own, v_cross = (np.ascontiguousarray(f.swapaxes(1, 2)) for f in factors(low, False))
        for start in range(0, total, span * n_low):
            high = np.arange(start, min(start + span * n_low, total), n_low)
            u_own, u_cross = factors(high, True)
            for row in range(0, len(high), 16):
                tile = slice(row, row + 16)
                excess = np.zeros((len(high[tile]), len(low)))  # Π(1 + SINR) - 1, exact when tiny
                for i in range(k):
                    sinr = u_own[i, tile] @ v_own[i]
                    sinr /= u_cross[i, tile] @ v_cross[i]
                    sinr *= excess + 1
                    excess += sinr
                if (top := excess.max()) > best * (1 + 1e-9):
                    r, c = np.argwhere(excess >= top - 1e-9 * abs(top))[0]
                    best, winner = top, high[row + r] + low[c]
            history.append(math.log1p(best) / math.log(2))
            report((first * total + (high[-1] + n_low) * len(low)) / (n_low * total), history[-1])
    return _design(links, codes(np.asarray(winner)), history, total)


# Gradient search ---------------------------------------------------------------------------------


class _Search:
    """One search for every objective, each a power mean of the rates.

    Exponent 1 is the sum, 0 the geometric mean and -inf the minimum. The search climbs the
    logarithm of that mean, so the scale of the rates does not matter. A point holds L phases and
    K back-offs v, which set the fraction ``sech(2 v / sqrt(L))`` of each power: it needs no
    bounds, and it curves about as much as a phase does.
    """

    def __init__(self, links: _Links, exponent: float, weights: Array, rng: Seed) -> None:
        self.links, self.exponent, self.weights = links, exponent, weights
        self.k, self.n, self.rng = len(weights), links.scenario.n_elements, _generator(rng)
        self.unit, self.count = 2 / math.sqrt(self.n), 0
        self.free = np.arange(self.n + self.k) < self.n  # The coordinates that may move.

    def fraction(self, points: Array) -> Array:
        decay = np.exp(-self.unit * abs(points[..., self.n :]))
        return np.asarray(np.minimum(2 * decay / (1 + decay**2), 1))

    def mean(self, rates: Array, sharpness: float = math.inf) -> tuple[Array, Array]:
        """Return the mean and the slope of its logarithm; `sharpness` softens the minimum."""
        self.count += rates.size // self.k
        q, rates = max(self.exponent, -sharpness), rates + 1e-200
        if q == 1:
            value = rates @ self.weights
            return value, self.weights / value[..., None]
        if q == 0:
            return np.exp(np.log(rates).mean(-1)), 1 / (self.k * rates)
        least = rates.min(-1, keepdims=True)
        terms = (rates / least) ** q
        total = terms.sum(-1, keepdims=True)
        return (least * total ** (1 / q))[..., 0], terms / (total * rates)

    def value(self, points: Array) -> Array:
        x, fraction = _cis(points[..., : self.n]), self.fraction(points)[..., None, :]
        return self.mean(self.links.rates(x, fraction))[0]

    def pull(self, x: Array, fraction: Array, sharpness: float) -> tuple[Array, ...]:
        """Return the mean, the rates, and the mean's log-slope by each log x and log power."""
        links, sums = self.links, self.links.sums(x)
        gain = links.gain(sums) * fraction
        signal, disturbance = links.split(gain)
        value, slope = self.mean(rates := _shannon(signal, disturbance), sharpness)
        by_gain = np.diag(links.own) - (signal / disturbance)[..., None] * links.cross
        by_gain *= (slope / (signal + disturbance) / math.log(2))[..., None]
        by_sum = (by_gain * fraction * (2 * links.los)) * sums.conj()
        by_x = x * (by_sum.reshape(*x.shape[:-1], -1) @ links.cascade)
        return value, rates, by_x, np.einsum("...ij,...ij->...j", by_gain, gain)

    def gradient(self, points: Array, sharpness: float) -> tuple[Array, Array]:
        x, fraction = _cis(points[..., : self.n]), self.fraction(points)[..., None, :]
        value, _, by_x, by_power = self.pull(x, fraction, sharpness)
        by_backoff = -self.unit * np.tanh(self.unit * points[..., self.n :]) * by_power
        return np.log(value), np.concatenate([-by_x.imag, by_backoff], -1) * self.free

    def best(self, points: Array, count: int) -> Array:
        """Return the `count` best points, best first, passing over copies."""
        first = np.unique(-(_coarse(self.value(points)) >> 8), return_index=True)[1]
        return points[first[:count]]

    def starts(self, count: int, parents: Array | None = None, bias: Any = 1) -> Array:
        """Aim at random mixes of pairs, on top of a parent's shifted pattern if there is one."""
        rng, shape = self.rng, (count, self.k)
        on = rng.random(shape) < rng.uniform(0.1, 1.2, (count, 1))
        on[np.arange(count), np.arange(count) % self.k] = True
        mix = _gaussian(rng, shape, 0, on * bias / (on * bias).sum(1, keepdims=True))
        beam = mix @ self.links.cascade[:: self.k + 1].conj()
        beam = _gaussian(rng, beam.shape, beam, rng.choice([0.01, 0.1, 3], (count, 1)))
        if parents is not None:
            slide = rng.normal(0, self.n / 10, (count, 1)).astype(int) + np.arange(self.n)
            pattern = parents[rng.integers(len(parents), size=(count, 1)), slide % self.n]
            beam += rng.uniform(0, 2, (count, 1)) * _cis(pattern)
        backoff = np.where(on, 0.5, 12 if self.exponent == 1 else 2) / self.unit
        return np.hstack([np.angle(beam), backoff * self.free[self.n :]])

    def screen(self, points: Array, steps: int, sharpness: float) -> Array:
        """Take L-BFGS steps from all points at once, which SciPy cannot, to see which to keep."""
        value, slope = self.gradient(points, sharpness)
        scale, trust = np.full(len(points), 1e9), np.ones(len(points))
        memory: list[tuple[Array, Array, Array]] = []
        for _ in range(steps):
            step, shares = slope.copy(), []
            for s, y, rho in reversed(memory):
                shares.append(rho * np.vecdot(s, step))
                step -= shares[-1][:, None] * y
            step *= scale[:, None]
            for s, y, rho in memory:
                step += (shares.pop() - rho * np.vecdot(y, step))[:, None] * s
            length = np.sqrt(np.vecdot(step, step)) * self.unit + 1e-100
            step *= (trust * np.minimum(1, 1 / length))[:, None]
            step = np.rint(step * 2**20) / 2**20  # Stops rounding errors from steering the search.
            new_value, new_slope = self.gradient(points + step, sharpness)
            change, better = slope - new_slope, new_value > value + 1e-11
            curvature = np.vecdot(step, change)
            curved = curvature > 1e-13
            memory = [*memory[-7:], (step, change, curved / np.maximum(curvature, 1e-13))]
            scale = np.where(curved, curvature / (np.vecdot(change, change) + 1e-100), 2 * scale)
            trust, value = np.where(better, 1, trust / 4), np.where(better, new_value, value)
            points = points + step * better[:, None]
            slope = np.where(better[:, None], new_slope, slope)
            if trust.max() < 1e-4:
                break
        return points

    def polish(self, point: Array) -> Array:
        """Converge with SciPy's CG. L-BFGS-B is far slower: its BLAS threads fight NumPy's."""

        def loss(p: Array, sharpness: float) -> tuple[float, Array]:
            value, slope = self.gradient(p, sharpness)
            return -float(value), -slope

        options: Any = {"maxiter": 100, "gtol": 1e-7}
        for sharpness in (1e3, 1e4) if self.free.any() else ():
            point = minimize(loss, point, (sharpness,), "CG", True, options=options).x
            for j in np.flatnonzero(self.free[self.n :]):  # Silence and full power are only neared.
                trials = np.tile(point, (3, 1))
                trials[:2, self.n + j] = 1000 / self.unit, 0
                point = trials[(self.value(trials) * (1, 1, 1 - 1e-10)).argmax()]
        return point

    def walk(self, points: Array, bits: int, steps: int, sharpness: float) -> Array:
        """Tabu search: turn the most promising element by one level, never a recent one."""
        n, rows, turn = self.n, np.arange(len(points)), math.tau / 2**bits
        x, fraction = _cis(points[:, :n]), self.fraction(points)[:, None]
        best_x, best, banned = x.copy(), np.zeros(len(x)), np.zeros(x.shape)
        for step in range(steps):
            value, rates, by_x, _ = self.pull(x, fraction, sharpness)
            if self.exponent < 0 and not self.free.any():  # No power can even them out later.
                value = rates.min(1)
            better = value > best * (1 + 1e-9)
            best_x[better], best[better] = x[better], value[better]
            promise = by_x.real * (math.cos(turn) - 1) + abs(by_x.imag) * math.sin(turn)
            at = rows, np.where(banned > step, -np.inf, np.rint(promise * 2**30)).argmax(1)
            x[at] *= np.where(by_x.imag[at] > 1e-12, np.exp(-1j * turn), np.exp(1j * turn))
            banned[at] = step + 2 + self.rng.integers(min(6, n // 2 + 1), size=len(x))
        return np.hstack([_wrap(np.angle(best_x), bits), points[:, n:]])

    def continuous(self, effort: float) -> Iterator[Array]:
        """Yield growing pools: a quick try at the strong pairs, a wide one, then offspring."""
        strong = (self.links.own * self.weights + 1e-200) ** (0.5 if self.exponent == 1 else 0)
        pool = self.best(self.screen(self.starts(12, bias=strong), min(20 + self.n, 250), 16), 12)
        yield pool
        for stage in range(_STAGES):
            size = max(6, round(effort * (64 if stage else 192)))
            points = self.screen(self.starts(size, pool[:12] if stage else None), 35, 8)
            points = self.screen(self.best(points, size // 3), 50, 32)
            few = self.best(points, max(2, round(16 * effort)))
            few = self.screen(few, min(40 + self.n // 2, 200), 128)
            pool = self.best(np.vstack([pool, points, few]), 64)
            yield pool

    def discrete(self, seeds: Array, bits: int, effort: float) -> Iterator[Array]:
        """Yield growing pools: walks from rotated, rounded seeds, and from the best walks."""
        n, rng, pool = self.n, self.rng, seeds[:0]
        size = max(4, round(80 * effort))
        for stage in range(_STAGES):
            points = seeds[(len(seeds) * rng.random(size) ** 3).astype(int)]
            points[:, :n] += rng.uniform(0, math.tau, (size, 1))
            if stage:
                kin = pool[rng.integers(min(8, len(pool)), size=size * 2 // 3)]
                spread = rng.uniform(0.2, 0.4 + 8 / n, (len(kin), 1)) * math.tau / 2**bits
                kin[:, :n] += rng.normal(0, spread, (len(kin), n))
                points[: len(kin)] = kin
            points[:, :n] = _wrap(points[:, :n], bits)
            walked = self.walk(points, bits, min(30 + 2 * n, 400), (16, 4, 1)[stage % 3])
            if self.free.any():  # A walk holds the powers still, so its start may end up better.
                walked = self.screen(self.screen(np.vstack([walked, points]), 20, 16), 20, 256)
            pool = self.best(np.vstack([pool, walked]), 64)
            yield pool


def optimize_phases(
    scenario: Scenario, *, bits: int | None = None,
    objective: Literal["sum", "min", "proportional"] = "sum", weights: ArrayLike | None = None,
    control_power: bool = False, effort: float = 1, rng: Seed = None, callback: Callback = None,
) -> Design:
    """Maximise a function of Theorem 1's rates by gradient search from many starts.

    B-bit designs continue from the continuous ones by tabu search. Neither proves optimality.

    Parameters
    ----------
    objective : {"sum", "min", "proportional"}
        The sum of the rates, the smallest rate, or the sum of their natural logarithms.
    weights : scalar or shape (K,), optional
        Non-negative weights of the rates, for the sum only.
    control_power : bool
        Also choose each power in [0, ``scenario.power``]. The result is never below that of the
        same call and seed without it.
    effort : float
        Scales the number of starts, from 0.01 to 100. Large problems get fewer starts.

    Examples
    --------
    >>> design = optimize_phases(paper_scenario(16), control_power=True, rng=0)
    >>> round(design.sum_rate, 2), design.power > 0
    (6.81, array([False,  True, False, False,  True, False]))
    """
    links, n, k = _Links(scenario), scenario.n_elements, scenario.n_pairs
    _choice("objective", objective, "sum", "min", "proportional")
    effort, report = _scalar("effort", effort, 0.01, 100), _reporter(callback)
    effort *= min(1, math.sqrt(2**16 / ((k * k + 32) * n)))
    _fits("the search", 8, max(64, round(192 * effort)), n + k * k, instead="less effort or size")
    if bits is not None:
        _levels(bits)
    if not isinstance(control_power, bool | np.bool_):
        raise TypeError(f"control_power must be True or False, got {control_power!r}")
    if objective != "sum" and weights is not None:
        raise ValueError(f"weights go with objective='sum' only, got objective={objective!r}")
    if objective != "sum" and not links.own.all():
        raise ValueError(f"objective={objective!r} needs a rate for every pair, but the pair at "
                         f"index {links.own.argmin()} has zero power or gain; leave it out")
    weights = _per_pair("weights", 1 if weights is None else weights, k)
    if not weights.any():
        raise ValueError("weights must not all be zero")
    exponent = {"sum": 1, "proportional": 0, "min": -math.inf}[objective]
    search = _Search(links, exponent, weights / weights.max(), rng)
    best, history = np.zeros(n + k), []
    n_stages = (1 + control_power) * (2 + _STAGES * (1 if bits is None else 2)) + control_power

    def offer(point: Array, allowed: bool = True) -> None:
        nonlocal best
        if allowed and search.value(point) > search.value(best) * (1 + 1e-9):
            best = point
        value = float(search.value(best))
        history.append(k * math.log(value) if exponent == 0 else value * float(weights.max()))
        report(len(history) / n_stages, history[-1])

    for powers_move in (False, True)[: 1 + control_power]:
        search.free[:n], search.free[n:] = True, powers_move
        for pool in search.continuous(effort):
            offer(pool[0], allowed=bits is None)
        if bits is not None:
            search.free[:n] = False
            for pool in search.discrete(pool, bits, effort):  # noqa: B020
                offer(pool[0])
        offer(search.polish(pool[0]))
    if control_power:  # The winner may date from the first pass; full power is a stationary point.
        offer(search.polish(best + 0.3 / search.unit * (best == 0) * (np.arange(n + k) >= n)))
    phases = _wrap(best[:n] - best[0], bits)
    return _design(links, phases, history, search.count, search.fraction(best))
