"""A recorder only appends, finds its readings again, and names a meter that is dead."""

import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pytest

import ris_core as ris
from ris_book.tables import logged, read_log, record_log

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("without_syncing")]

SETTINGS = np.random.default_rng(0).integers(2, size=(100, 16))


class Meter:
    """Counts its readings, and gives each one another level. A user stops it at `stop`."""

    def __init__(self, stop=None):
        self.count, self.stop = 0, stop

    def __call__(self, codes):
        self.count += 1
        if self.count == self.stop:
            raise KeyboardInterrupt
        return -40 - self.count / 4


@pytest.fixture
def without_syncing(monkeypatch):
    monkeypatch.setattr("os.fsync", lambda descriptor: None)  # It is slow on some disks.


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


@pytest.fixture
def refused_modes(path, monkeypatch):
    """Return a set of the modes in which the log cannot be opened, as if a spreadsheet held it."""
    modes, usual_open = set(), Path.open

    def open_unless_locked(self, mode="r", *args, **options):
        if self == path and mode in modes:
            raise PermissionError(f"{self.name} is used by another process")
        return usual_open(self, mode, *args, **options)

    monkeypatch.setattr(Path, "open", open_unless_locked)
    return modes


def search(path, settings, measure):
    """Ask `logged` for the settings, and return the same as `record_log`."""
    with logged(path, measure) as read:
        return settings, np.array([read(codes) for codes in settings])


def names_beside(path):
    return {other.name for other in path.parent.iterdir()} - {path.name}


def test_a_last_row_without_a_line_break_is_kept_and_reused(path):
    path.write_bytes(old := b"codes,dbm\n0 1,-53.15\n1 0,-61.27\n1 1,-50.5")
    _, dbm = record_log(path, [[0, 1], [1, 0], [1, 1], [0, 0]], Meter())
    assert dbm.ravel().tolist() == [-53.15, -61.27, -50.5, -40.25]
    assert path.read_bytes() == old and read_log(path)[1].tolist() == dbm.tolist()


@pytest.mark.parametrize("end", [b"\n", b""])
def test_a_mistyped_last_row_is_named_and_left_whole(path, end):
    old = b"codes,dbm,note\n0 1 1,-53.15,\n1 0 1,-61.27,\n1 1,-50.52,door open" + end
    path.write_bytes(old)
    settings = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    with pytest.warns(ris.InputWarning, match="left as it is.*row 4.*log-continued.csv"):
        record_log(path, settings, Meter())
    _, dbm = record_log(path, settings, pytest.fail)
    assert dbm.ravel().tolist() == [-53.15, -61.27, -40.25]
    assert path.read_bytes() == old and names_beside(path) == {"log-continued.csv"}


@pytest.mark.parametrize(
    "old",
    [b"dbm_1_1,codes\n-4.5,0 1 1 0,door open", b"codes,dbm\n#0X6,-4,door open\n"],
    ids=["no line break", "read back"],
)
def test_a_last_row_with_a_cell_too_many_is_measured_again(path, old):
    path.write_bytes(old)
    with pytest.warns(ris.InputWarning, match="left as it is.*log-continued.csv"):
        record_log(path, [[0, 1, 1, 0]], Meter())
    assert path.read_bytes() == old
    assert read_log(path.with_name("log-continued.csv"))[1].item() == -40.25


@pytest.mark.parametrize(
    ("old", "form"),
    [
        (b"codes,dbm\n#0X6,-4\n", {}),
        (b"codes,dbm\n0x06,-4\n", {}),
        (b"a,b,c,d,dbm\n0,1,1,0,-4\n", {"codes": range(4)}),
    ],
    ids=["read back", "padded", "column per element"],
)
def test_another_dialect_goes_on_in_our_own_format(path, old, form):
    path.write_bytes(old)
    record_log(path, settings := [[0, 1, 1, 0], [1, 0, 1, 1]], Meter(), **form)
    continued = path.with_name("log-continued.csv").read_text()
    assert continued == "dbm_1_1,codes\n-4.0,0 1 1 0\n-40.25,1 0 1 1\n"
    assert path.read_bytes() == old and read_log(path, **form)[0].tolist() == settings


def test_a_log_that_goes_on_in_two_ways_is_not_guessed(path):
    path.write_bytes(b"codes,dbm\n0 1,-4\n")
    search(path, np.array([[0, 1], [1, 1]]), Meter())
    search(path, np.array([[0, 1], [0, 0]]), Meter())
    with pytest.raises(ValueError, match="two ways.*log-continued.csv.*continued-continued"):
        read_log(path)


