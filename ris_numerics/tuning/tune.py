"""`tune_panel`, as the stages of the chapter "On the bench". `budget.py` counts their readings."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ris_numerics import checks
from ris_numerics.arrays import Array
from ris_numerics.checks import Callback, Seed
from ris_numerics.meter import units
from ris_numerics.meter.levels import Levels
from ris_numerics.model.elements import first_codes
from ris_numerics.search.objectives import ObjectiveName, refuse_unless_objective
from ris_numerics.search.own_objective import Outcome
from ris_numerics.tuning import meter_checks, refusals, retuning
from ris_numerics.tuning.budget import (
    FEWEST_READINGS,
    LAST_READINGS,
    MOST_GROWTH,
    READINGS_PER_DEVICE,
    RETUNING_READINGS,
    Budget,
    default_readings,
)
from ris_numerics.tuning.confirmation import confirm, warn_if_unconfirmed
from ris_numerics.tuning.correction import correct
from ris_numerics.tuning.descent import design
from ris_numerics.tuning.goal import Goal
from ris_numerics.tuning.meter import Meter
from ris_numerics.tuning.model import Model
from ris_numerics.tuning.panel import Panel
from ris_numerics.tuning.result import Tuning
from ris_numerics.tuning.survey import Survey

# The corrections that follow the check for drift, and win back what it took meanwhile.
FRESH_SHARE, MOST_FRESH = 1 / 3, 16


def tune_panel(
    measure: Callable[[Array], ArrayLike],
    *,
    shape: tuple[int, int],
    bits: int,
    noise_dbm: ArrayLike,
    n_readings: int | None = None,
    objective: ObjectiveName | Callable[[Outcome], Any] = "min",
    states: ArrayLike | None = None,
    start: Tuning | None = None,
    rng: Seed = None,
    callback: Callback = None,
    vectorized: bool = False,
) -> Tuning:
    """Find good codes for a real panel from a power meter alone, in few readings.

    It reads random settings, fits a wave across the grid to each link, designs, corrects the design
    by further readings, and confirms the best settings. If no wave fits, it warns, and fits each
    element by itself, provided that `n_readings` is about 6L. It also warns of a wrong
    `noise_dbm`, of a beam that may not be the best, and of readings that saturate, lag or drift. To
    save each reading as it is taken, wrap `measure` in ``ris_book.tables.logged``.

    Parameters
    ----------
    measure : function
        Loads an integer array of the panel's `shape`, and returns dBm, noise included: one number,
        one for each of M receivers, or an (M, T) array as [receiver, transmitter]. NaN is a gap.
        A value past ±300, such as -inf, is out of the meter's range.
    shape : (rows, columns)
        The panel's grid, of 4 or more elements. Neighbors in the array are neighbors on the panel.
    bits : int
        The control bits of an element, from 1 to 4. The codes run from 0 to ``2**bits - 1``.
    noise_dbm : scalar or shape (M,)
        What each receiver reads with all transmitters off.
    n_readings : int, optional
        The most calls of `measure`, at least 16. By default it is 96 for one link, 256 for two
        pairs or for one transmitter, 128 more for each further pair, and 64 with a `start`.
        While a beam does not stand out from the meter's error, the default grows up to fourfold.
    objective : {"sum", "min", "proportional"}, or a function
        As in `optimize_phases`. Receiver i wants the transmitter i mod T, so with one transmitter,
        "min" is the weakest receiver. An `Outcome` has max(M, T) pairs, and its powers are watts.
    states : complex array of shape (2^bits,), optional
        What each code reflects. One bit needs none. With more bits, the default is ideal states,
        or those of the `start`. A code that only repeats an earlier state is never sent.
    start : Tuning, optional
        An earlier result for the same panel and devices. It is corrected for what has changed, and
        follows devices that have moved a little. If its beams are lost, the tuning starts afresh.
    rng : seed or Generator, optional
        Chooses the random settings.
    callback : function, optional
        Is given the fraction of the readings taken, and the best value of the objective so far.
    vectorized : bool
        Whether a function as `objective` takes many outcomes at once, which is faster.

    Returns
    -------
    Tuning
        The codes and their reading. They were the best when the best settings were read again.

    Raises
    ------
    ValueError
        If any codes would do as well, because a link is dead, the panel ignores its codes, or the
        objective never changes. The error holds the log, as its `settings` and `readings_dbm`.

    Examples
    --------
    >>> rows, columns = np.indices((8, 8))
    >>> wave = 1e-4 * np.exp(1j * (0.7 * rows + 1.9 * columns))
    >>> def measure(codes):
    ...     return 20 * np.log10(abs((wave * 1j**codes).sum() + 3e-4))
    >>> panel = dict(shape=(8, 8), bits=2, noise_dbm=-94)
    >>> tuning = ris.tune_panel(measure, n_readings=48, rng=0, **panel)
    >>> print(tuning.received_dbm.round())
    [[-44.]]
    """
    with checks.kept_warnings() as messages:
        checks.function("measure", measure, "(codes)", is_optional=False)
        panel = Panel.checked(shape, bits, states)
        refuse_unless_objective(objective)
        make_goal = partial(Goal, objective, checks.flag("vectorized", vectorized))
        checks.numbers("noise_dbm", noise_dbm)
        rng, report = checks.generator(rng), checks.reporter(callback)
        retuning.refuse_unless_same_panel(start, panel)
        if start is not None and states is None:
            panel = panel._replace(states=Model(*start._model).states)
        if n_readings is not None:
            n_readings = checks.count("n_readings", n_readings, FEWEST_READINGS)
        checks.fits("n_readings × elements", n_readings or READINGS_PER_DEVICE, *panel.shape)

        run = _Run(measure, panel, n_readings, start, rng, report)
        try:
            run.count_the_devices()
            run.check_the_meter(make_goal, noise_dbm)
            run.learn_and_design()
            run.correct_and_check_the_drift()
            run.confirm_the_best()
        except ValueError as error:
            vars(error).update(settings=run.settings(), readings_dbm=np.array(run.meter.raw))
            error.add_note("This error holds the log so far, as its settings and readings_dbm.")
            raise
    return run.result(messages)


class _Run:
    """One tuning, with a method for each stage."""

    # Each of these is set by one stage, for those after it.
    links: tuple[int, ...]
    goal: Goal
    budget: Budget
    model: Model
    favorite: Array  # The setting that the next stage begins with.
    drift_db: float

    def __init__(
        self,
        measure: Callable[[Array], ArrayLike],
        panel: Panel,
        n_readings: int | None,
        start: Tuning | None,
        rng: np.random.Generator,
        report: checks.Report,
    ) -> None:
        self.panel, self.n_readings, self.start = panel, n_readings, start
        self.rng, self.draw, self.report = rng, partial(panel.draw, rng), report
        self.meter = Meter(measure, panel.shape, n_readings or FEWEST_READINGS)
        self.rivals: list[Array] = []  # Further finalists, beside the favorite.
        self.done, self.best = 0.0, -np.inf  # What the callback was last told.

    def count_the_devices(self) -> None:
        """Read until the meter answers, which shows the numbers of receivers and transmitters."""
        meter, start = self.meter, self.start
        while meter.links is None and len(meter.raw) < units.FIRST_READINGS:
            meter_checks.read_in_pairs(meter, self.draw, len(meter.raw) + 1)
        expected = (1, 1) if start is None else start.received_dbm.shape
        self.links = meter.links or expected
        meter.expect(self.links)
        if start is not None and self.links != expected:
            raise ValueError(f"start has {expected} links, and measure gives {self.links}")
        if units.looks_linear(meter.raw[0]):
            raise ValueError(f"the result of measure {units.not_dbm(meter.raw[0])}")
        default = RETUNING_READINGS if start else default_readings(*self.links)
        meter.limit = self.n_readings or default

    def check_the_meter(self, make_goal: Callable[[Array, int], Goal], noise_dbm: Any) -> None:
        """Read a few random settings twice each, and say at once what is wrong with the bench."""
        meter, (n_receivers, n_transmitters) = self.meter, self.links
        noise = units.watts_per_device("noise_dbm", noise_dbm, n_receivers, "receiver")
        self.goal = make_goal(noise, n_transmitters)
        meter.after_each = self._report_progress
        self._report_progress()

        meter_checks.read_in_pairs(meter, self.draw, units.FIRST_READINGS)
        noise = meter_checks.check_first_readings(meter, noise)
        self.goal = make_goal(noise, n_transmitters)
        meter_checks.check_repeats(meter, self.draw)
        refusals.refuse_if_dead(meter, self.draw)

    def learn_and_design(self) -> None:
        """Get a model of the links, and the setting that is best for it."""
        meter, goal, start = self.meter, self.goal, self.start
        usual_dbm = meter_checks.usual_dbm(meter.dbm())
        one_beam = goal.wants_one_beam(usual_dbm, self.panel.n_elements)
        change = "lost"
        if start is not None:
            self.rivals = [first_codes(self.panel.states)[start.codes.ravel()]]
            change = retuning.what_changed(start, self.rivals[0], self.panel, meter, goal)
        if change == "lost":
            meter.limit = self.n_readings or default_readings(*self.links)
        self.budget = Budget.of(meter.left, self.links[0], corrects=not one_beam)

        survey = Survey(meter, self.panel, self.budget, self.rng)
        cap = self.n_readings or MOST_GROWTH * meter.limit
        if start is None or change == "lost":
            self.model = survey.model(goal, self.n_readings or cap - refusals.MOST_REREADINGS)
            self.favorite = design(self.model, goal, self.rng)
        elif change == "moved" or one_beam:
            self.model = retuning.followed(retuning.model_of(start, self.panel), survey)
            self.favorite = design(self.model, goal, self.rng)
        else:
            self.model = retuning.model_of(start, self.panel)
            self.favorite = self.rivals.pop()
        goal.refuse_if_arbitrary()
        self._check_that_the_codes_matter(survey, cap)

    def _check_that_the_codes_matter(self, survey: Survey, most_readings: int) -> None:
        meter = self.meter
        if survey.beams and not refusals.is_clearly_heard(meter):
            best = refusals.refuse_if_deaf(meter, survey.beams, self.favorite, most_readings)
            # This test may have used the readings with which the confirmation would find it.
            are_read = meter.latest(best) and meter.latest(self.favorite)
            if are_read and self.goal.prefers(
                meter.mean_level(best), meter.mean_level(self.favorite), meter.error_db
            ):
                self.favorite = best
        if survey.doubt:
            checks.warn(survey.doubt)

    def settings(self) -> Array:
        """Return all that `measure` was given."""
        return np.reshape(self.meter.settings, (-1, *self.panel.shape))

    def correct_and_check_the_drift(self) -> None:
        """Improve the favorite on the bench. The last corrections come after the check."""
        meter, budget = self.meter, self.budget
        improve = partial(correct, self.model, self.goal, meter, rng=self.rng)
        n_corrections = meter.left - budget.after("corrections")
        n_fresh = int(np.clip(FRESH_SHARE * n_corrections, 0, MOST_FRESH))
        leader, *_ = improve(self.favorite, reserved=n_fresh + budget.after("corrections"))
        n_drift = min(budget.drift, meter.left - LAST_READINGS)
        self.drift_db = meter_checks.check_drift(meter, n_drift)
        self.favorite, *earlier = improve(leader, reserved=budget.after("drift"))
        # Two of the finalists are the favorite and the best setting in the log.
        n_rivals = max(budget.n_finalists - 2, len(self.rivals))
        self.rivals = [*self.rivals, *earlier][:n_rivals]

    def confirm_the_best(self) -> None:
        """Read the finalists again, leave the best on the panel, and say what is doubtful."""
        self.favorite = confirm([self.favorite, *self.rivals], self.meter, self.goal)
        if message := self.meter.levels().saturation(np.array(self.meter.settings)):
            checks.warn(message)
        warn_if_unconfirmed(self.favorite, self.meter, self.goal)
        self.report(1.0, self.goal.of_levels(self.meter.level(self.favorite)[None])[0])

    def result(self, messages: list[str]) -> Tuning:
        """Return what the stages have found."""
        return Tuning(
            codes=self.favorite.reshape(self.panel.shape),
            received_dbm=self.meter.level(self.favorite),
            drift_db=self.drift_db,
            repeat_db=self.meter.repeat_db,
            settings=self.settings(),
            readings_dbm=self.meter.dbm().copy(),
            _model=tuple(self.model),
            warnings=tuple(dict.fromkeys(messages)),
        )

    def _report_progress(self) -> None:
        meter = self.meter
        latest = Levels.of(meter.raw[-1][..., None], meter.settings[-1][None])
        self.done = max(self.done, len(meter.raw) / meter.limit)
        self.best = max(self.best, self.goal.of_levels(latest.dbm[None, ..., 0])[0])
        self.report(self.done, self.best)
