"""The tasks for credit: each student can solve theirs, and the marking agrees with the check."""

import csv
import io
import re
import subprocess
import sys
import zipfile

import nbformat
import numpy as np
import openpyxl
import pytest
from task_answers import ANSWERS

from helpers import CHAPTERS
from ris_book.tasks import Task, mark

every_task = pytest.mark.parametrize("name", ANSWERS)
CLASSES = [
    pytest.param([20261234], id="one"),
    pytest.param(range(60), id="sixty", marks=pytest.mark.full),
]


def printed(capsys, task, answer):
    task.check(answer)
    return capsys.readouterr().out


@every_task
@pytest.mark.parametrize("students", CLASSES)
def test_a_right_answer_passes_and_a_wrong_one_is_told_what_is_off(name, students):
    for student in students:
        task = Task(name, student)
        right, wrong, advice = ANSWERS[name](task.given)
        assert task.fault(right) is None, student
        assert advice in task.fault(wrong), student


@every_task
def test_an_answer_rarely_passes_for_another_student(name):
    right, *_ = ANSWERS[name](Task(name, 0).given)
    # One number with a tolerance must fit somebody now and then.
    assert sum(Task(name, student).fault(right) is None for student in range(1, 13)) <= 1


@pytest.mark.parametrize(
    ("weights", "advice"),
    [((0.5, 0.5), "one wavelength is 2π"), ((1, -1), "must be added"), ((-1, 1), "must be added")],
)
def test_the_likeliest_slips_on_the_uneven_row_are_named(weights, advice):
    for student in range(10):
        task = Task("uneven-row", student)
        u = np.sin(np.radians([task.given.incoming_deg, task.given.outgoing_deg])) @ weights
        assert advice in task.fault(-2 * np.pi * u * task.given.positions)


def test_a_students_numbers_never_change():
    """A class may be marked with a later release than it worked with."""
    assert vars(Task("jensen-gaps", 7).given) == {"wanted": 4.39, "mean_interference": 14.42}


@every_task
def test_no_answer_or_a_senseless_one_raises_no_error(name, capsys):
    task = Task(name, 0)
    assert printed(capsys, task, None) == "This task has no answer yet.\n"
    size = np.size(ANSWERS[name](task.given)[0])
    senseless = [np.full(size, value) for value in (np.nan, np.inf, 1e308, -1e308, 1j)]
    for answer in [*senseless, "words", ..., [], [[1], [1, 2]], np.ones(99), {}, print]:
        assert printed(capsys, task, answer).startswith("Not right yet. "), answer


@pytest.mark.parametrize("student", ["", "12 34", "-1", "=A1", "s" * 41, -1, 1.5, None, 10**15])
def test_a_student_number_that_is_none_is_refused(student):
    with pytest.raises((TypeError, ValueError), match="student"):
        Task("outage", student)


def test_eight_chapters_hold_a_task_each():
    texts = ["".join(cell.source for cell in nbformat.read(path, 4).cells) for path in CHAPTERS]
    found = [re.findall(r'Task\("([\w-]+)", student\)', text) for text in texts]
    assert [names for names in found[:12] if names] == [[name] for name in ANSWERS]
    for text in (text for text, names in zip(texts, found, strict=True) if names):
        assert "save this notebook, and hand it in" in text
        assert 'import Task\n\nstudent = "0"' in text, "the task's cell runs by itself"


def saved_notebook(path, *outputs, code="raise SystemExit"):
    cells = [nbformat.v4.new_code_cell(code) for _ in outputs]
    for cell, text in zip(cells, outputs, strict=True):
        cell.outputs = [nbformat.v4.new_output("stream", text=text)]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)


