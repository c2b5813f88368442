"""How a tuning spends its readings.

The first 8 readings check the meter, or up to 32 if they hint at a lag. The rest go to these
stages, in this order. The examples are the defaults.

| Stage        | Gets                                              | One beam | Two pairs |
|:-------------|:--------------------------------------------------|---------:|----------:|
| Random       | What all the others leave                         |       48 |        79 |
| Probes       | Half of the survey, at most 32 for each receiver  |       30 |        64 |
| Beam test    | One for each wanted link                          |        1 |         2 |
| Corrections  | 35%, and at most 48 for each receiver             |     none |        82 |
| Drift check  | 5%, from 2 to 12, just before the last corrections|        4 |        12 |
| Confirmation | Two for each finalist, and one for the result     |        5 |         9 |

The *survey* is the first two stages. The finalists' second readings come out of the corrections, or
else out of the probes. They are taken only where a first one is doubtful, so a sound meter ends a
little under its budget. Where an earlier stage must repeat a doubtful reading, the corrections get
less. A retuning needs no random settings, so its probes and corrections get more.

Without `n_readings`, a survey whose beams do not stand out gets further random settings and probes,
and tests its beams again. The test for a panel that ignores its codes may then add readings too.
"""

from typing import NamedTuple, Self

import numpy as np

# These leave nothing over: 8 check the meter, 1 the beam, 2 the drift, and 5 confirm the result.
FEWEST_READINGS = 16
ONE_LINK_READINGS, READINGS_PER_DEVICE, RETUNING_READINGS = 96, 128, 64  # The defaults.
# A survey grows by this share of the default at a time, and the whole to this many times as much.
FURTHER_SHARE, MOST_GROWTH = 0.5, 4
LAST_READINGS = 2  # Even if the drift check falls short, so many are kept to read the result.
# Probes tell more about the waves, and random settings more about the single elements.
PROBE_SHARE, MOST_PROBES = 0.5, 32
# Corrections gain little once the nulls are at the meter's error.
CORRECTING_SHARE, MOST_CORRECTIONS = 0.35, 48
DRIFT_SHARE, FEWEST_DRIFT, MOST_DRIFT = 0.05, 2, 12  # One reading alone could be a dropout.
# The finalists are the best setting in the log and the design, or the last three leaders of the
# corrections, which differ by less than the meter's error.
FEWEST_FINALISTS, MOST_FINALISTS = 2, 4

STAGES = "random", "probes", "beam_test", "corrections", "drift", "confirmation"  # In their order.


class Budget(NamedTuple):
    """The readings of each stage, and the number of finalists."""

    random: int
    probes: int
    beam_test: int
    corrections: int
    drift: int
    confirmation: int
    n_finalists: int

    @classmethod
    def of(cls, left: int, n_receivers: int, *, corrects: bool) -> Self:
        """Share out the readings that are `left` after the check of the meter."""
        drift = int(np.clip(DRIFT_SHARE * left, FEWEST_DRIFT, MOST_DRIFT))
        n_finalists, corrections = FEWEST_FINALISTS, 0
        if corrects:
            corrections = min(int(CORRECTING_SHARE * left), MOST_CORRECTIONS * n_receivers)
            if left >= FEWEST_READINGS:
                n_finalists = MOST_FINALISTS
        first_readings = n_finalists + 1
        survey = max(left - n_receivers - corrections - drift - first_readings, 0)
        probes = min(int(PROBE_SHARE * survey), MOST_PROBES * n_receivers)
        random = survey - probes

        if corrects:
            second_readings = min(n_finalists, corrections)
            corrections -= second_readings
        else:
            second_readings = min(n_finalists, probes)
            probes -= second_readings
        confirmation = first_readings + second_readings
        return cls(random, probes, n_receivers, corrections, drift, confirmation, n_finalists)

    def after(self, stage: str) -> int:
        """Return the readings that are reserved for all stages after this one."""
        return sum(getattr(self, later) for later in STAGES[STAGES.index(stage) + 1 :])

    @property
    def indispensable(self) -> int:
        """The readings after the corrections, less the finalists' second ones."""
        return self.after("corrections") - self.confirmation + self.n_finalists + 1


def default_readings(n_receivers: int, n_transmitters: int) -> int:
    """Return the whole budget of a first tuning, if the caller names none."""
    if n_receivers * n_transmitters == 1:
        return ONE_LINK_READINGS
    return READINGS_PER_DEVICE * max(2, min(n_receivers, n_transmitters))
