"""Learn the links from random settings and from probes, and test the result on the panel itself."""

import numpy as np

from ris_numerics import checks
from ris_numerics.arrays import Array, abs2, complex_normal, level_spacing
from ris_numerics.fitting import counts
from ris_numerics.fitting.channels import Channels
from ris_numerics.fitting.each_link import fit_each_link
from ris_numerics.fitting.grid import Grid
from ris_numerics.fitting.readings import NEPERS_PER_DB, Readings
from ris_numerics.fitting.settings import Settings
from ris_numerics.fitting.stages import joined_links, near_waves
from ris_numerics.fitting.waves import Waves, fit_waves
from ris_numerics.meter.levels import Levels
from ris_numerics.tuning import refusals
from ris_numerics.tuning.beam_test import Beam, tested_beams
from ris_numerics.tuning.budget import FURTHER_SHARE, Budget
from ris_numerics.tuning.goal import Goal
from ris_numerics.tuning.meter import Meter
from ris_numerics.tuning.model import Model
from ris_numerics.tuning.panel import Panel, aligned, other_orders

LEAST_ERROR_DB = 0.5  # The fit's errors come from the room too, however good the meter is.
LEAST_LOSS_SHARE = 0.1  # The share of a wave's residual that is never put down to the meter.
N_ROUNDS = 4  # The waves are fitted again so often. Twice as many gained little.
# The likelihood of a wave is taken to this power, since the true one may not yet fit well.
TEMPERING = 0.2
CLEARLY_BETTER = 0.5  # Another order of the states is taken if it leaves this share of the loss.
FEWEST_TO_JUDGE = 30  # Readings: about three times a wave's unknowns. It fits few in any order.
RANDOM_POWER = 0.3  # Of a probe, beside the power 1 of its waves. It tries all other directions.


