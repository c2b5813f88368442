"""A meter's log opens as labs write it, or is refused with the row and the cause."""

import re

import numpy as np
import openpyxl
import pytest

import ris_core as ris
from ris_book.tables import read_log

pytestmark = pytest.mark.filterwarnings("error")

CODES = [[0, 0, 0, 0, 0, 1, 0, 1], [1, 0, 1, 1, 1, 1, 0, 0], [0, 1, 1, 0, 1, 1, 1, 1]]
LEVELS = [-45.5, -51.896, -60]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "log.csv").write_bytes(text.encode(encoding))
        return read_log(tmp_path / "log.csv", **options)

    return read


def assert_whole(log):
    assert log[0].tolist() == CODES
    assert log[1].tolist() == [[[level]] for level in LEVELS]


def table(header, row, cells=("0x05", "0xBC", "0x6F")):
    numbered = enumerate(zip(cells, LEVELS, strict=True), 1)
    return header + "".join(row.format(n=n, codes=c, dbm=dbm) + "\n" for n, (c, dbm) in numbered)


@pytest.mark.parametrize(
    "cells",
    [
        ["0x05", "0xBC", "0x6F"],
        ["!0X05", "!0XBC", "!0X6F"],
        ["05", "bc", "6f"],
        ["5", "bc", "6f"],
        ["0x5", "0xbc", "0x6f"],
        ["0b101", "0b10111100", "0b1101111"],
        ["00000101", "10111100", "01101111"],
        ["0000 0101", "1011 1100", "0110 1111"],
        ["0000_0101", "1011_1100", "0110_1111"],
        [" ".join(map(str, row)) for row in CODES],
        [str(row) for row in CODES],
        [f'"{tuple(row)}"' for row in CODES],
        [f'"{[row[:4], row[4:]]}"' for row in CODES],
        [f'"{np.reshape(row, (2, 4)) * 1.0}"' for row in CODES],
    ],
    ids=lambda cells: cells[0],
)
def test_every_form_of_codes(read, cells):
    assert_whole(read(table("codes,dbm\n", "{codes},{dbm}", cells)))


@pytest.mark.parametrize(
    ("cell", "bits", "codes"),
    [
        ("0x1B", 2, [0, 1, 2, 3]),
        ("0x7A", 4, [7, 10]),
        ("0x1C5", 3, [0, 7, 0, 5]),
        ("0x2A", 3, [5, 2]),
        ("0x00 0x1B", 2, [0, 0, 0, 0, 0, 1, 2, 3]),
        ("00 01 10 11", 2, [0, 1, 2, 3]),
        ("0123", 2, [0, 1, 2, 3]),
        ("00 01 10 13", 1, [0, 1, 10, 13]),
    ],
)
def test_the_first_element_has_the_highest_bits(read, cell, bits, codes):
    assert read(f"codes,dbm\n{cell},-4\n", bits=bits)[0].tolist() == [codes]


@pytest.mark.parametrize(
    "text",
    [
        table("No; Pattern; Level\n", "{n};{codes};{dbm};"),
        table("Bench 2, Monday\n\nNo\tPattern\tLevel\n-\t-\tdBm\n", "{n}\t{codes}\t{dbm}"),
        table("No;Pattern;Level\n", "{n};{codes};{dbm}").replace(".", ","),
        table("", "{dbm},!{codes}"),
        table("", "{codes} {dbm}"),
        table("set,S21\n", '"{codes}",{dbm}', [str(row) for row in CODES]),
    ],
    ids=range(6),
)
def test_a_refusal_names_the_call_that_works(read, text):
    with pytest.raises(ValueError, match="headings are|no header") as refusal:
        read(text)
    call = re.search(r"read_log\(path, (.*)\)", str(refusal.value))[1]
    assert_whole(read(text, **eval(f"dict({call})")))


