"""The playground's first room, and the rooms and tasks of its challenges."""

from typing import Any

#: Where each pair stands until it is moved, in meters east and north.
PLACES = {
    "transmitters": [[1.5, 3.4], [3.1, 1.6], [0.8, 4.7], [4.6, 2.4]],
    "receivers": [[6.1, 1.4], [8.7, 3.6], [7.6, 2.2], [8.2, 4.8]],
}


def room(n_pairs: int, **changes: Any) -> dict[str, Any]:
    """Return every setting of a room, so that none is left over from the one before."""
    places = {role: points[:n_pairs] for role, points in PLACES.items()}
    hardware = {"n_elements": 32, "bits": None, "rician_db": 20, "power_dbm": 10}
    return places | hardware | {"objective": "sum", "redesign": True, "shown": 0} | changes


#: Only the devices named in "free" can change until a challenge is solved. Its "goal" is a "rate"
#: that every pair must reach, with the first free device "within" or "beyond" so many meters of
#: its start. Once it is solved, the card asks the "sequel". Before that stands the
#: "step" to take, until the room has the settings of "after".
CHALLENGES = [
    {
        "name": "One direction",
        "task": "T1 and T2 stand in line, and the surface cannot tell them apart. Move T2 by at "
        "most 0.6 m, so that both pairs get 3 bit/s/Hz.",
        "room": room(2, transmitters=[[2.6, 2.8], [2.0, 2.0]], n_elements=16, objective="min"),
        "free": ["transmitter-2"],
        "goal": {"rate": 3, "within": 0.6},
        "sequel": "Sideways works. Does any move straight back from the surface work too?",
    },
    {
        "name": "Outdated phase shifts",
        "task": "The phases are held, so the beam stays where it is. Move R1 by at least 2 m, to "
        "a place where it still gets 4 bit/s/Hz.",
        "room": room(1, n_elements=16, redesign=False),
        "free": ["receiver-1"],
        "goal": {"rate": 4, "beyond": 2},
        "step": "Now try 64 elements.",
        "after": {"n_elements": 64},
        "sequel": "With more elements, may R1 move more across its beam, or less?",
    },
    {
        "name": "The twin beam",
        "task": "One bit makes a second beam, and the phases are held. Move R1 by at least 4 m, "
        "to a place where it gets 3 bit/s/Hz again.",
        "room": room(
            1,
            transmitters=[[4.7, 1.5]],
            receivers=[[7.6, 2.2]],
            n_elements=12,
            bits=1,
            redesign=False,
        ),
        "free": ["receiver-1"],
        "goal": {"rate": 3, "beyond": 4},
        "step": "Now leave R1 there, and choose two bits.",
        "after": {"bits": 2},
        "sequel": "What becomes of the second beam?",
    },
    {
        "name": "Four at once",
        "task": "Four pairs share only 16 elements. Move any of the devices, until every pair "
        "gets 3 bit/s/Hz.",
        "room": room(4, n_elements=16, objective="min"),
        "free": [f"{role}-{n}" for role in ("transmitter", "receiver") for n in (1, 2, 3, 4)],
        "goal": {"rate": 3},
        "step": "Now lower the Rician factor to 0 dB.",
        "after": {"rician_db": 0},
        "sequel": "Can more power make up for the scattering?",
    },
]