@pytest.mark.parametrize("run", [record_log, search])
@pytest.mark.parametrize("still_refused", [(), ("ab",), ("ab", "rb")], ids=str)
def test_a_resume_follows_the_file_that_a_lock_moved_it_to(path, refused_modes, run, still_refused):
    first, second = Meter(stop=90), Meter()

    def locked_at_reading_10(codes):
        if first.count == 9:
            refused_modes.add("ab")
        return first(codes)

    with pytest.warns(ris.InputWarning, match="another process"), pytest.raises(KeyboardInterrupt):
        run(path, SETTINGS, locked_at_reading_10)
    old = path.read_bytes()
    refused_modes.clear()
    refused_modes.update(still_refused)
    if "rb" in still_refused:
        with pytest.warns(ris.InputWarning, match="log-continued.csv is used in place of"):
            _, dbm = run(path, SETTINGS, second)
    else:
        _, dbm = run(path, SETTINGS, second)
    refused_modes.clear()
    assert second.count == 11 and dbm[:89].ravel().tolist() == [-40 - n / 4 for n in range(1, 90)]
    assert path.read_bytes() == old and names_beside(path) == {"log-continued.csv"}
    assert read_log(path.with_name("log-continued.csv"))[1].tolist() == dbm.tolist()


def test_a_resume_follows_the_file_that_a_search_branched_to(path):
    search(path, SETTINGS[:40], Meter())
    old, other = path.read_bytes(), np.concatenate([SETTINGS[:10], SETTINGS[50:70]])
    with pytest.warns(ris.InputWarning, match="reusing 10"), pytest.raises(KeyboardInterrupt):
        search(path, other, Meter(stop=16))
    _, dbm = search(path, other, meter := Meter())
    assert meter.count == 5 and path.read_bytes() == old
    assert read_log(path.with_name("log-continued.csv"))[1].tolist() == dbm.tolist()

    search(path, SETTINGS[:42], meter := Meter())  # The first search still finds its own file.
    assert meter.count == 2 and len(read_log(path)[0]) == 42
    assert names_beside(path) == {"log-continued.csv"}


def test_the_continued_file_of_another_day_is_not_followed(path):
    record_log(path.with_name("log-continued.csv"), SETTINGS[:7], lambda codes: -70 - codes.sum())
    record_log(path, SETTINGS[:3], Meter())
    with pytest.warns(ris.InputWarning, match="other levels, so its readings are not used"):
        _, dbm = record_log(path, SETTINGS[:7], meter := Meter())
        assert meter.count == 4 and read_log(path)[1].tolist() == dbm.tolist()


def test_a_recorder_that_the_lock_cannot_see_is_noticed_by_its_row(path, monkeypatch):
    first = Meter()

    def with_a_second_recorder(codes):
        if first.count == 2:
            monkeypatch.setattr(Path, "home", lambda: path.parent / "another user")
            record_log(path, SETTINGS[:3], lambda codes: -70)
        return first(codes)

    with pytest.warns(ris.InputWarning, match="another program.*log-continued.csv"):
        record_log(path, SETTINGS[:4], with_a_second_recorder)
    _, dbm = read_log(path.with_name("log-continued.csv"))
    assert dbm.ravel().tolist() == [-40.25, -40.5, -40.75, -41]


def test_a_lock_that_cannot_be_written_is_named(path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(path.parent / "missing"))
    with pytest.raises(OSError, match="its lock .* cannot be written"):
        record_log(path, SETTINGS, pytest.fail)


def test_a_folder_without_write_permission_is_refused_before_any_reading(path, refused_modes):
    refused_modes.add("ab")
    with pytest.raises(PermissionError, match="log.csv"):
        record_log(path, SETTINGS, pytest.fail)
    assert not names_beside(path)


@pytest.mark.parametrize("gap", [np.nan, 9.91e37])
@pytest.mark.parametrize("run", [record_log, search])
def test_one_gap_may_be_the_first_reading_of_several_receivers(path, run, gap):
    results = iter([gap, gap, [-40, -50], gap, [-41, -51]])
    if run is record_log:
        assert record_log(path, SETTINGS[:5], lambda codes: next(results))[1].shape == (5, 2, 1)
    else:
        with logged(path, lambda codes: next(results)) as read:
            assert [len(read(codes)) for codes in SETTINGS[:5]] == [1, 1, 2, 2, 2]
    expected = [[gap, gap], [gap, gap], [-40, -50], [np.nan, np.nan], [-41, -51]]
    np.testing.assert_array_equal(read_log(path)[1][..., 0], expected)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda dbm: np.nan, "readings are all gaps"),
        (lambda dbm: 9.91e37, "readings are all gaps"),
        (lambda dbm: -np.inf, "readings are all out of the meter's range"),
        (lambda dbm: -100, "readings are all -100 dBm"),
        (lambda dbm: [dbm, np.nan], "at receiver 2 are all gaps"),
        (lambda dbm: [[dbm, -999], [-999, -999]], "transmitter 2 at receiver 2 are all out of"),
    ],
    ids=range(6),
)
def test_a_dead_link_is_named_after_eight_readings_and_the_run_goes_on(path, result, cause):
    meter, n_warnings = Meter(), []

    def measure(codes):
        n_warnings.append(len(caught))
        return result(meter(codes))

    with pytest.warns(ris.InputWarning, match=cause) as caught:
        record_log(path, SETTINGS[:10], measure)
    assert n_warnings == [0] * 8 + [1] * 2 and len(read_log(path)[0]) == 10


def test_a_wanted_link_is_the_same_as_in_a_tuning(path):
    meter = Meter()  # The third receiver wants the first transmitter.
    with pytest.warns(ris.InputWarning, match="transmitter 1 at receiver 3 are all out of"):
        record_log(path, SETTINGS[:8], lambda c: meter(c) - np.outer([0, 0, 999, 0], [1, 1]))