@pytest.fixture
def handed_in(tmp_path, capsys):
    task = Task("uneven-row", 5)
    right, wrong = (printed(capsys, task, a) for a in ANSWERS[task.name](task.given)[:2])
    assert right.startswith("Right.\n")
    saved_notebook(tmp_path / "a-right.ipynb", wrong, right)
    saved_notebook(tmp_path / ".ipynb_checkpoints" / "a-right.ipynb", wrong)
    saved_notebook(tmp_path / "b" / "wrong.ipynb", wrong.replace("Not right yet.", "Right."))
    saved_notebook(tmp_path / "c-unanswered.ipynb", printed(capsys, task, None))
    (tmp_path / "d-cut-short.ipynb").write_text('{"cells": [')
    (tmp_path / "e-mail.txt").write_text("Dear Ms Ö,\n" + right.replace(", ", ",\r\n"), "utf-16")
    (tmp_path / "f-copied.txt").write_text(right.replace("row 5", "row 6"))
    (tmp_path / "g-damaged.txt").write_text(right[:-9] + "\n" + right.replace("uneven", "even"))
    return tmp_path


def test_the_marking_checks_each_answer_again_and_passes_over_no_hand_in(handed_in):
    expected = [
        (5, True, ""),
        (5, False, "wrong sign"),
        (None, False, "No line"),
        (None, False, "cannot be read"),
        (5, False, "counts only once"),
        (6, False, "array gain"),
        (None, False, "damaged"),
        (None, False, "damaged"),
    ]
    for found, (student, right, words) in zip(mark(handed_in), expected, strict=True):
        assert (found.student, found.right) == (student, right) and words in found.comment, found


def test_the_marking_names_a_missing_or_an_empty_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        mark(tmp_path / "nowhere")
    with pytest.raises(ValueError, match="no files"):
        mark(tmp_path)


def test_the_command_prints_a_table_in_which_names_stay_text(handed_in):
    (handed_in / "e-mail.txt").rename(handed_in / "=1+1, Ö.txt")
    command = [sys.executable, "-m", "ris_book.tasks", "."]
    text = subprocess.check_output(command, cwd=handed_in).decode("utf-8")
    first, *others = csv.DictReader(io.StringIO(text))
    assert first.pop("comment").startswith("The same student and task are also in a-right.ipynb")
    assert first == dict(file="'=1+1, Ö.txt", student="5", task="uneven-row", right="True")
    assert len(others) == 7


def right_line(capsys, student):
    task = Task("jensen-gaps", student)
    return printed(capsys, task, ANSWERS[task.name](task.given)[0])


@pytest.mark.parametrize(
    ("typed", "kept", "same_task_as"),
    [
        ("20231234", 20231234, 20231234),
        (" ２０２３ ", 2023, 2023),
        ("0123456", "0123456", 123456),
        ("S1234567", "S1234567", "s1234567"),
        ("2021/ee-07", "2021/ee-07", "2021/EE-07"),
        ("1" * 18, "1" * 18, "0" + "1" * 18),
    ],
)
def test_a_student_number_may_be_text(tmp_path, capsys, typed, kept, same_task_as):
    given = Task("jensen-gaps", typed).given
    assert given == Task("jensen-gaps", same_task_as).given != Task("jensen-gaps", "s1").given
    saved_notebook(tmp_path / "a.ipynb", right_line(capsys, typed), code=f"student = {typed!r}")
    (found,) = mark(tmp_path)
    assert (found.student, found.right) == (kept, True)
    assert found.comment == ""


@pytest.mark.parametrize("student", [0, "0", "000"])
def test_the_placeholder_is_only_for_practice(tmp_path, capsys, student):
    line = right_line(capsys, student)
    assert "only for practice" in line and "practice" not in right_line(capsys, 10)
    (tmp_path / "a.txt").write_text(line)
    (found,) = mark(tmp_path)
    assert not found.right and "only for practice" in found.comment


@pytest.mark.parametrize("code", ['student = "s2"  # mine', "student = 0123456", "student = 2"])
def test_a_number_that_was_changed_after_the_check_is_named(tmp_path, capsys, code):
    saved_notebook(tmp_path / "a.ipynb", right_line(capsys, 1), code=code)
    (found,) = mark(tmp_path)
    assert found.student == 1 and not found.right and "differs from the 1 " in found.comment
    assert re.search(r"s?\d+", code)[0] in found.comment


