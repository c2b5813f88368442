"""Warnings of a site's arguments that are legal, but probably not what was meant."""

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from ris_book.site.arguments import DENSEST_SPACING, NARROWEST_BAND
from ris_core import Array, Scenario
from ris_numerics import checks
from ris_numerics.meter.units import to_watts
from ris_numerics.model.scenario_checks import ONE_TRANSMITTER_EACH

WIDEST_SPACING = 1  # In wavelengths. An element cannot collect the power of a larger cell.
HIGHEST_POWER_DBM = 50  # 100 W, which is more than a base station sends on one carrier.
HIGHEST_GAIN_DB = 50  # A dish a hundred wavelengths wide has this gain.
IN_THE_PLANE = 1e-9  # The cosine of an angle from the normal that is 90°, but for rounding.
LARGEST_ROOM = 100  # Meters. A room in centimeters or millimeters is larger.


def warn_of_arguments(fields: dict[str, Any]) -> None:
    """Warn of slips in the checked arguments, taken one by one."""
    if (bandwidth := fields["bandwidth"]) < NARROWEST_BAND:
        checks.warn(f"bandwidth is {bandwidth:g} Hz; for megahertz, write {bandwidth:g}e6")
    _warn_of_spacing(fields["spacing"], fields["pitch"])
    if (power := fields["power_dbm"].max()) >= HIGHEST_POWER_DBM:
        checks.warn(
            f"power_dbm is {power:g}, or {to_watts(power):,.3g} W; if you mean {power:g} "
            f"milliwatts, give {10 * np.log10(power):.3g}"
        )
    for name in "antenna_gain_db", "receiver_gain_db":
        if fields[name] is not None and (gain := fields[name].max()) >= HIGHEST_GAIN_DB:
            checks.warn(f"{name} is {gain:g}; if that is linear, give {10 * np.log10(gain):.3g}")
    if (blockage := fields["blockage_db"].min()) < 0:
        checks.warn(
            f"blockage_db is {blockage:g}, which makes a direct path stronger than free space; "
            "a loss is a positive number"
        )
    if len(np.unique(fields["transmitters"], axis=0)) < len(fields["transmitters"]):
        checks.warn(f"two transmitters stand at the same point; {ONE_TRANSMITTER_EACH}")


def _warn_of_spacing(spacing: tuple[float, float], pitch: tuple[float, float] | None) -> None:
    odd = [axis for axis in (0, 1) if not DENSEST_SPACING <= spacing[axis] <= WIDEST_SPACING]
    if not odd:
        return
    index = odd[0]
    if pitch is None:
        checks.warn(
            f"spacing is {spacing[index]:g} wavelengths, where real panels have about 0.5; if "
            "it is a length, give it in meters as pitch"
        )
    else:
        checks.warn(
            f"pitch is {pitch[index]:g} m, or {spacing[index]:.2g} wavelengths, where real "
            "panels have about 0.5; give pitch in meters, such as 0.025, and frequency in hertz"
        )


def warn_of_places(fields: dict[str, Any], scenario: Scenario, wavelength: float) -> None:
    """Warn of devices that stand where the model fails, or where no signal is left."""
    devices: Array = np.vstack([fields["transmitters"], fields["receivers"]])
    names = [
        f"{role} {i + 1}" for role in ("transmitter", "receiver") for i in range(len(devices) // 2)
    ]
    distances = cdist(devices, [fields["centre"]])[:, 0]
    cosines = (devices - fields["centre"]) @ fields["normal"] / distances
    aligned = scenario.power * scenario.alpha_a * scenario.alpha_b * scenario.n_elements**2
    if cosines.min() < IN_THE_PLANE:
        checks.warn(
            f"{names[cosines.argmin()]} is behind the panel or in its plane, but for rounding "
            "errors; normal must point into the room"
        )
    elif distances.min() < wavelength:
        checks.warn(
            f"{names[distances.argmin()]} is {distances.min():.2g} m from the panel, which is less "
            "than a wavelength; Site leaves out how antennas couple at such a distance"
        )
    elif distances.max() > LARGEST_ROOM and (aligned < scenario.noise).all():
        checks.warn(
            f"{names[distances.argmax()]} is {distances.max():,.0f} m from the panel, and no "
            "pair's beam can rise above the noise; are all lengths in meters?"
        )