def test_positions_count_from_0_and_pass_over_a_header(read, tmp_path):
    assert_whole(read(table("No,Pattern,Level\n", "{n},{codes},{dbm}"), codes=1, dbm=-1))
    workbook = openpyxl.Workbook()
    for row in zip(["0x05", "0xBC", "0x6F"], LEVELS, strict=True):
        workbook.active.append(row)
    workbook.save(tmp_path / "log.xlsx")
    assert_whole(read_log(tmp_path / "log.xlsx", codes=0, dbm=1))


def test_a_log_that_a_spreadsheet_has_saved(read):
    text = "Bench 2\r\nTime;Power (dBm);Codes\r\n9:00;−45,5;011\r\n9:01;N/A;100\r\n"
    codes, dbm = read(text, "utf-16")
    assert codes.tolist() == [[0, 1, 1], [1, 0, 0]]
    np.testing.assert_array_equal(dbm, [[[-45.5]], [[np.nan]]])


@pytest.mark.parametrize("labels", [("#1", "b", "#3"), ("#a", "#b", "#c"), ("1", "#N/A", "#REF!")])
def test_a_label_with_a_hash_is_no_comment(read, labels):
    text = table("run,codes,dbm\n# all went well\n", "<{n}>,{codes},{dbm}")
    assert_whole(read(re.sub(r"<(\d)>", lambda found: labels[int(found[1]) - 1], text)))


@pytest.mark.parametrize("error", ["#N/A", "#NUM!", "#DIV/0!", "#NAME?", "#WERT!", "Err:502"])
def test_an_error_cell_is_a_gap_and_no_comment(read, error):
    codes, dbm = read(f"dbm_1_1,dbm_2_1,codes\n{error},-3,0 1\n-4,{error},1 1\n")
    assert codes.tolist() == [[0, 1], [1, 1]]
    np.testing.assert_array_equal(dbm[..., 0], [[np.nan, -3], [-4, np.nan]])


@pytest.mark.parametrize(
    ("text", "n_rows", "cause"),
    [
        ("0 1 1,-4\ncodes,dbm\n1 1 0,-5\n", 2, "row 1: it stands above the header"),
        ("codes,dbm\n#0 1 1,-4\n1 1 0,-5\n", 1, "row 2.*skipped"),
        ("run,codes,dbm\n# old,0 1 1,-4\n2,1 1 0,-5\n", 1, "row 2.*skipped"),
        ("codes,dbm\n0 1,-4\ncodes,dbm\n1 1,-5\n", 2, "row 3: the header is repeated"),
        ("dbm,codes\n-4,0 1 1\n-5,1 0", 1, "cut short.*row 3"),
        ("dbm,codes\n-4,0 1\n-5,1 1\nMean,\n", 2, "row 4: it has no setting"),
        ("angle,dbm,codes\n10,-4,0 1\n20,-5,1 1\n", 2, r"where=\{'angle': 10\}"),
        ("dbm,codes\n53.1,0 1\n60.7,1 1\n", 2, "looks like a loss"),
        ("dbm,codes\n" + "-4,1 2 2 1 2 1 1 2\n" * 4, 4, "run from 1 to 2"),
    ],
    ids=range(9),
)
def test_a_right_table_with_something_to_know_gets_one_warning(read, text, n_rows, cause):
    with pytest.warns(ris.InputWarning) as caught:
        assert len(read(text)[0]) == n_rows
    assert len(caught) == 1 and re.search(cause, str(caught[0].message))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('codes,dbm,note\n0 1,-4,"odd\n1 1,-5,\n1 0,-6,\n', "row 2, column 'note': a quote opens"),
        ("codes,dbm\n0x0F0F,-4\n0x0F0F0,-5\n0xAF0F,-6\n", "row 3.*5 digits where most have 4"),
        ("dbm,codes\n-4,0x50\n-5,0x67\n-6,0x6700000\n", "row 4.*7 digits"),
        ("dbm,codes\n-4,118\n-5,229\n-6,307\n", "row 3.*numbers of patterns"),
        ("dbm,codes\n-4,112\n-5,204\n", "row 3.*numbers of patterns"),
        ("ghz,dbm,codes\n5.2,-4,0 1\n5.8,-5,0 1\n", r"row 3, column 'ghz'.*where=\{'ghz': 5.2\}"),
        ("codes,rx,tx,dbm\n0 1,A,1,-4\n0 1,B,1,-5\n", r"row 3.*where=\{'rx': 'A'\}"),
        ("codes,dbm,rx_dbm\n0 1,10,-4\n1 1,10,-5\n", "row 2, column 'dbm'.*dbm='rx_dbm'"),
        ("codes,dbm,note\n0 1 1 0,-45,95\n", "row 2.*or it is -45.95 dBm"),
        ("codes,dbm,Anmerkung\n0 1,-4.5,\n1 1,-45,95\n1 0,-6.5,\n", "row 3.*-45.95 dBm"),
        ("codes,dbm,note\n0 1 1,-53.15,\n1 1,-50.52,door open\n", "row 3.*2 codes, and 3"),
        ("run,codes,dbm\n1,0 1,-4\n#2,1 1,-5\n3,1 0,-6\n", "row 3.*label, or.*commented out"),
    ],
    ids=range(12),
)
def test_what_would_give_a_wrong_table_is_refused_with_its_row(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        table("codes,dbm,hz\n", "{codes},{dbm},520000000{n}"),  # A marker's frequency.
        table("codes,dbm,id\n", "{codes},{dbm},{n}"),
        table("codes,dbm,tx_dbm\n", "{codes},{dbm},10"),
        table("codes,dbm,note\n", '{codes},{dbm},"two\nlines, or 3"'),
        table("codes,dbm\n", '"{codes}",{dbm}', [f"[{row[:4]},\n {row[4:]}]" for row in CODES]),
    ],
    ids=range(5),
)
def test_ordinary_logs_that_resemble_those_are_read(read, text):
    assert_whole(read(text))


