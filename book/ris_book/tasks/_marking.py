"""Judging the answers that a class handed in, and saying what a lecturer should look at."""

import json
import os
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from ris_book.tasks import _students
from ris_book.tasks._folders import Folders
from ris_book.tasks._hand_ins import HandIn, hand_ins
from ris_book.tasks._task import HAND_IN, Task

# An e-mail may have broken the line at any space.
_ANSWER = re.compile(
    HAND_IN.replace(" ", r"\s+") + rf"\s+([\w-]+)\s+({_students.PATTERN})\s+(\[[-+\d.,e\s]*\]?)"
)
_MOST_ANSWERS = 10_000  # In one file. That is every task of over a thousand students.
_MOST_NAMED = 3  # Other files in one comment, which must fit a spreadsheet's cell.


class Mark(NamedTuple):
    """The verdict on one answer, or on a `file` in which none could be read."""

    file: str
    student: int | str | None
    task: str | None
    right: bool
    comment: str


def mark(*paths: str | os.PathLike[str]) -> list[Mark]:
    """Check again every answer in some files, with the check that the students used.

    Parameters
    ----------
    paths : str or path
        Saved notebooks, text files with the lines that `Task.check` printed, or folders or zip
        archives of these. A file may have 256 MiB, and so may an archive inside another.

    Returns
    -------
    list of Mark
        One for each task in a notebook, for the answer that was run last, and one for each student
        and task in a text. `right` is true at most once for a student and a task. It is false for
        the placeholder 0, and if the notebook's code has another number. A hand-in without an
        answer gets a mark too, but a file that only lies beside a hand-in gets none.
    """
    marks = []
    for path in map(Path, paths):
        files = [(each._replace(text=""), _marks(each)) for each in hand_ins(path)]
        folders = Folders(path, [(file, [each.student for each in found]) for file, found in files])
        for hand_in, found in files:
            if found or not folders.is_beside_a_hand_in(hand_in):
                marks += found or [_without_answer(hand_in)]
    return _counted_once(marks)


def _marks(hand_in: HandIn) -> list[Mark]:
    answers = {
        (name, hand_in.is_notebook or _students.identity(student)): (name, student, answer)
        for name, student, answer in _ANSWER.findall(hand_in.text)
    }
    if len(answers) > _MOST_ANSWERS:
        return [_unmarked(hand_in, f"The file has more than {_MOST_ANSWERS:,} answers.")]
    return [_mark(hand_in, *answer) for answer in answers.values()]


def _without_answer(hand_in: HandIn) -> Mark:
    if hand_in.fault:
        return _unmarked(hand_in, f"The file cannot be read: {hand_in.fault}.")
    if hand_in.is_notebook:
        advice = "Run the check, and then save the notebook."
    else:
        advice = "Only notebooks, plain text and zip archives can be read."
    return _unmarked(hand_in, f"No line begins with '{HAND_IN}'. {advice}")


def _unmarked(hand_in: HandIn, comment: str) -> Mark:
    return Mark(str(hand_in.path), None, None, False, comment)


def _mark(hand_in: HandIn, name: str, student: str, answer: str) -> Mark:
    try:
        task, numbers = Task(name, student), json.loads(" ".join(answer.split()))
        fault = task.fault(numbers) if numbers else "The answer has the wrong size or form."
    except (ValueError, OverflowError) as error:
        return _unmarked(hand_in, f"An answer's line is damaged: {error}.")
    faults = [fault] if fault else []
    if _students.is_placeholder(student):
        faults.append("The student number is the placeholder 0, which is only for practice.")
    in_the_code = [_students.identity(number) for number in hand_in.numbers]
    if in_the_code and _students.identity(student) not in in_the_code:
        faults.append(
            f"The notebook's student number is {hand_in.numbers[-1]!r:.60}, which differs from the "
            f"{student} that the answer was checked for."
        )
    return Mark(str(hand_in.path), task.student, task.name, not faults, " ".join(faults))


def _counted_once(marks: list[Mark]) -> list[Mark]:
    """Let one right answer count for each student and task, and name the other files."""
    rows_of = defaultdict(list)
    for row, each in enumerate(marks):
        if each.student is not None and not _students.is_placeholder(each.student):
            rows_of[_students.identity(each.student), each.task].append(row)
    counted = list(marks)
    for (student, _), rows in rows_of.items():
        if len(rows) == 1:
            continue
        # A file that has the student's number in its name is the least likely to be a copy.
        best = max(rows, key=lambda row: (marks[row].right, student in marks[row].file.casefold()))
        for row in rows:
            others = [marks[other].file for other in rows if other != row]
            named = ", ".join(others[:_MOST_NAMED])
            if len(others) > _MOST_NAMED:
                named += f" and {len(others) - _MOST_NAMED} more"
            is_repeat = marks[row].right and row != best
            own = "It is right, but counts only once." if is_repeat else marks[row].comment
            comment = f"{own} The same student and task are also in {named}.".lstrip()
            is_right = marks[row].right and not is_repeat
            counted[row] = marks[row]._replace(right=is_right, comment=comment)
    return counted
