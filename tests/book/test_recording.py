"""Recording a log loses nothing, whatever happens to the run or to the file."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import ris_core as ris
from ris_book.tables import logged, read_log, record_log

pytestmark = pytest.mark.filterwarnings("error")

SETTINGS = np.random.default_rng(0).integers(16, size=(9, 2, 3))
SETTINGS[:, -1, -1] = 13


def meter(codes):
    now_and_then_a_gap = np.nan if codes[0, 0] % 2 else -70
    return [[-codes.sum(), now_and_then_a_gap], [-60.125, -codes[0, 0] - 1 / 3]]


def one_link(codes):
    return -40.25 - codes.sum()


def assert_complete(log, measure=meter, settings=SETTINGS):
    np.testing.assert_array_equal(log[0], settings.reshape(len(settings), -1))
    np.testing.assert_array_equal(log[1].ravel(), np.ravel([measure(each) for each in settings]))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


def test_an_interrupted_run_goes_on(path, capsys, monkeypatch):
    calls, synced = [], []
    monkeypatch.setattr(os, "fsync", synced.append)

    def failing(codes):
        calls.append(codes)
        if len(calls) == 5:
            assert len(read_log(path)[0]) == len(synced) == 4  # They are on the disk already.
            raise KeyboardInterrupt
        return meter(codes)

    with pytest.raises(KeyboardInterrupt):
        record_log(path, SETTINGS, failing)
    assert_complete(record_log(path, SETTINGS, failing))
    assert len(calls) == 10 and "4 reused from the log, 5 new" in capsys.readouterr().out
    assert_complete(read_log(path))


def test_a_file_may_be_cut_at_any_byte(path):
    record_log(path, SETTINGS[:2], meter)
    whole = path.read_bytes()
    for size in range(len(whole) + 1):
        path.write_bytes(whole[:size])
        record_log(path, SETTINGS[:2], meter)
        assert path.read_bytes().splitlines() == whole.splitlines(), size


@pytest.mark.parametrize(
    ("save", "encoding"),
    [
        (lambda text: text, "utf-8-sig"),
        (lambda text: text.replace("\n", "\r\n") + "\r\n", "utf-16"),
        (lambda text: text.replace(",", ";").replace(".", ","), "cp1252"),
        (lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1], "utf-8"),
        (lambda text: "Bench 2\n" + text + "# lunch", "utf-16-be"),
    ],
    ids=range(5),
)
def test_a_log_that_was_saved_again_goes_on(path, save, encoding):
    record_log(path, SETTINGS[:4], meter)
    path.write_bytes(old := save(path.read_text("utf-8")).encode(encoding))
    record_log(path, SETTINGS, meter)
    assert path.read_bytes() == old
    assert_complete(read_log(path))


def test_a_short_row_that_was_saved_again_is_left_whole(path):
    record_log(path, SETTINGS[:4], meter)
    path.write_bytes(old := (path.read_text("utf-8")[:-6] + "\n").encode("utf-16"))
    with pytest.warns(ris.InputWarning, match="row 5.*there are 4 codes, and 6"):
        record_log(path, SETTINGS, meter)
    assert path.read_bytes() == old
    assert_complete(read_log(path))


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("No;Pattern;Level\n1;0x05;-42,25\n", {"codes": "Pattern", "dbm": "Level"}),
        ("-42.25,0b101\n", {"codes": 1, "dbm": 0}),
        ("ghz,dbm,codes\n5,-42.25,00000101\n6,-3,11111111\n", {"where": {"ghz": 5}}),
    ],
)
def test_a_labs_own_log_goes_on(path, text, form):
    settings = np.unpackbits(np.uint8([[0x05], [0xBC], [0x6F]]), axis=1).astype(int)
    path.write_text(text)
    record_log(path, settings, one_link, **form)
    assert path.read_text() == text
    assert_complete(read_log(path, **form), one_link, settings)


def test_a_workbook_goes_on_in_a_file_beside_it(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["codes", "dbm"])
    workbook.active.append([" ".join(map(str, SETTINGS[0].flat)), one_link(SETTINGS[0])])
    workbook.save(tmp_path / "log.xlsx")
    record_log(tmp_path / "log.xlsx", SETTINGS[:5], one_link)
    record_log(tmp_path / "log.xlsx", SETTINGS, one_link)
    assert_complete(read_log(tmp_path / "log.xlsx"), one_link)
    assert_complete(read_log(tmp_path / "log-continued.csv"), one_link)


@pytest.mark.parametrize("is_own", [True, False], ids=["own", "lab's"])
@pytest.mark.parametrize("n_bytes", [0, 2, 12])
def test_a_write_that_fills_the_disk_is_taken_back(path, monkeypatch, is_own, n_bytes):
    record_log(path, SETTINGS[:2], one_link)
    if not is_own:
        rows = (line.split(",") for line in path.read_text().splitlines())
        path.write_text("".join(f"{codes},{dbm}\n" for dbm, codes in rows))
    record_log(path, SETTINGS[:4], one_link)
    before, usual_open = {p: p.read_bytes() for p in path.parent.iterdir()}, Path.open

    def open_on_a_full_disk(self, mode="r", *args, **options):
        def write(data):
            with usual_open(self, "ab") as file:
                file.write(data[:n_bytes])
            raise OSError(errno.ENOSPC, "the disk is full")

        file = usual_open(self, mode, *args, **options)
        if mode == "ab":
            file.write = write
        return file

    with monkeypatch.context() as patch, pytest.raises(OSError, match="the disk is full"):
        patch.setattr(Path, "open", open_on_a_full_disk)
        record_log(path, SETTINGS, one_link)
    assert {p: p.read_bytes() for p in path.parent.iterdir()} == before
    record_log(path, SETTINGS, one_link)
    assert_complete(read_log(path), one_link)


def test_infinity_is_written_as_a_number_that_a_spreadsheet_keeps(path):
    _, dbm = record_log(path, SETTINGS[:1], lambda codes: [-np.inf, np.inf])
    assert path.read_text().splitlines()[1].startswith("-9.9e+37,9.9e+37,")
    assert read_log(path)[1].tolist() == dbm.tolist()


def test_a_new_file_resumes_with_the_keywords_of_a_labs_log(path):
    record_log(path, SETTINGS[:2], one_link, codes="Pattern")
    assert_complete(record_log(path, SETTINGS, one_link, codes="Pattern"), one_link)


def disturbed(path, edit):
    """Return a meter during whose fifth reading another program saves an edited copy."""

    def measure(codes):
        if np.array_equal(codes, SETTINGS[4]):
            path.with_suffix(".tmp").write_text("".join(edit(path.read_text().splitlines(True))))
            os.replace(path.with_suffix(".tmp"), path)
        return meter(codes)

    return measure


@pytest.mark.parametrize("n_lines", [0, 3, 5])
def test_the_file_may_be_replaced_by_an_older_copy(path, n_lines):
    record_log(path, SETTINGS, disturbed(path, lambda lines: lines[:n_lines]))
    assert_complete(read_log(path))


def test_a_file_that_turns_into_something_else_is_kept_and_so_are_the_readings(path):
    with pytest.warns(ris.InputWarning, match="left as it is.*log-continued.csv"):
        assert_complete(record_log(path, SETTINGS, disturbed(path, lambda lines: ["my notes"])))
    assert path.read_text() == "my notes"
    assert_complete(read_log(path.with_name("log-continued.csv")))


@pytest.mark.parametrize("process", ["same", pytest.param("other", marks=pytest.mark.full)])
def test_a_second_recorder_is_refused(path, process):
    def measure(codes):
        if process == "same":
            with pytest.raises(ValueError, match="another recorder"):
                record_log(path, SETTINGS, meter)
        else:
            code = f"import ris_book.tables as t; t.record_log({str(path)!r}, [[0]], sum)"
            done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
            assert "another recorder" in done.stderr
        return meter(codes)

    record_log(path, SETTINGS[:2], measure)
    assert_complete(read_log(path), settings=SETTINGS[:2])


def test_watts_keep_their_digits_and_are_named_at_the_first_reading(path):
    with pytest.raises(ris.InputWarning, match="watts"):
        record_log(path, SETTINGS, lambda codes: 1.2345678e-9)
    with pytest.warns(ris.InputWarning, match="watts"):
        assert read_log(path)[1].tolist() == [[[1.2345678e-9]]]
    with pytest.warns(ris.InputWarning, match="the log is about"):
        record_log(path, SETTINGS[:1], one_link)


@pytest.mark.parametrize("result", [np.ma.array([-60, 0], mask=[0, 1]), [-60, np.ma.masked]])
def test_a_masked_reading_is_a_gap(path, result):
    record_log(path, SETTINGS[:1], lambda codes: result)
    np.testing.assert_array_equal(read_log(path)[1], [[[-60], [np.nan]]])


def test_another_file_is_never_touched(tmp_path):
    record_log(tmp_path / "log.csv", SETTINGS[::-1], meter)
    record_log(tmp_path / "small.csv", SETTINGS[:, 0], one_link)
    (tmp_path / "notes.csv").write_text("my own notes")
    for path in tmp_path.iterdir():
        before = path.read_bytes()
        with pytest.raises(ValueError, match="not a log of these settings"):
            record_log(path, SETTINGS, meter)
        assert path.read_bytes() == before


def test_a_missing_folder_is_named_before_any_reading(tmp_path):
    with pytest.raises(FileNotFoundError, match="there is no folder"):
        record_log(tmp_path / "missing/log.csv", SETTINGS, pytest.fail)


@pytest.mark.parametrize("result", [None, "-60", [], 1j])
def test_a_wrong_reading_is_named(path, result):
    with pytest.raises(ValueError, match="measure must return dBm"):
        record_log(path, SETTINGS, lambda codes: result)


def test_a_missing_measure_is_refused_unless_nothing_is_left_to_measure(tmp_path):
    path = tmp_path / "log.csv"
    with pytest.raises(TypeError, match="measure must be a function"), logged(path, None):
        pass
    with pytest.raises(TypeError, match="measure must be a function"):
        record_log(path, SETTINGS, None)
    _, levels = record_log(path, SETTINGS, one_link)
    assert record_log(path, SETTINGS, None)[1].tolist() == levels.tolist()