@pytest.mark.parametrize("row", ["0x{0}{0},0x{1}{1}", "{0}{0},{1}{1}", "{2},{3}"])
def test_the_patterns_of_two_panels_are_joined(read, row):
    halves = [("a", "5", "10101010", "01010101"), ("0", "f", "00000000", "11111111")]
    text = "left,right,dbm\n" + "".join(row.format(*each) + ",-4\n" for each in halves)
    codes, _ = read(text, codes=["left", "right"])
    assert np.packbits(codes).tolist() == [0xAA, 0x55, 0x00, 0xFF]


@pytest.mark.parametrize("where", [None, {"ghz": 5}])
def test_a_log_past_the_limit_is_refused_before_its_rows_are_read(read, where):
    rows = [f"5,0x{'f' * 1024},-4\n"] * 12_000
    rows[-1] = '5,"' + "f" * 2**18  # To split this row would be another error.
    with pytest.raises(ValueError, match="settings of 4,096 elements.*past the limit"):
        read("ghz,codes,dbm\n" + "".join(rows), where=where)


def test_where_may_choose_a_part_of_a_log_past_the_limit(read):
    rows = [f"{5 + n // 400},0x{'f' * 1024},-4\n" for n in range(12_000)]
    assert read("ghz,codes,dbm\n" + "".join(rows), where={"ghz": 5})[0].shape == (400, 4096)


@pytest.mark.parametrize("same_channel", [True, False])
def test_a_column_of_any_name_splits_a_log_if_it_changes_the_readings(read, same_channel):
    rng = np.random.default_rng(0)
    first = rng.normal(-60, 5, 16)
    second = rng.normal(first, 0.5) if same_channel else rng.normal(-60, 5, 16)
    text = "Lauf,minute,codes,dbm\n" + "".join(
        f"{run},{(16 * run + n) // 5},0x{n:x},{level:.2f}\n"
        for run, levels in enumerate([first, second])
        for n, level in enumerate(levels)
    )
    if same_channel:
        assert len(read(text)[0]) == 32
    else:
        with pytest.raises(ValueError, match="row 18, column 'Lauf'.*split the log"):
            read(text)
        assert len(read(text, where={"Lauf": [0, 1]})[0]) == 32
    chosen = read(text, where={"Lauf": 1})[1]
    np.testing.assert_allclose(chosen.ravel(), second, atol=0.005)


