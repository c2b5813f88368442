"""A table of pairs gives the right scenario however it was saved, or an error that locates it."""

import numpy as np
import pytest
from ris_book.data import TABLE_I_CSV

import ris_core as ris
from ris_book.tables import read_pairs

HEADER = "pair,angle_a_deg,angle_b_rad,alpha_a_db,alpha_b,rician_a,power_dbm,noise\n"
ONE, TWO = "Kräne,-30,0.25,-60,2.5e-7,inf,20,1e-13\n", "Robot,12.5,-1.125,-70,0.5,3,30,2e-13\n"
TEXT = HEADER + ONE + TWO
NOTED = HEADER.strip() + ",notes\n" + ONE.strip() + ',"north, ""far""\nside"\n' + TWO
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
EXPECTED = ris.Scenario(
    los_a=ris.linear_steering(np.radians([-30, 12.5]), 4),
    los_b=ris.linear_steering([0.25, -1.125], 4),
    alpha_a=[1e-6, 1e-7],
    alpha_b=[2.5e-7, 0.5],
    rician_a=[np.inf, 3],
    power=[0.1, 1],
    noise=[1e-13, 2e-13],
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "pairs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pairs(path, **(options or {"n_elements": 4}))

    return read


def assert_same(found, expected):
    for name, value in vars(expected).items():
        np.testing.assert_allclose(getattr(found, name), value, rtol=1e-12, err_msg=name)


@pytest.mark.filterwarnings("error")
def test_table_one_ships():
    assert_same(read_pairs(TABLE_I_CSV, n_elements=16), ris.paper_scenario(16))


SAVED = {
    **{
        name: TEXT.encode(name)
        for name in (
            "utf-8",
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "mac-roman",
        )
    },
    "cyrillic page": TEXT.replace("Kräne", "Кран").replace("-", "–").encode("cp1251"),
    "tabs": TEXT.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "semicolons": TEXT.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "separator line": "sep=;\n" + EUROPEAN,
    "quoted decimal commas": "".join(
        ",".join(f'"{cell}"' for cell in line.split(";")) + "\n" for line in EUROPEAN.splitlines()
    ),
    "capitals": TEXT.upper(),
    "written headings": TEXT.replace("angle_a_deg", "Angle A (°)"),
    "spaces": TEXT.replace(",", " ,\u00a0 "),
    "title": "Hall 3, power, 2026\n\n" + TEXT,
    "empty rows": "\n" + TEXT.replace("\n", "\n,,,\n\n"),
    "windows lines": TEXT.replace("\n", "\r\n"),
    "old mac lines": TEXT.replace("\n", "\r"),
    "typographic minus": TEXT.replace("-", "−"),
    "full-width digits": TEXT.replace("-30", "－３０"),
    "trailing separators": TEXT.replace("\n", ",\n"),
    "notes": NOTED,
    "comment": TEXT + "# the end\n",
    "comment with a comma": TEXT + "# surveyed, then moved\n",
    "commented-out pair": HEADER + "# " + TWO + ONE + TWO,
    "commented-out pair and header": "# " + HEADER + "# " + TWO + TEXT,
    "a label with a hash": TEXT.replace("Robot", "#2"),
    "every label with a hash": HEADER + "#" + ONE + "#" + TWO,
    "code fence": "```csv\n" + TEXT + "```\n",
    "dashes for units": HEADER + ",-,-,-,-,-,-,-\n" + ONE + TWO,
    "units": HEADER + ",°,[rad],dB,-,linear,(dBm),W\n" + ONE + TWO,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", SAVED)
def test_saved_forms(read, form):
    assert_same(read(SAVED[form]), EXPECTED)


WRONG = [
    (TEXT.replace("angle_a_deg", "angle_a"), "row 1, column 'angle_a'.*no unit"),
    (TEXT.replace("rician_a", "alpha_a"), "row 1, column 'alpha_a'.*twice"),
    (TEXT.replace("rician_a", "noise"), "row 1, column 'noise'.*twice"),
    (TEXT.replace("rician_a", "azimuth_a_deg"), "row 1, column 'angle_a_deg'.*twice"),
    (TEXT.replace("rician_a", "ricain_a"), "row 1, column 'ricain_a'.*did you mean rician_a"),
    (TEXT.replace("rician_a", "K-factor"), "row 1, column 'K-factor'.*unknown"),
    (TEXT.replace("power_dbm", "Tx power (mW)"), "row 1, column 'Tx power.*unknown"),
    (TEXT.replace("noise", "notes"), "row 1, column 'power_dbm'.*without noise"),
    (TEXT.replace("alpha_b", "notes"), "row 1, column alpha_b or alpha_b_db.*missing"),
    ("Title\n\n" + TEXT.replace("12.5", ""), "row 5, column 'angle_a_deg'.*empty"),
    (TEXT.replace(",2e-13", ""), "row 3, column 'noise'.*empty"),
    (TEXT.replace("12.5", "nan"), "row 3, column 'angle_a_deg'.*not a number"),
    (TEXT.replace("12.5", "1_2"), "row 3, column 'angle_a_deg'.*not a number"),
    (TEXT.replace("0.25", "45"), "row 2, column 'angle_b_rad'.*degrees"),
    (TEXT.replace("0.5", "-70"), "row 3, column 'alpha_b'.*alpha_b_db"),
    (TEXT.replace("-70", "70"), "row 3, column 'alpha_a_db'.*minus sign"),
    (TEXT.replace(",30,", ",9999,"), "row 3, column 'power_dbm'.*not finite"),
    (TEXT.replace("2e-13", "0"), "row 3, column 'noise'.*positive"),
    (TEXT.replace(",3,", ',"1,500",'), "row 3, column 'rician_a'.*ambiguous"),
    (EUROPEAN.replace(";3;", ";1.500;"), "row 3, column 'rician_a'.*ambiguous"),
    (TEXT.replace("12.5", "12,5"), "row 3, column 9.*no column name"),
    (
        HEADER.strip() + ",notes\n" + TWO.replace("12.5", "12,5").strip() + ",\n",
        "row 2.*more cells",
    ),
    (HEADER.strip() + ",notes\n" + ONE.strip() + ',"open\n' + TWO, "row 2, column 'notes'.*quote"),
    (TEXT.replace("Robot", "Total"), "row 3, column 'pair'.*summary"),
    (ONE + HEADER + TWO, "row 1.*above the header"),
    (TEXT + TEXT, "row 4.*not a number"),
    (HEADER, "row 1.*no rows"),
    (HEADER + ",rad,rad,dB,,,dBm,W\n" + ONE, "row 2, column 'angle_a_deg'.*'rad' is at odds"),
    (HEADER + ",deg,rad,dB,dB,,dBm,W\n" + ONE, "row 2, column 'alpha_b'.*at odds"),
    (HEADER + ",deg,rad,dB,,,dBm,mW\n" + ONE, "row 2, column 'noise'.*at odds"),
    (HEADER + '# see, "the plan\n' + ONE + TWO, "row 2.*quote"),
    (HEADER[5:] + "#REF!,0,-60,1,1,20,1\n", "row 2.*'#REF!' is not a number"),
    (b"MATLAB 5.0 MAT-file\0\x81", "MATLAB data.*loadmat.*from_channels"),
    (b"\xd0\xcf\x11\xe0", "old .xls"),
    ("", "no header"),
    (b"PK\x03\x04", "workbook"),
    (TEXT.encode("utf-16")[:-1], "row 3, column 'noise'.*not a number"),
    (TEXT.replace("Kräne", "1").replace("Robot", "#2"), "row 3.*label, or.*commented out"),
    (HEADER + TWO * 1001, "row 1002.*1,000 pairs"),
    (TEXT + " " * 2**20, "too large"),
]


@pytest.mark.parametrize(("content", "cause"), WRONG, ids=[cause for _, cause in WRONG])
def test_wrong_files(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("text", "n_pairs", "cause"),
    [
        (TEXT.replace("Robot", "#Robot"), 1, "row 3.*skipped"),
        (TEXT.replace("Robot", "# 2"), 1, "row 3.*skipped"),
        (TEXT.replace("-30", "135").replace("12.5", "100"), 2, "row 2.*135° is behind the panel"),
        (TEXT.replace("0.5", "68.1"), 2, "alpha_b is 68.1.*loss in dB.*alpha_b_db"),
        ("angle_a_deg,angle_b_deg,alpha_a_db,alpha_b_db\n1,2,-70,-70\n", 1, "noise is 1 W"),
    ],
    ids=range(5),
)
def test_a_likely_slip_gets_one_warning(read, text, n_pairs, cause):
    with pytest.warns(ris.InputWarning, match=cause) as caught:
        assert read(text).n_pairs == n_pairs
    assert [warning.filename for warning in caught] == [__file__]


def test_an_elevation_past_the_vertical_may_be_a_zenith_angle(read):
    text = "azimuth_a_deg,elevation_a_deg,azimuth_b_deg,elevation_b_deg,alpha_a,alpha_b\n"
    with pytest.raises(ValueError, match="'104'.*zenith"):
        read(text + "0,104,0,80,1,1\n", shape=(2, 2))


def test_defaults(read):
    s = read("angle_a_deg,angle_b_deg,alpha_a,alpha_b,rician_b_db\n1,2,3,4,\n1,2,3,4,20\n")
    assert [s.rician_a.tolist(), s.rician_b.tolist()] == [[10, 10], [10, 100]]
    assert s.power.tolist() == s.noise.tolist() == [1, 1]


def test_unused_numbers_are_announced(read):
    with pytest.warns(UserWarning, match="'floor' are not used"):
        assert read(TEXT.replace("rician_a", "floor")).rician_a.tolist() == [10, 10]


def test_planar_form(read):
    text = (
        "azimuth_a_deg,elevation_a_deg,azimuth_b_rad,elevation_b_rad,alpha_a,alpha_b\n"
        "30,-10,0.2,0.1,1,1\n"
    )
    s = read(text, shape=(2, 3), spacing=0.4)
    expected = ris.planar_steering([np.pi / 6, 0.2], [-np.pi / 18, 0.1], (2, 3), spacing=0.4)
    np.testing.assert_allclose(np.vstack([s.los_a, s.los_b]), expected)
    with pytest.raises(ValueError, match="needs shape"):
        read(text, n_elements=6)
    with pytest.raises(ValueError, match="does not match"):
        read(text, n_elements=5, shape=(2, 3))
    with pytest.raises(ValueError, match="needs n_elements"):
        read(TEXT, shape=(2, 2))