def test_each_of_two_hand_ins_names_the_other(tmp_path, capsys):
    for name, student in ("first", "s7"), ("second", "S7"), ("third", "s8"):
        (tmp_path / name).write_text(right_line(capsys, student))
    first, second, third = (found.comment for found in mark(tmp_path))
    assert first.endswith("second.") and second.endswith("first.") and third == ""


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_an_archive_is_marked_like_its_folder(handed_in, tmp_path_factory):
    found = (path for path in handed_in.rglob("*") if path.is_file())
    files = {path.relative_to(handed_in).as_posix(): path.read_bytes() for path in found}
    packed = tmp_path_factory.mktemp("packed") / "class.ZIP"
    packed.write_bytes(zipped({"own.zip": zipped(files | {"__MACOSX/a-right.ipynb": ""})}))
    assert [found[1:4] for found in mark(packed)] == [found[1:4] for found in mark(handed_in)]
    assert mark(packed)[0].file == str(packed / "own.zip" / "a-right.ipynb")


def test_no_one_file_stops_the_class(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("ris_book.tasks._hand_ins._MOST_BYTES", 10**6)
    many = "".join(f"Hand in: outage {number} [0]\n" for number in range(10_001))
    bad = {
        "brackets.ipynb": ("[" * 100_000, "damaged or cut short"),
        "cut.zip": (zipped({"a.txt": "words"})[:-9], "not a zip file"),
        "deep.zip": (zipped({"b.zip": zipped({"a.txt": ""})}), "unpack it first"),
        "empty.zip": (zipped({}), "no files"),
        "huge.zip": (zipped({"a.txt": bytes(10**6 + 1)}), "limit of 256 MiB"),
        "many.txt": (many, "more than 10,000"),
        "number.txt": (f"Hand in: outage 1 [{'9' * 400}]", "answer"),
        "page.ipynb": ("<!DOCTYPE html><p>Sign in", "a web page"),
        "s2/report.pdf": (b"%PDF\xff", "Only notebooks"),
        "s3/video.mp4": (bytes(10**6 + 1), "larger than"),
    }
    files = {name: content for name, (content, _) in bad.items()}
    (tmp_path / "class.zip").write_bytes(zipped(files | {"z.txt": right_line(capsys, 1)}))
    *refused, good = mark(tmp_path / "class.zip")
    for found, (_, words) in zip(refused, bad.values(), strict=True):
        assert not found.right and words in found.comment, found
    assert good.right


def notebook(*runs, code='student = "0"'):
    """Return a notebook whose cells have these execution counts and outputs."""
    cells = [nbformat.v4.new_code_cell(code)]
    for count, text in runs:
        outputs = [nbformat.v4.new_output("stream", text=text)]
        cells.append(nbformat.v4.new_code_cell(execution_count=count, outputs=outputs))
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells))


def own_notebook(capsys, student):
    return notebook((1, right_line(capsys, student)), code=f'student = "{student}"')


@pytest.mark.parametrize("other", [0.123, [1, 2, 3, 4, 5], "words"])
@pytest.mark.parametrize(("counts", "is_right"), [((9, 4), True), ((4, 9), False)])
def test_the_answer_that_was_run_last_counts(tmp_path, capsys, other, counts, is_right):
    outputs = right_line(capsys, 7), printed(capsys, Task("jensen-gaps", 7), other)
    runs = zip(counts, outputs, strict=True)
    (tmp_path / "a.ipynb").write_text(notebook(*runs, code="student = 7"))
    assert [found[1:4] for found in mark(tmp_path)] == [(7, "jensen-gaps", is_right)]


def test_practice_before_the_real_answer_makes_no_row(tmp_path, capsys):
    runs = (5, right_line(capsys, 7)), (2, right_line(capsys, 0))
    (tmp_path / "a.ipynb").write_text(notebook(*runs, code="student = 7"))
    assert [found[1:4] for found in mark(tmp_path)] == [(7, "jensen-gaps", True)]


@pytest.mark.parametrize("ending", [".ipynb.json", ".ipynb.txt", ""])
def test_a_notebook_is_known_by_its_content(tmp_path, capsys, ending):
    (tmp_path / f"own{ending}").write_text(own_notebook(capsys, "s1"))
    copied = notebook((1, right_line(capsys, "s2")), code='student = "s3"')
    (tmp_path / f"taken{ending}").write_text(copied)
    assert [found.right for found in mark(tmp_path)] == [True, False]