class Survey:
    """The part of a tuning that learns the links."""

    def __init__(
        self, meter: Meter, panel: Panel, budget: Budget, rng: np.random.Generator
    ) -> None:
        self.meter, self.panel, self.budget, self.rng = meter, panel, budget, rng
        self.beams: list[Beam] = []  # Those of the last test.
        self.doubt = ""  # A warning on the model, if it needs one.

    def model(self, goal: Goal, most_readings: int) -> Model:
        """Return the links as waves. If no wave fits, return each element's own fit if possible."""
        self.beams = self._read_until_sure(goal.wanted, most_readings)
        refusals.refuse_if_only_noise(self.meter, self.beams, goal.noise)
        holds = all(beam.holds for beam in self.beams)
        stands_out = all(beam.stands_out for beam in self.beams)
        if not stands_out and (holds or not refusals.is_clearly_heard(self.meter)):
            self.doubt = (
                f"after {len(self.meter.raw)} readings, the beam does not stand out, so a stronger "
                "one may have been missed; allow more readings, average each for longer, or block "
                "the direct path"
            )
        elif not holds:
            self.doubt = self._no_wave()
            if self._can_fit_each_element():
                self._read_random(self._missing_for_each_element())
                return self._each_element()
        return self._near_the_waves()

    def _read_until_sure(self, wanted: Array, most_readings: int) -> list[Beam]:
        """Read until every beam stands out. For that, the meter's limit may rise to the most."""
        meter, budget = self.meter, self.budget
        for _ in range(budget.random):
            # A level that never changes may be the meter's ceiling, which only a probe gets under.
            if len(meter.raw) >= refusals.DEAD_READINGS and refusals.dead_link(meter):
                break
            self._read_random(1)
        n_random, n_further = len(meter.trusted), int(FURTHER_SHARE * meter.limit)
        beams = self._probe_and_test(budget.probes, wanted, n_random)
        if (spare := meter.left - budget.after("probes")) > 0:  # Left by the random settings.
            beams = self._probe_and_test(spare, wanted, n_random)
        while not all(beam.stands_out for beam in beams):
            if not (count := self._extend(n_further, most_readings)):
                break
            self._read_random(count // 2)
            beams = self._probe_and_test(count - count // 2, wanted, n_random)
        return beams

    def _probe_and_test(self, n_probes: int, wanted: Array, n_random: int) -> list[Beam]:
        for batch in np.array_split(np.arange(n_probes), N_ROUNDS):
            if len(batch):
                self._probe_the_likely_waves(len(batch))
        if fault := refusals.dead_link(self.meter):
            raise ValueError(fault)
        fitted = self._fitted_in_the_best_order()
        return tested_beams(self.meter, self.budget, *fitted, wanted, n_random)

    def _extend(self, count: int, most_readings: int) -> int:
        """Make room for up to so many further readings of the survey, and return how many."""
        meter, reserved = self.meter, self.budget.after("probes")
        count = min(count, (most_readings - len(meter.raw)) // meter.calls - reserved)
        if count < 2 * N_ROUNDS:
            return 0
        meter.limit = len(meter.raw) + (count + reserved) * meter.calls
        return count

    def _missing_for_each_element(self) -> int:
        return counts.ENOUGH_PER_ELEMENT * self.panel.n_elements - len(self.meter.trusted)

    def _can_fit_each_element(self) -> bool:
        """Tell whether half of the corrections would pay for the missing random settings."""
        spare = self.meter.left - self.budget.after("beam_test") + self.budget.corrections // 2
        return self._missing_for_each_element() <= spare

    def log(self) -> tuple[Settings, Readings]:
        """Return the trusted readings, in the form that the fits use."""
        meter, states = self.meter, self.panel.states
        levels = Levels(*(part[..., meter.trusted] for part in meter.levels()))
        phases = level_spacing(len(states).bit_length() - 1) * meter.log()[0]
        readings = Readings.from_levels(levels, max(meter.error_db, LEAST_ERROR_DB))
        return Settings(phases, states, finds_ties=False), readings

    def probe(self, waves: Array, shares: Array) -> None:
        """Read a setting with a weak beam along each of the (..., L) waves of unit power.

        Such a beam stands out from the meter's error, where a random setting may not. Each gets
        its share of the power on average, with a random phase and size.
        """
        weights = complex_normal(self.rng, shares.shape) * np.sqrt(shares)
        mixture = np.tensordot(weights, waves, shares.ndim)
        mixture += complex_normal(self.rng, mixture.shape, RANDOM_POWER / len(mixture))
        self.meter.read(aligned(mixture, self.panel.states))

    def _read_random(self, count: int) -> None:
        for _ in range(count):
            self.meter.read(self.panel.draw(self.rng))

    def _probe_the_likely_waves(self, count: int) -> None:
        settings, readings = self.log()
        waves = fit_waves(Grid(settings, self.panel.shape), readings, last_steps=0)
        # Gaussian errors of the variance σ² give N readings the likelihood σ^-N exp(-N loss / 2σ²).
        # That is largest at σ² = loss, so a wave's profile likelihood goes as loss^(-N/2). Each
        # wave is probed in proportion to it, after tempering. The axes are (wave, link).
        loss = waves.rival_loss + checks.TOLERANCE
        exponent = TEMPERING * readings.valid.sum(axis=1) / 2
        odds = (loss.min(axis=0) / loss) ** exponent + checks.TOLERANCE
        for _ in range(count):
            self.probe(waves.rivals, shares=odds / odds.sum(axis=0) / odds.shape[1])

    def _fitted(self) -> tuple[Settings, Readings, Waves]:
        settings, readings = self.log()
        return settings, readings, fit_waves(Grid(settings, self.panel.shape), readings)

    def _fitted_in_the_best_order(self) -> tuple[Settings, Readings, Waves]:
        """Correct the usual slips in numbering states, with which a weak beam may pass its test."""
        given, (settings, readings, waves) = self.panel, self._fitted()
        for order in other_orders(len(given.states)) if len(settings.t) >= FEWEST_TO_JUDGE else []:
            self.panel = given._replace(states=given.states[order])
            other = self._fitted()
            if other[2].loss.sum() < CLEARLY_BETTER * waves.loss.sum():
                checks.warn(
                    "the readings fit much better if the states are in another order, so the "
                    f"tuning uses np.take(states, {order.tolist()}), where the default states are "
                    "equal steps of phase; check your controller's codes"
                )
                return other
        self.panel = given
        return settings, readings, waves

    def _near_the_waves(self) -> Model:
        settings, readings, waves = self._fitted()
        # What the meter's error explains is no reason for an element to leave its wave.
        # An error of e nepers moves an amplitude by e times itself. `error_db` holds two errors.
        meter_variance = (NEPERS_PER_DB * self.meter.error_db) ** 2 / 2
        loss = np.maximum(waves.loss - meter_variance, LEAST_LOSS_SHARE * waves.loss)
        channels = near_waves(settings.t, readings, waves._replace(loss=loss))
        return self._as_model(channels, settings)

    def _each_element(self) -> Model:
        settings, readings = self.log()
        points = fit_each_link(settings.t, readings, self.rng)
        return self._as_model(joined_links(settings.t, readings, points), settings)

    def _as_model(self, channels: Channels, settings: Settings) -> Model:
        q = channels.cascaded() / settings.scale
        return Model(q, channels.d - q @ settings.mean, abs2(channels.floor_rms), self.panel.states)

    def _no_wave(self) -> str:
        needed = 2 * counts.ENOUGH_PER_ELEMENT * self.panel.n_elements * self.meter.calls
        outcome = (
            "each element is fitted by itself instead"
            if self._can_fit_each_element()
            else f"the result may be poor. With n_readings={needed:,}, each element would be "
            "fitted by itself"
        )
        return (
            f"the readings fit no wave on a grid of shape {self.panel.shape}, as with unknown "
            "wiring, a wrong order of the states, strong reflections or too few readings; "
            f"{outcome}"
        )
