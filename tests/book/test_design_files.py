"""Phase tables read back to the same rates, and a failed write loses nothing."""

import os

import numpy as np
import pytest

import ris_core as ris
from helpers import DATA
from ris_book.tables import read_design, write_design

VERSION_1 = (DATA / "design_v1.csv").read_text("utf-8")


@pytest.mark.parametrize("bits", [None, 1, 3, 16])
def test_round_trip_with_power_control(tmp_path, bits):
    s, path = ris.paper_scenario(4, snr_db=40), tmp_path / "design.csv"
    design = ris.optimize_phases(
        s, bits=bits, objective="min", control_power=True, effort=0.1, rng=0
    )
    assert (design.power < s.power).any()
    write_design(path, design, bits=bits, shape=(2, 2))
    stored = read_design(path)
    assert stored.shape == (2, 2)
    np.testing.assert_allclose(ris.approx_rates(stored.powered(s), stored.phases), design.rates)


def test_bare_phases_make_five_columns(tmp_path):
    write_design(path := tmp_path / "design.csv", [-np.pi / 2, 2 * np.pi - 1e-12], bits=2)
    assert (
        path.read_text("utf-8") == "element,row,column,phase_deg,code\n0,0,0,270.0,3\n1,0,1,0.0,0\n"
    )
    assert read_design(path).power is None


@pytest.mark.parametrize(
    "resave",
    [
        str,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: "\n".join([text.splitlines()[0], *text.splitlines()[:0:-1]]),
        lambda text: "\n".join(",".join(line.split(",")[::-1]) for line in text.splitlines()),
        lambda text: "# " + text.replace(",,\n", ",nan,NaN\n"),
        lambda text: text.replace("power_2\n", "power_2\n,,,deg,,W,W\n"),
    ],
    ids=["as written", "european", "sorted", "columns reversed", "savetxt", "units"],
)
def test_version_1_opens(tmp_path, resave):
    (path := tmp_path / "design.csv").write_text(resave(VERSION_1))
    stored = read_design(path)
    np.testing.assert_allclose(stored.phases, np.pi / 2 * np.array([0, 1, 3, 2, 0, 1]))
    assert (stored.shape, stored.power.tolist()) == ((2, 3), [0.25, 0])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("270.0,3", "270.0,2", "row 4, column 'code'.*does not match"),
        ("4,1,1", "3,1,1", "row 6, column 'element'.*each once"),
        ("4,1,1", "4,1,2", "row 6, column 'column'"),
        ("5,1,2,90.0,1,,\n", "", "incomplete"),
        ("phase_deg", "phase", "phase_deg"),
        ("power_1", "power_3", "expected power_1"),
        ("power_2", "power_1", "expected power_2"),
        ("power_2\n", "power_2\n,,,rad,,W,W\n", "row 2, column 'phase_deg'.*at odds"),
        ("power_2\n", "power_2\n,,,deg,,dBm,dBm\n", "row 2, column 'power_1'.*at odds"),
        ("0.25", "-3", "column 'power_1'"),
    ],
)
def test_damaged_tables(tmp_path, old, new, cause):
    (path := tmp_path / "design.csv").write_text(VERSION_1.replace(old, new))
    with pytest.raises(ValueError, match=cause):
        read_design(path)


@pytest.mark.parametrize(
    ("phases", "options", "cause"),
    [
        ([0, 0.3], {"bits": 2}, "element 1.*off the grid"),
        ([0, 0], {"bits": 0}, "bits"),
        ([0, 0], {"shape": (2, 2)}, "shape"),
        ([0, np.nan], {}, "finite"),
        ([1j], {}, "real"),
        (np.zeros((2, 3)), {}, "row by row from the bottom left"),
        ([0, 0], {}, "disk is full"),
    ],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch, phases, options, cause):
    def full(_):
        raise OSError("the disk is full")

    monkeypatch.setattr(os, "fsync", full)
    (path := tmp_path / "design.csv").write_text(VERSION_1)
    with pytest.raises((ValueError, OSError), match=cause):
        write_design(path, phases, **options)
    assert path.read_text("utf-8") == VERSION_1 and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("text", ["dbm_1_1,codes\n-4.5,0 1\n", "No;Muster;Pegel\n1;0x6;-4\n"])
def test_only_a_phase_table_is_replaced(tmp_path, text):
    (path := tmp_path / "log.csv").write_text(text)
    with pytest.raises(ValueError, match="log.csv is no phase table"):
        write_design(path, [0, 0])
    assert path.read_text() == text
    path.write_text(VERSION_1.replace(",", ";"), "utf-16")
    write_design(path, [0, 0])
    assert read_design(path).shape == (1, 2)


def test_a_read_only_file_is_refused_by_its_own_name(tmp_path):
    (path := tmp_path / "design.csv").write_text(VERSION_1)
    path.chmod(0o444)
    with pytest.raises(PermissionError, match=r"read-only.*design\.csv"):
        write_design(path, [0, 0])
    assert path.read_text("utf-8") == VERSION_1


def test_an_error_of_the_system_names_the_users_file(tmp_path, monkeypatch):
    def locked(draft, target):
        raise PermissionError(13, "in use", str(draft))

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(PermissionError, match=r"in use: '.*design\.csv'$"):
        write_design(tmp_path / "design.csv", [0, 0])


def test_small_integer_types_do_not_overflow(tmp_path):
    path, side = tmp_path / "design.csv", np.uint8(16)
    write_design(path, np.full((1, 256), np.pi), bits=np.uint8(8), shape=(side, 16.0))
    assert path.read_text("utf-8").splitlines()[-1] == "255,15,15,180.0,128"


def test_degrees_get_a_warning(tmp_path):
    with pytest.warns(ris.InputWarning, match="degrees"):
        write_design(tmp_path / "design.csv", [0, 90, 180, 270])
