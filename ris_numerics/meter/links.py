"""The links of a bench. M receivers and T transmitters make MT links, counted row by row."""

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array


def wanted_links(n_receivers: int, n_transmitters: int) -> Array:
    """Tell which links carry a signal. Receiver i wants the transmitter i mod T."""
    return np.arange(n_receivers)[:, None] % n_transmitters == np.arange(n_transmitters)


def link_name(i: int, j: int, shape: tuple[int, ...]) -> str:
    """Return the words for one link, or none if it is the only one."""
    if shape[:2] == (1, 1):
        return ""
    return f" from transmitter {j + 1} at receiver {i + 1}"


def by_link(name: str, array: Array, n_settings: int) -> Array:
    """Return readings with one row for each setting as an (M, T, N) array."""
    shape = array.shape
    if shape == (1, n_settings):
        array = array.T
    if not 1 <= array.ndim <= 3 or len(array) != n_settings or not array.size:
        raise ValueError(
            f"{name} must have shape ({n_settings},) for one link, ({n_settings}, M) for one "
            f"transmitter, or ({n_settings}, M, T), with one entry for each row of phases, got "
            f"{shape}; read every receiver while one transmitter sends"
        )
    checks.fits(name, array.size, instead="fewer settings")
    n_receivers = array.shape[1] if array.ndim > 1 else 1
    return np.moveaxis(array.reshape(n_settings, n_receivers, -1), 0, -1)