def test_a_meter_that_died_before_a_resume_is_named(path):
    record_log(path, SETTINGS[:20], Meter())
    with pytest.warns(ris.InputWarning, match="all gaps"):
        record_log(path, SETTINGS[:30], lambda codes: np.nan)


@pytest.mark.parametrize("settings", [SETTINGS[[0] * 9], np.eye(9, 64)], ids=["same", "alike"])
def test_like_settings_may_read_the_same_but_not_out_of_range(path, settings):
    assert (record_log(path, settings, lambda codes: -55)[1] == -55).all()
    with pytest.warns(ris.InputWarning, match="out of the meter's range"):
        record_log(path.with_name("other.csv"), settings, lambda codes: -999)


def test_logged_leaves_a_dead_meter_to_the_search(path):
    search(path, SETTINGS[:10], lambda codes: np.nan)
    assert np.isnan(read_log(path)[1]).tolist() == [[[True]]] * 10


FEW = np.array([[0, 1, 13], [1, 0, 1], [1, 1, 12], [0, 0, 1]])
OWN_LOG = b"dbm_1_1,codes\n-53.15,0 1 13\nnan,1 0 1\n-50.5,1 1 12\n"
LABS_LOG = b"codes,dbm,note\n0 1 13,-53.15,\n1 0 1,-6,ok\n"
RESAVES = {
    "unchanged": lambda data: data,
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "BOM": lambda data: b"\xef\xbb\xbf" + data,
    "semicolons": lambda data: data.replace(b",", b";").replace(b".", b","),
    "no last line break": lambda data: data.rstrip(b"\n"),
}


def bytes_to_keep(old):
    """Return a file without the recorder's own torn last line, if it has one."""
    above, line_break, last = old.rpartition(b"\n")
    if not old.lstrip().startswith(b"dbm_1_1,codes\n"):
        return old
    level, comma, codes = last.partition(b",")
    wholes = [b"%d %d %d" % tuple(setting) for setting in FEW]
    starts = {whole[:size] for whole in wholes for size in range(len(whole))}
    is_level = re.fullmatch(rb"-?[\d.]*|n|na|nan", level)
    n_above = len([line for line in above.splitlines() if b"," in line]) - 1
    is_whole = codes in wholes[n_above : n_above + 1]
    if is_level and codes in starts and not is_whole:
        return above + line_break
    return old


def name_length(path):
    return len(path.name)


def assert_only_appended(folder, old, run):
    """Resume a log that holds `old`, and return whether the recorder took it."""
    folder.mkdir()
    path = folder / "log.csv"
    path.write_bytes(old)
    with warnings.catch_warnings(action="ignore", category=ris.InputWarning):
        try:
            _, dbm = run(path, FEW, Meter())
        except ValueError:
            assert path.read_bytes() == old and not names_beside(path), old
            return False
        assert path.read_bytes().startswith(bytes_to_keep(old)), old
        _, again = record_log(path, FEW, pytest.fail)  # Every reading is found again.
        _, whole = read_log(path if run is record_log else max(folder.iterdir(), key=name_length))
    np.testing.assert_array_equal(again, dbm, err_msg=repr(old))
    np.testing.assert_array_equal(whole, dbm, err_msg=repr(old))
    return True


@pytest.mark.parametrize("resave", RESAVES)
@pytest.mark.parametrize("log", [OWN_LOG, LABS_LOG], ids=["own", "lab's"])
def test_a_recorder_only_appends_to_a_log_cut_at_any_byte(tmp_path, log, resave):
    data = RESAVES[resave](log)
    for size in range(len(data) + 1):
        is_taken = assert_only_appended(tmp_path / str(size), data[:size], record_log)
        assert is_taken or b"\n" not in data[:size], data[:size]


@pytest.mark.parametrize("run", [record_log, search])
def test_a_recorder_only_appends_to_an_edited_log(tmp_path, run):
    rng, n_taken = np.random.default_rng(0), 0
    typed = [b"", b"0", b"7", b" ", b",", b"\n", b'"', b"#", b"x", b",door open", b"\n# lunch"]
    for trial in range(150):
        data = [OWN_LOG, LABS_LOG][rng.integers(2)]
        start = len(data) - rng.integers(25)
        data = data[:start] + typed[rng.integers(len(typed))] + data[start + rng.integers(3) :]
        for name in rng.choice(list(RESAVES), size=2, replace=False):
            data = RESAVES[name](data)
        n_taken += assert_only_appended(tmp_path / str(trial), data, run)
    assert n_taken > 50  # A recorder that refused every file would also only append.


def test_a_continued_file_is_found_again_though_most_readings_are_gaps(path, refused_modes):
    record_log(path, SETTINGS[:3], lambda codes: np.nan)
    refused_modes.add("ab")
    with pytest.warns(ris.InputWarning, match="left as it is"):
        record_log(path, SETTINGS[:5], Meter())
    record_log(path, SETTINGS[:5], meter := Meter())
    assert meter.count == 0