def test_where_compares_numbers_as_numbers(read):
    text = "Freq (Hz);rx;dbm;codes\n5,3E+09;a;-4;0 1\n5300000000;B;-5;1 1\n5,4E+09;b;-6;1 0\n"
    assert read(text, where={"freq_hz": 5.3e9, 1: "b"})[1].item() == -5
    with pytest.raises(ValueError, match="no row has 5.3; there are 5,3E"):
        read(text, where={"freq_hz": 5.3})
    for cell in "n/a", "", "5.4 GHz":
        with pytest.raises(ValueError, match=f"row 5.*where cannot compare '{cell}'"):
            read(text + f"{cell};b;-7;0 0\n", where={"freq_hz": 5.4e9})
        assert len(read(text + f"{cell};b;-7;0 0\n", where={"freq_hz": 5.3e9, "rx": "a"})[0]) == 1


def test_any_receivers_and_transmitters(read):
    names = [f"dbm_{i}_{j}" for j in (1, 2) for i in range(1, 18)]
    text = ",".join(names) + ",codes\n" + ",".join(f"-{n[4:].replace('_', '.')}" for n in names)
    dbm = read(text + ",0 1\n")[1]
    assert dbm.shape == (1, 17, 2) and dbm[0, 11, 1] == -12.2
    text = "codes,a,b,c,d\n0 1,-1,-2,-3,-4\n"
    assert read(text, dbm=["b", "a"])[1].tolist() == [[[-2], [-1]]]
    assert read(text, dbm=[["a", "b"], [3, 4]])[1].tolist() == [[[-1, -2], [-3, -4]]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("codes,dbm\n101,-4\n11,-5\n100,-6\n", "row 3.*2 codes, and 3.*leading zeros"),
        ("codes,dbm\n,-4\n0 1,-5\n", "row 2, column 'codes'.*empty"),
        ("codes,dbm\n0 1 1,-4\n0 x 1,-5\n", "row 3.*no setting"),
        ("codes,dbm\n1.11E+255,-4\n", "rounded by a spreadsheet"),
        ("codes,dbm\n[0 1 ... 1 0],-4\n", "shortened"),
        ("codes,dbm\n1 -1,-4\n", "signs"),
        ("codes,dbm\n1 " + "2" * 30 + ",-4\n", "too large"),
        ("codes,dbm_1_1,dbm_2_2\n0 1,-4,-5\n", "every receiver i and transmitter j"),
        ("codes,dbm\n0 1,low\n", "row 2, column 'dbm'.*not a number"),
        ("codes,dbm\n", "no rows"),
        ("", "is empty"),
        ("pattern,dbm\n" + "".join(f"{n},-4\n" for n in range(12)), "codebook.*recipe"),
        (
            "! sweep\n# GHz S DB R 50\n5.4 -15 0 -51 30 -51 30 -15 0\n",
            "one setting's sweep.*recipe",
        ),
    ],
    ids=range(13),
)
def test_mistakes_are_named(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "codes", "levels"),
    [
        (
            "codes,dbm\n0 1,-53.15\n1 0,-61.27\n1 1,-50.5",
            [[0, 1], [1, 0], [1, 1]],
            [-53.15, -61.27, -50.5],
        ),
        ("codes,dbm\n0 1,-53.15\n1 1,-5", [[0, 1], [1, 1]], [-53.15, -5]),
        ("dbm,codes\n-4,0 13 1\n-5,1 0 1", [[0, 13, 1], [1, 0, 1]], [-4, -5]),
        ("dbm,codes\n-4,0x1F\n-5,0x3", [[0, 0, 0, 1, 1, 1, 1, 1], [0] * 6 + [1, 1]], [-4, -5]),
    ],
    ids=range(4),
)
def test_a_short_number_without_a_last_line_break_is_a_reading(read, text, codes, levels):
    found_codes, dbm = read(text)
    assert found_codes.tolist() == codes and dbm.ravel().tolist() == levels