def test_a_copy_neither_counts_twice_nor_costs_its_author_the_mark(tmp_path, capsys):
    (tmp_path / "a-copy.ipynb").write_text(own_notebook(capsys, "s7"))
    (tmp_path / "b-wrong.txt").write_text(printed(capsys, Task("jensen-gaps", "s7"), 0.123))
    (tmp_path / "s7.ipynb").write_text(own_notebook(capsys, "s7"))
    assert [found.right for found in mark(tmp_path)] == [False, False, True]


@pytest.mark.parametrize("slash", ["/", "\\"])
def test_a_file_beside_a_hand_in_makes_no_row(tmp_path, capsys, slash):
    glossary = nbformat.writes(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell()]))
    download = {"README.txt": "Steps", "book.whl": zipped({"a.py": ""}), "glossary.ipynb": glossary}

    def packed(files):
        return zipped({f"book/{name}".replace("/", slash): text for name, text in files.items()})

    answered = download | {"04.ipynb": own_notebook(capsys, "s1"), "05.ipynb": notebook()}
    answered |= {"logs/log.csv": "", ".ipynb_checkpoints/04.ipynb": own_notebook(capsys, "s1")}
    online = right_line(capsys, "s3").replace(" ", "&nbsp;").replace("\n", "<br>")
    course = {"s1.zip": packed(answered), "s2.zip": packed(download | {"04.ipynb": notebook()})}
    course |= {"s3/text.html": f"<p>{online}</p>"}
    course |= {f"receipt-{n}.txt": "Date submitted: Monday" for n in (1, 2, 3)}
    (tmp_path / "course.zip").write_bytes(zipped(course))
    found = [(each.student, each.right) for each in mark(tmp_path)]
    assert found == [("s1", True), (None, False), ("s3", True)]


def test_the_archives_of_a_course_share_no_limit(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("ris_book.tasks._hand_ins._MOST_BYTES", 10**4)
    noise = np.random.default_rng(0).bytes(5000)
    course = {
        f"{n}.zip": zipped({"a.ipynb": own_notebook(capsys, n), "photo.jpg": noise})
        for n in range(1, 13)
    }
    (tmp_path / "course.zip").write_bytes(zipped(course))
    assert [found.right for found in mark(tmp_path)] == [True] * 12


def marked(folder, *options):
    command = [sys.executable, "-m", "ris_book.tasks", ".", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("separator", ",;")
def test_the_printed_table_runs_no_formula_under_either_separator(tmp_path, capsys, separator):
    for name in "a;=1+1;.txt", "b,=1+1,.txt", "-c; @d.txt":
        (tmp_path / name).write_text(right_line(capsys, 1))
    rows = list(csv.reader(io.StringIO(marked(tmp_path).stdout), delimiter=separator))
    assert len(rows) == 4
    assert not [cell for row in rows for cell in row if re.match(r"\s*[-=+@]", cell)]


def test_the_workbook_keeps_text_sums_its_marks_and_never_replaces_an_edit(tmp_path, capsys):
    students = ["0123456", "12E3", "3-4", "20231234"]
    for n, student in enumerate(students):
        (tmp_path / f"={n}+Ö.txt").write_text(right_line(capsys, student))
    for _ in range(2):
        assert marked(tmp_path, "--output", "marks.xlsx").returncode == 0
    book = openpyxl.load_workbook(tmp_path / "marks.xlsx")
    files, numbers, _, right, _ = book.active.iter_cols(min_row=2)
    assert [cell.value for cell in numbers] == students and files[0].value == "=0+Ö.txt"
    assert {cell.data_type for cell in files + numbers} == {"s"}
    assert [(cell.data_type, cell.value) for cell in right] == [("n", 1)] * 4

    book.active["F2"] = "Handed in late"
    book.save(tmp_path / "marks.xlsx")
    assert "your edits" in marked(tmp_path, "--output", "marks.xlsx").stderr
    assert openpyxl.load_workbook(tmp_path / "marks.xlsx").active["F2"].value == "Handed in late"
