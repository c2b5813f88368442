"""One student's copy of a task."""

from __future__ import annotations

import json
import random
import textwrap
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from ris_book.tasks import _students
from ris_book.tasks._problems import PROBLEMS
from ris_core import Scenario
from ris_numerics import checks

HAND_IN = "Hand in:"  # It opens the line that the marking looks for.
_DIGITS = 7  # Of each number that is handed in. Every task's tolerance is far wider.
_WIDTH = 72  # Characters of output that fit the page.
_PRACTICE = """\
Student 0 is only for practice. For credit, enter your own number in the
task's cell. Then run that cell, and this one again."""


class Task:
    """A task for credit, with the numbers of one student.

    Parameters
    ----------
    name : str
        The task's name, as its chapter gives it.
    student : int or str
        The student's number, such as 20231234, "0123456" or "s1234567". It gives the same task on
        every computer. Quotes, capitals and leading zeros do not change the task.

    Attributes
    ----------
    given : namespace
        The task's numbers, such as ``task.given.positions``.
    """

    def __init__(self, name: str, student: int | str) -> None:
        checks.choice("name", name, *PROBLEMS)
        self.name, self.student = name, _students.checked(student)
        # Python promises that these draws stay the same in later versions, and NumPy does not.
        draws = random.Random(f"{name} {_students.identity(self.student)}")
        self._problem = PROBLEMS[name](draws)
        self.given = SimpleNamespace(**self._problem.given)

    def show(self) -> None:
        """Print the task's numbers."""
        print(f"Student {self.student} has these values in task.given:")
        for name, value in vars(self.given).items():
            if isinstance(value, Scenario):
                shown = f"a Scenario of {value.n_pairs} pairs and {value.n_elements} elements"
            else:
                shown = str(np.asarray(value).tolist())
            print(textwrap.fill(f"{name} = {shown}", _WIDTH, subsequent_indent="    "))

    def fault(self, answer: ArrayLike | None) -> str | None:
        """Judge an answer.

        Parameters
        ----------
        answer : number or array
            In the form and the units that the task asks for.

        Returns
        -------
        str or None
            A sentence that says what is wrong, or None if the answer is right.
        """
        try:
            numbers = self._numbers(answer)
        except (TypeError, ValueError) as error:
            return f"The {error}."
        with np.errstate(all="ignore"):  # An absurd answer overflows, and is judged wrong.
            return self._problem.fault(np.array(numbers))

    def check(self, answer: ArrayLike | None) -> None:
        """Print whether an answer is right, what is off if not, and the line to hand in.

        Parameters
        ----------
        answer : number or array
            In the form and the units that the task asks for. None stands for no answer yet.
        """
        if answer is None:
            print("This task has no answer yet.")
            return
        fault = self.fault(answer)
        print(textwrap.fill(f"Not right yet. {fault}", _WIDTH) if fault else "Right.")
        if _students.is_placeholder(self.student):
            print(_PRACTICE)
        try:
            numbers = self._numbers(answer)
        except (TypeError, ValueError):
            numbers = []  # The marking still learns whose answer this was.
        print(HAND_IN, self.name, self.student, json.dumps(numbers))

    def _numbers(self, answer: ArrayLike | None) -> list[float]:
        """Return an answer as it is handed in, so that the check and the marking judge alike."""
        array = checks.rectangular("answer", answer)
        # True and False are a natural way to write one-bit codes.
        if array.dtype == bool:
            answer = array.astype(int)
        numbers = checks.numbers("answer", answer).ravel()
        if len(numbers) != self._problem.size:
            wanted = "one number" if self._problem.size == 1 else f"{self._problem.size} numbers"
            raise ValueError(f"answer must hold {wanted}, but it holds {len(numbers)}")
        return [float(f"{number:.{_DIGITS}g}") for number in numbers]
