"""Checks of a meter's log. What no fit could survive is refused, with its remedy."""

from typing import Any

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array, abs2, phasors
from ris_numerics.fitting.readings import count_pairs
from ris_numerics.model.extensions import EXTENSIONS
from ris_numerics.model.phases import GRID_TOLERANCE, look_like_codes, state_codes, warn_of_units

MOST_ELEMENTS = 4096  # With the fewest settings, this is the limit of entries in one array.
LARGEST_DBM = 300  # Past this, a reading is a meter's code for an error, such as -999 or 9.9e37.
FEWEST_PER_ELEMENT = 2  # An element has two unknowns on each link: an amplitude and a phase.
ENOUGH_PER_ELEMENT = 3  # Below this, a fit often ends in a false minimum.
ALIKE = 1e-6  # A variance below this share of the usual one is none.
STUCK_COUNT = 3  # A low reading may repeat this often by chance.
WILD_SHARE = 0.03  # As many readings may be wild, and lie below the meter's floor.
BELOW_NOISE_DB = 3  # A median reading this far below the noise cannot include it.


def reflections(phases: Any, states: Any) -> tuple[Array, Array | None]:
    """Return the (N, L) reflections of the settings, and the states that the scenario needs."""
    theta = checks.numbers("phases", phases)
    if theta.ndim != 2 or not theta.size:
        raise ValueError(
            f"phases must have shape (N, L), one row for each setting, got {theta.shape}; "
            "site.phases turns grids of codes into that"
        )
    checks.count("the number of elements", theta.shape[1], 1, MOST_ELEMENTS, "; group them")
    if look_like_codes(theta):
        raise ValueError(
            "phases are small whole numbers, like a controller's codes, but must be radians; "
            "convert codes with site.phases(codes, bits=...), or multiply them by 2π / 2**bits"
        )
    warn_of_units(theta)
    if states is None and abs(np.sin(theta)).max() < np.pi * GRID_TOLERANCE:
        states = 1, -1  # One bit says nothing of other phases, so the scenario must refuse them.
    if states is None:
        return phasors(theta), None
    states = EXTENSIONS["states"][1]("states", states, 1, 1)
    return states[state_codes(theta, len(states))], states


def levels(received_dbm: Any, n_settings: int) -> Array:
    """Return the (K², N) readings in dBm, with NaN at the gaps."""
    dbm = checks.rectangular("received_dbm", received_dbm)
    if dbm.dtype.kind not in "iuf":
        raise TypeError(f"received_dbm must be real numbers in dBm, got {received_dbm!r:.60}")
    shape, dbm = dbm.shape, np.where(np.ma.getmask(received_dbm), np.nan, dbm)
    if shape in ((n_settings,), (n_settings, 1), (1, n_settings)):
        dbm = dbm.reshape(-1, 1, 1)
    if dbm.ndim != 3 or dbm.shape != (n_settings, dbm.shape[1], dbm.shape[1]) or not dbm.size:
        raise ValueError(
            f"received_dbm must have shape ({n_settings},) for one pair, or ({n_settings}, K, K), "
            f"with one entry for each row of phases, got {shape}; for several pairs, read every "
            "receiver while one transmitter sends, and index by [setting, receiver, transmitter]"
        )
    checks.fits("received_dbm", dbm.size, instead="fewer settings")
    dbm = np.where(abs(dbm) <= LARGEST_DBM, dbm, np.nan).reshape(n_settings, -1).T
    found = dbm[~np.isnan(dbm)]
    if found.size and found.min() >= 0 and np.median(found) < 1:
        raise ValueError(
            f"received_dbm is about {np.median(found):.2g}, which looks like watts or milliwatts; "
            "convert watts with 10 * np.log10(power) + 30"
        )
    return dbm


def noise_watts(noise_dbm: Any, dbm: Array) -> Array:
    """Return each receiver's noise power."""
    k = count_pairs(dbm)
    noise = checks.scalar_or_shape(
        "noise_dbm", checks.numbers("noise_dbm", noise_dbm), (k,), "one per receiver"
    )
    if abs(noise).max() > LARGEST_DBM:
        raise ValueError(
            f"noise_dbm must be from -{LARGEST_DBM} to {LARGEST_DBM}, got {noise_dbm!r}"
        )
    usual = np.nanmedian(dbm.reshape(k, -1), axis=1)
    for i in np.flatnonzero(usual < noise - BELOW_NOISE_DB)[:1]:
        checks.warn(
            f"noise_dbm is {noise[i]:.3g}, but the readings, which include the noise, are about "
            f"{usual[i]:.3g}; give what the receiver reads in dBm with all transmitters off"
        )
    return 10 ** (noise / 10 - 3)


def stuck_at_floor(dbm: Array) -> Array:
    """Tell which readings are the lowest that their receiver's meter can show: they pile up."""
    k = count_pairs(dbm)
    by_receiver = dbm.reshape(k, -1)
    stuck = np.zeros(by_receiver.shape, bool)
    for i, row in enumerate(by_receiver):
        low = np.nanquantile(row, WILD_SHARE, method="lower")
        next_up = row[row > low].min(initial=np.inf)
        if np.sum(row == low) > max(STUCK_COUNT, np.sum(row == next_up)):
            stuck[i] = row == low
    return stuck.reshape(dbm.shape)


def enough_readings(dbm: Array, groups: Array, n_elements: int) -> None:
    """Refuse too few readings, and warn of few. `groups` numbers the different settings."""
    k = count_pairs(dbm)
    counts = [len(np.unique(groups[~np.isnan(row)])) for row in dbm]
    i, j = divmod(int(np.argmin(counts)), k)
    where = f" from transmitter {j + 1} at receiver {i + 1}" if k > 1 else ""
    facts = (
        f"received_dbm has readings{where} for {min(counts):,} different settings, which is too "
        f"few for {n_elements:,} elements; measure {8 * n_elements:,} random settings, or switch "
        "neighboring elements together and give one column of phases for each group"
    )
    if min(counts) < FEWEST_PER_ELEMENT * (n_elements + 1):
        raise ValueError(facts)
    if min(counts) < ENOUGH_PER_ELEMENT * n_elements:
        checks.warn(facts)
    for pair, wanted in enumerate(dbm[:: k + 1], start=1):
        if np.nanmax(wanted) == np.nanmin(wanted):
            raise ValueError(
                f"every reading of pair {pair} is {np.nanmax(wanted):g} dBm, so they explain "
                "nothing; check that the panel takes its codes, and that the signal is above the "
                "meter's floor"
            )


def independent_elements(changes: Array) -> None:
    """Refuse settings that cannot tell the elements apart. `changes` have the mean 0."""
    variance = abs2(changes).mean(axis=0)
    if len(still := np.flatnonzero(variance <= ALIKE * max(variance.max(), ALIKE))):
        raise ValueError(
            f"in phases, {len(still)} of the elements never change, first element {still[0]}, so "
            "nothing can be learned of them; use random settings, or drop their columns and leave "
            "them as they are"
        )
    correlation = (
        changes.conj().T @ changes / (len(changes) * np.sqrt(np.outer(variance, variance)))
    )
    for first, second in np.argwhere(np.triu(abs(correlation) > 1 - ALIKE, 1))[:1]:
        raise ValueError(
            f"in phases, elements {first} and {second} always change together, so they cannot be "
            "told apart; use random settings, or give one column for each group of elements"
        )
    if np.linalg.eigvalsh(correlation)[0] < ALIKE:
        raise ValueError(
            "in phases, some elements always change together with a combination of others, as in a "
            "sweep of beams; use random settings, such as random_phases draws"
        )
