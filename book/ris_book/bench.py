"""A simulated bench to practice on. It shares no code with the library's model, and disobeys it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[Any]

_ROOM = np.array([7.0, 6, 3])  # Meters. The panel hangs in the middle of the wall at x = 0.
_CENTER = _ROOM * (0, 0.5, 0.5)
_DEVICE_BOX = (1.5, 0.5, 0.7), (6, 5.5, 2.3)  # Devices stand between these corners.
_LIGHT = 299_792_458
_SENT_WATTS, _NOISE_WATTS = 0.01, 10 ** (-94 / 10 - 3)
_ONE_BIT = 0.85, 0.6 * np.exp(1j * np.radians(163))
_N_TURNS = 64  # Common phases tried for the best beam. More gain less than 0.01 dB.
_SIDELOBES = 0.1  # The least gain of an antenna, in any direction.
_SPREAD = 0.05, 0.1  # How much the elements differ, in modulus and in radians.


@dataclass
class Bench:
    """A room with reflecting walls, a panel, devices at random places, and a meter.

    Each transmitter sends 10 dBm, and the noise is -94 dBm. Change `leak_turn` (radians), or the
    (M, 3) `receivers` and (T, 3) `transmitters` (meters), to disturb the room.

    Parameters
    ----------
    seed : int
        Chooses the places, the differences between the elements, and the meter's errors.
    links : (M, T)
        The numbers of receivers and of transmitters.
    shape : (rows, columns)
        The panel's grid, at half a wavelength of spacing.
    frequency : float
        The carrier, in hertz.
    states : complex array of shape (2^bits,), optional
        What each code reflects. By default these are 0.85 and 0.6, with 163° between them.
    gain_db : float
        The peak gain of every antenna, in dBi. Each aims at the panel.
    walls : float
        The share of its amplitude that a wave keeps at a wall. The default is that of concrete.
    meter_db : float
        The standard deviation of the meter's error.
    coupling : float
        The most, in radians, by which its four neighbors turn an element's reflection.
    drift : float
        How far the phase of the leakage turns with each reading, in radians.
    """

    seed: int
    links: tuple[int, int] = (1, 1)
    _: KW_ONLY
    shape: tuple[int, int] = (16, 16)
    frequency: float = 5.5e9
    states: ArrayLike | None = None
    gain_db: float = 12
    walls: float = 0.4
    meter_db: float = 0.3
    coupling: float = 0.15
    drift: float = np.radians(20) / 1000

    def __post_init__(self) -> None:
        self._rng = rng = np.random.default_rng(self.seed)
        self.receivers, self.transmitters = (rng.uniform(*_DEVICE_BOX, (n, 3)) for n in self.links)
        modulus, phase = (rng.normal(0, spread, self.shape) for spread in _SPREAD)
        self._flaws = (1 + modulus) * np.exp(1j * phase)
        self._states = np.asarray(_ONE_BIT if self.states is None else self.states)
        self._known: tuple[bytes, _Array, _Array] | None = None
        self.leak_turn = 0.0

    def measure(self, codes: ArrayLike) -> _Array:
        """Take one reading, with the meter's error. The room drifts a little.

        Parameters
        ----------
        codes : integer array of shape (rows, columns)
            The setting to load.

        Returns
        -------
        array of shape (M, T)
            The levels in dBm, noise included, as [receiver, transmitter].
        """
        self.leak_turn += self.drift
        dbm = 10 * np.log10(self.watts(codes) + _NOISE_WATTS) + 30
        return self._rng.normal(dbm, self.meter_db).round(2)

    def watts(self, codes: ArrayLike, offset_hz: float = 0) -> _Array:
        """Return the true powers, which no meter shows.

        Parameters
        ----------
        codes : integer array of shape (..., rows, columns)
            One setting or many.
        offset_hz : float
            The distance from the carrier frequency.

        Returns
        -------
        array of shape (..., M, T)
            The powers in watts, without noise.
        """
        x = self._states[np.asarray(codes)]
        pull = np.zeros((*x.shape[:-2], self.shape[0] + 2, self.shape[1] + 2))
        pull[..., 1:-1, 1:-1] = np.cos(np.angle(x))
        around = pull[..., :-2, 1:-1] + pull[..., 2:, 1:-1]
        around += pull[..., 1:-1, :-2] + pull[..., 1:-1, 2:]
        x = x * self._flaws * np.exp(1j * self.coupling * around / 4)
        through, leak = self._paths(self.frequency + offset_hz)
        field = np.tensordot(x, through, 2) + leak * np.exp(1j * self.leak_turn)
        return _SENT_WATTS * abs(field) ** 2

    def sinr_db(self, codes: ArrayLike, offset_hz: float = 0) -> _Array:
        """Return the smallest true SINR, where receiver i wants the transmitter i mod T.

        Parameters
        ----------
        codes : integer array of shape (..., rows, columns)
            One setting or many.
        offset_hz : float
            The distance from the carrier frequency.

        Returns
        -------
        array of shape (...)
            The SINR in dB.
        """
        watts, (m, t) = self.watts(codes, offset_hz), self.links
        wanted = watts[..., range(m), np.arange(m) % t]
        return 10 * np.log10(wanted / (watts.sum(axis=-1) - wanted + _NOISE_WATTS)).min(axis=-1)

    def best_beam(self) -> _Array:
        """Return the codes that perfect knowledge gives for the first link's power.

        Each element takes the state nearest to the best common phase. Coupling is neglected.

        Returns
        -------
        integer array of shape (rows, columns)
            The codes.
        """
        terms = (self._paths(self.frequency)[0][..., 0, 0] * self._flaws)[..., None] * self._states
        turns = np.exp(2j * np.pi * np.arange(_N_TURNS) / _N_TURNS)
        beams = np.multiply.outer(turns, terms).real.argmax(axis=-1)
        return beams[self.watts(beams)[:, 0, 0].argmax()]

    def _paths(self, frequency: float) -> tuple[_Array, _Array]:
        """Return the (rows, columns, M, T) paths through the elements, and the (M, T) others."""
        key = np.append([*self.receivers, *self.transmitters], frequency).tobytes()
        if self._known is None or self._known[0] != key:
            k = 2 * np.pi * frequency / _LIGHT
            b, a = (
                np.stack([self._hop(place, k) for place in places], axis=-1)
                for places in (self.receivers, self.transmitters)
            )
            leak = [[self._leak(tx, rx, k) for tx in self.transmitters] for rx in self.receivers]
            self._known = key, b[..., None] * a[..., None, :], np.array(leak)
        return self._known[1:]

    def _hop(self, place: _Array, k: float) -> _Array:
        pitch = _LIGHT / self.frequency / 2
        rows, columns = (pitch * (index - index.mean()) for index in np.indices(self.shape))
        elements = _CENTER + np.stack([0 * rows, columns, rows], axis=-1)
        field = np.zeros(self.shape, complex)
        for image, aim, reflection in _images(place, self.walls):
            ray = elements - image
            r = np.linalg.norm(ray, axis=-1)
            area = pitch**2 * np.maximum(-ray[..., 0] / r, 0)  # It is 0 from behind.
            gain = self._gain(ray, aim) * area / (4 * np.pi * r**2)
            field += reflection * np.sqrt(gain) * np.exp(-1j * k * r)
        return field

    def _leak(self, transmitter: _Array, receiver: _Array, k: float) -> complex:
        field = 0j
        for image, aim, reflection in _images(transmitter, self.walls):
            ray = receiver - image
            r = np.linalg.norm(ray)
            gain = self._gain(ray, aim) * self._gain(-ray, _CENTER - receiver)
            field += reflection * np.sqrt(gain) * np.exp(-1j * k * r) / (2 * k * r)
        return field

    def _gain(self, ray: _Array, aim: _Array) -> _Array:
        peak = 10 ** (self.gain_db / 10)
        cosine = ray @ aim / np.linalg.norm(ray, axis=-1) / np.linalg.norm(aim)
        return np.maximum(peak * cosine.clip(0, 1) ** max(peak / 2 - 1, 0), _SIDELOBES)


def _images(place: _Array, kept: float) -> list[tuple[_Array, _Array, float]]:
    """Return an antenna and its mirror images in the six walls, with their aims and reflections."""
    images = [(place, _CENTER - place, 1.0)]
    for axis, size in zip(np.eye(3), _ROOM, strict=True):
        for wall in 0, size:
            mirror = 1 - 2 * axis
            images.append((mirror * place + 2 * wall * axis, mirror * (_CENTER - place), -kept))
    return images