def test_each_element_may_have_a_column(read):
    rng = np.random.default_rng(0)
    codes, levels = rng.integers(2, size=(96, 16)), rng.normal(-55, 4, 96).round(2)
    names = [f"e{n}" for n in range(16)]
    rows = [[*names, "rssi"], *([*row, level] for row, level in zip(codes, levels, strict=True))]
    text = "".join(",".join(map(str, row)) + "\n" for row in rows)
    for columns in names, range(16):
        found_codes, dbm = read(text, codes=columns, dbm="rssi")
        assert found_codes.tolist() == codes.tolist() and dbm.ravel().tolist() == levels.tolist()
    with pytest.raises(ValueError, match=r"try read_log\(path, codes=range\(0, 16\), dbm='rssi'\)"):
        read(text)
    with pytest.warns(ris.InputWarning, match=r"one element.*codes=range\(0, 16\)"):
        read(text, codes=0, dbm="rssi")


def test_patterns_that_a_controller_gave_back_are_no_comments(read):
    assert_whole(
        read(table("codes,dbm\n# Bench 2\n", "{codes},{dbm}", ["#0X05", "#0XBC", "#0X6F"]))
    )


def test_whole_levels_may_have_numbers_beside_them(read):
    assert read("codes,dbm,celsius\n0110,-45,25\n0111,-46,24\n")[1].ravel().tolist() == [-45, -46]


def test_where_allows_for_single_precision_but_tells_fine_steps_apart(read):
    text = "ghz,codes,dbm\n5.199999809,0 1,-4\n5.2,1 1,-5\n5.300000191,1 0,-6\n"
    assert read(text, where={"ghz": 5.2})[1].ravel().tolist() == [-4, -5]
    text = "hz,codes,dbm\n5200000000,0 1,-4\n5200000100,1 1,-5\n"
    assert read(text, where={"hz": 5.2e9})[1].ravel().tolist() == [-4]


def random_log(seed, meter, n_rows=96):
    """Return the text of a log of random settings, whose levels have passed through `meter`."""
    rng = np.random.default_rng(seed)
    codes, paths = rng.integers(2, size=(n_rows, 32)), np.exp(2j * np.pi * rng.random(32))
    levels = meter(20 * np.log10(abs((1 - 2 * codes) @ paths)) - 70 + rng.normal(0, 0.2, n_rows))
    rows = zip(codes.tolist(), levels, strict=True)
    return "codes,dbm\n" + "".join(f"{row},{level:.2f}\n" for row, level in rows)


@pytest.mark.parametrize("shown", [-55, 9.9e37, np.inf])
def test_a_meter_that_saturates_is_named(read, shown):
    text = random_log(0, lambda dbm: np.where(dbm > -55, shown, dbm))
    with pytest.warns(ris.InputWarning, match=r"saturates near -5[45]\.\d dBm"):
        assert read(text)[1].max() == shown


@pytest.mark.parametrize("n_rows", [8, 96])
@pytest.mark.parametrize("meter", [np.array, np.round], ids=["fine", "rssi"])
def test_a_sound_meter_gets_no_warning(read, meter, n_rows):
    for seed in range(10):
        assert len(read(random_log(seed, meter, n_rows))[1]) == n_rows


def test_a_meters_codes_do_not_split_a_log(read):
    rows = [[run, f"0x{n:x}", -50.5 - n] for run in (1, 2) for n in range(16)]
    rows[20][2] = 9.91e37
    text = "run,codes,dbm\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    assert read(text)[1][20].item() == 9.91e37
