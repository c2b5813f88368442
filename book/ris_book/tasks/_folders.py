"""Which files only lie beside a hand-in, as a receipt does, or the rest of a download."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePath

from ris_book.tasks import _students
from ris_book.tasks._hand_ins import HandIn
from ris_book.tasks._students import Student


class Folders:
    """The folders and archives under the `top` one. Each file comes with its answers' students."""

    def __init__(self, top: PurePath, files: list[tuple[HandIn, list[Student | None]]]) -> None:
        self._with_hand_ins: set[PurePath] = set()
        self._students: dict[PurePath, set[str]] = defaultdict(set)
        for file, students in files:
            if students or file.is_notebook:
                self._with_hand_ins.add(file.path.parent)
            places = [file.path, *file.path.parents]
            self._with_hand_ins.update(place.parent for place in places if _is_archive(place))
            for folder in {*file.path.parents} - {top, *top.parents}:
                self._students[folder] |= _identities(students)

    def is_beside_a_hand_in(self, file: HandIn) -> bool:
        """Judge a file without an answer."""
        if file.is_notebook and file.fault:
            return False
        for students in (self._students[folder] for folder in file.path.parents):
            if len(students) == 1 and _identities(file.numbers) <= students:
                return True  # The folder is one student's own.
        may_be_one = file.is_notebook or _is_archive(file.path)
        return not may_be_one and file.path.parent in self._with_hand_ins


def _is_archive(path: PurePath) -> bool:
    return path.suffix.lower() == ".zip"


def _identities(students: Iterable[Student | None]) -> set[str]:
    return {_students.identity(each) for each in students if each} - {_students.identity(0)}
