"""A meter's log loses nothing, and opens as people save it."""

import numpy as np
import pytest

import ris_core as ris
from ris_book.tables import read_log, record_log

pytestmark = pytest.mark.filterwarnings("error")

SETTINGS = np.random.default_rng(0).integers(16, size=(9, 2, 3))


def meter(codes):
    return [[-codes.sum(), np.nan], [-60.125, -codes[0, 0]]]


@pytest.mark.parametrize("bytes_lost", [0, 1, 2, 20])
def test_an_interrupted_run_goes_on(tmp_path, bytes_lost):
    path, calls = tmp_path / "log.csv", []

    def failing(codes):
        calls.append(codes)
        if len(calls) == 5:
            assert len(read_log(path)[0]) == 4  # They are on the disk already.
            raise KeyboardInterrupt
        return meter(codes)

    with pytest.raises(KeyboardInterrupt):
        record_log(path, SETTINGS, failing)
    path.write_bytes(path.read_bytes()[: -bytes_lost or None])
    codes, dbm = record_log(path, SETTINGS, failing)
    assert len(calls) == 10 + bool(bytes_lost)
    np.testing.assert_array_equal(codes, SETTINGS.reshape(9, 6))
    np.testing.assert_array_equal(dbm, [meter(setting) for setting in SETTINGS])


def test_another_file_is_never_touched(tmp_path):
    record_log(tmp_path / "log.csv", SETTINGS[::-1], meter)
    (tmp_path / "notes.csv").write_text("my own notes")
    for path in tmp_path.iterdir():
        before = path.read_bytes()
        with pytest.raises(ValueError, match="not a log of these settings"):
            record_log(path, SETTINGS, meter)
        assert path.read_bytes() == before


@pytest.mark.parametrize("result", [None, "-60", [-60, -70], 1j])
def test_a_wrong_reading_is_named(tmp_path, result):
    with pytest.raises(ValueError, match="measure must return dBm"):
        record_log(tmp_path / "log.csv", SETTINGS, lambda codes: result)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("codes,dbm\n0 1 1,-45.5\n1 0 0,\n", "utf-8"),
        ("Bench 2\r\nTime;Power (dBm);Codes\r\n9:00;−45,5;011\r\n9:01;N/A;100\r\n", "utf-16"),
    ],
)
def test_logs_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "log.csv").write_bytes(text.encode(encoding))
    codes, dbm = read_log(tmp_path / "log.csv")
    assert codes.tolist() == [[0, 1, 1], [1, 0, 0]]
    np.testing.assert_array_equal(dbm, [[[-45.5]], [[np.nan]]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("codes,dbm\n101,-4\n11,-5\n100,-6\n", "row 3.*2 codes, and 3.*leading zeros"),
        ("codes,dbm\n,-4\n0 1,-5\n", "row 2, column 'codes'.*empty"),
        ("codes,dbm\n7ffe,-4\n", "row 2.*whole numbers"),
        ("codes,dbm_1_1,dbm_2_2\n0 1,-4,-5\n", "all K² links"),
        ("codes,dbm\n0 1,low\n", "row 2, column 'dbm'.*not a number"),
    ],
)
def test_mistakes_are_named(tmp_path, text, cause):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_log(tmp_path / "log.csv")


def test_a_last_row_that_is_cut_short_is_skipped(tmp_path):
    (tmp_path / "log.csv").write_text("dbm,codes\n-4,0 1 1\n-5,1 0")
    with pytest.warns(ris.InputWarning, match="cut short"):
        assert read_log(tmp_path / "log.csv")[0].tolist() == [[0, 1, 1]]
