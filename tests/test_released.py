"""What the releases offered, and what their users stored, keeps working.

The files in data/released were made by those releases. They are never made again.
"""

import copy
import dataclasses
import inspect
import json
import operator
import pickle
import pkgutil
import re
import shutil
import warnings

import numpy as np
import pytest

import ris_core as ris
from helpers import DATA, ROOT
from ris_book.bench import Bench
from ris_book.publish.reader import working_copy
from ris_book.tables import logged, read_design, read_log, read_pairs, record_log, write_design
from ris_book.tasks import Task, mark
from seeded_calls import seeded_results

FIRST, SECOND, THIRD, FOURTH, SIXTH = (DATA / f"released/0.{n}.0" for n in (1, 2, 3, 4, 6))
DOCUMENTED = json.loads((DATA / "released/documented.json").read_text("utf-8"))


def unpickled(name, release=FIRST):
    return pickle.loads((release / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", DOCUMENTED)
def test_every_documented_call_still_binds(name):
    found, arguments = pkgutil.resolve_name(name), DOCUMENTED[name]
    if arguments is None:
        return  # A constant or a property, which only has to exist.
    now = {n: p for n, p in inspect.signature(found).parameters.items() if not n.startswith("_")}
    order = list(now)
    for position, (argument, kind, *default) in enumerate(arguments):
        parameter = now.pop(argument)
        assert parameter.kind.name == kind
        assert kind != "POSITIONAL_OR_KEYWORD" or order[position] == argument
        assert not default or repr(parameter.default) == default[0]
    assert all(new.default is not new.empty or new.kind is new.VAR_KEYWORD for new in now.values())


def test_make_targets():
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text("utf-8"), re.M)
    released = {"book", "test", "lint", "lab", "pdf", "refresh", "bench", "wheel-check", "clean"}
    assert released | {"lint-js", "test-all", "install", "constraints"} <= set(targets)


def test_pickles_open_whole():
    s, design = unpickled("scenario"), unpickled("design")
    assert s.rician_a.tolist() == [0, 3, np.inf] and not s.power.flags.writeable
    powered = dataclasses.replace(s, power=design.power)
    np.testing.assert_allclose(ris.approx_rates(powered, design.phases), design.rates, rtol=1e-12)
    assert design.history[-1] == pytest.approx(design.rates.min()) and design.n_evaluations > 0
    again = ris.optimize_phases(s, bits=2, objective="min", control_power=True, rng=0)
    assert again.rates.min() == pytest.approx(design.rates.min(), rel=1e-4)


def test_pickles_of_the_general_model_and_of_a_bound_open_whole():
    s, design, bound = (unpickled(name, SECOND) for name in ("scenario", "design", "bound"))
    assert len(vars(s)) == 16 and not s.correlation.flags.writeable
    powered = dataclasses.replace(s, power=design.power)
    np.testing.assert_allclose(ris.approx_rates(powered, design.phases), design.rates, rtol=1e-12)
    again = ris.rate_bound(ris.paper_scenario(6, n_pairs=2))
    assert float(bound) == bound.history[-1] == pytest.approx(again.bound, rel=1e-3)
    assert bound.factor.shape == again.factor.shape and bound.relaxed < bound.bound


def test_a_pickled_site_opens_whole():
    site, phases = unpickled("site", SECOND), np.zeros(6)
    assert site.spacing == (0.4, 0.5) and site.power_dbm.tolist() == [10, 13]
    assert site.pitch is None and site.receiver_gain_db is None
    rates = ris.approx_rates(site.scenario(), phases)
    rebuilt = dataclasses.replace(site).scenario()
    np.testing.assert_allclose(ris.approx_rates(rebuilt, phases), rates, rtol=1e-4)
    wanted, unwanted = site.heard_at(site.receivers[0], phases, 0)[0]
    assert np.log2(1 + wanted / (unwanted + 1)) == pytest.approx(rates[0], rel=1e-4)


def test_the_third_releases_pickles_open_whole():
    site, s, design, fit = (unpickled(n, THIRD) for n in ("site", "scenario", "design", "fit"))
    assert site.pitch == (0.025, 0.025) and site.receiver_gain_db == 12
    for scenario in s, site.scenario(), fit.scenario:
        np.testing.assert_allclose(
            ris.approx_rates(scenario, design.phases), design.rates, rtol=1e-3
        )
    heard = 10 * np.log10(10 ** (site.received_dbm(design) / 10) + 1e3 * s.noise[:, None])
    np.testing.assert_allclose(fit.predicted_dbm(fit.panel_phases(design)), heard, atol=0.01)
    assert design.bits is None and (np.pi * site.codes(design).ravel() == design.phases).all()
    assert float(unpickled("bound", THIRD)) == pytest.approx(float(unpickled("bound", SECOND)))


def test_an_unfinished_meter_log_resumes(tmp_path):
    path, settings = (
        shutil.copy(THIRD / "log.csv", tmp_path),
        np.arange(8)[:, None] >> np.arange(6) & 1,
    )
    codes, before = read_log(path)
    assert codes.tolist() == settings[:5].tolist()
    record_log(path, settings, lambda codes: [[-40, -50], [-60, -41 - codes.sum()]])
    codes, after = read_log(path)
    assert codes.tolist() == settings.tolist() and after[:5].tolist() == before.tolist()
    assert after[5:, 1, 1].tolist() == [-43, -43, -44]


@pytest.mark.filterwarnings("ignore::ris_core.InputWarning")
@pytest.mark.parametrize(
    ("name", "form"),
    [("lab.csv", {"codes": "Pattern", "dbm": ["Left", "Right"]}), ("cut.csv", {})],
    ids=["appended to a lab's log", "with a continued file"],
)
def test_a_log_that_the_recorder_went_on_with_resumes(tmp_path, name, form):
    shutil.copytree(SIXTH, tmp_path, dirs_exist_ok=True)
    settings = np.arange(8)[:, None] >> np.arange(4) & 1
    codes, dbm = record_log(tmp_path / name, settings, lambda codes: [-70, -80], **form)
    assert codes.tolist() == settings.tolist()
    assert dbm[..., 0].tolist() == [[-40.25 - n, -60.5] for n in range(6)] + [[-70, -80]] * 2
    assert (tmp_path / name).read_bytes() == (SIXTH / name).read_bytes()
    assert read_log(tmp_path / name, **form)[1].tolist() == dbm.tolist()


@pytest.mark.parametrize("name", ["full-power", "power-control"])
def test_a_stored_design_that_does_not_say_whether_it_chose_its_powers_brings_them(name):
    design, louder = unpickled(name, SIXTH), ris.paper_scenario(6, n_pairs=3, snr_db=40)
    for stored in design, read_design(SIXTH / f"{name}.csv"):
        np.testing.assert_allclose(ris.approx_rates(louder, stored), design.rates, rtol=1e-12)


def released_room():
    """Return the room of the stored tuning, and the arguments that it was tuned with."""
    room = Bench(0, (2, 2), shape=(6, 8), walls=0.03, gain_db=18)
    return room, {"shape": (6, 8), "bits": 1, "noise_dbm": -94, "n_readings": 96, "rng": 0}


def test_a_pickled_tuning_opens_whole_and_starts_a_retuning():
    stored, (codes, levels) = unpickled("tuning", FOURTH), read_log(FOURTH / "tuning.csv")
    assert stored.settings.reshape(codes.shape).tolist() == codes.tolist()
    assert stored.readings_dbm.tolist() == levels.tolist()
    assert stored.received_dbm.tolist() == [[-40.68, -77.22], [-76.91, -38.92]]
    room, options = released_room()
    room.leak_turn += 1
    again = ris.tune_panel(room.measure, start=stored, **options)
    assert room.sinr_db(stored.codes) + 6 < room.sinr_db(again.codes)


@pytest.mark.parametrize("n_logged", [20, 80])
def test_an_unfinished_tuning_resumes_with_its_readings_kept(tmp_path, n_logged):
    path, (room, options) = tmp_path / "log.csv", released_room()
    lines = (FOURTH / "tuning.csv").read_bytes().splitlines(keepends=True)
    path.write_bytes(unfinished := b"".join(lines[: 1 + n_logged]))
    _, before = read_log(path)
    with (
        warnings.catch_warnings(action="ignore", category=ris.InputWarning),
        logged(path, room.measure) as measure,
    ):
        tuning = ris.tune_panel(measure, **options)
    assert path.read_bytes().startswith(unfinished) and room.sinr_db(tuning.codes) > 25
    n_reused = min(n_logged, 50)  # All that the model is learned from.
    assert tuning.readings_dbm[:n_reused].tolist() == before[:n_reused].tolist()


def test_a_students_tasks_and_hand_ins_stay():
    tasks = json.loads((FOURTH / "tasks.json").read_text("utf-8"))
    for name, given in tasks.items():
        for path, stored in given.items():
            now = np.asarray(operator.attrgetter(path)(Task(name, 20261234).given))
            if np.iscomplexobj(now):
                now = np.stack([now.real, now.imag])
            np.testing.assert_allclose(now, stored, rtol=1e-9, atol=1e-11, err_msg=path)
    marks = [(each.student, each.task, each.right) for each in mark(FOURTH / "hand-in.txt")]
    assert len(marks) == 8 and marks == [(20261234, name, True) for name in tasks]


class OwnScenario(ris.Scenario):
    pass


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_new_pickles_name_no_private_module_and_open_whole(protocol):
    stored = [unpickled(name, THIRD) for name in ("scenario", "design", "bound", "fit", "site")]
    stored += [ris.simulate_rates(stored[0], np.zeros(6), n_samples=2)]
    stored += [OwnScenario(**vars(stored[0]))]
    data = pickle.dumps(stored, protocol)
    assert b"ris_numerics" not in data and b"_blank" in data
    for copies in pickle.loads(data), copy.deepcopy(stored):
        assert [*map(type, copies)] == [*map(type, stored)] and repr(copies) == repr(stored)
        assert not copies[0].los_a.flags.writeable


def test_seeded_results_stay():
    stored, now = json.loads((SECOND / "seeded.json").read_text("utf-8")), seeded_results()
    for name, values in stored.items():
        np.testing.assert_allclose(np.ravel(now[name]), values, rtol=1e-7, err_msg=name)


def test_a_working_copy_keeps_the_readers_edits(tmp_path):
    shutil.unpack_archive(SECOND / "my-notebooks.zip", tmp_path)
    working_copy.update(tmp_path, {"edited.ipynb": "newer", "untouched.ipynb": "newer"})
    assert (tmp_path / "edited.ipynb").read_text("utf-8") == "the reader's work"
    assert (tmp_path / "untouched.ipynb").read_text("utf-8") == "newer"


def test_the_workbook_opens():
    s, table_one = read_pairs(SECOND / "pairs.xlsx", n_elements=8), ris.paper_scenario(8)
    for name in "los_a", "los_b", "alpha_a", "alpha_b":
        np.testing.assert_allclose(getattr(s, name), getattr(table_one, name))


def test_a_scenario_can_be_rebuilt_from_its_attributes():
    s = ris.paper_scenario(8)
    two = ris.Scenario(**{name: value[[1, 4]] for name, value in vars(s).items()})
    assert two.alpha_a.tolist() == [0.0285, 0.055]
    assert dataclasses.replace(s, **vars(two)).n_pairs == 2
    assert ris.Scenario(**dataclasses.asdict(s)).n_pairs == 6


def test_the_phase_table_opens_and_is_written_the_same(tmp_path):
    stored, design = read_design(FIRST / "phases.csv"), unpickled("design")
    np.testing.assert_allclose(stored.phases, design.phases)
    assert stored.shape == (2, 3) and stored.power.tolist() == design.power.tolist()
    write_design(tmp_path / "phases.csv", design, bits=2, shape=(2, 3))
    assert (tmp_path / "phases.csv").read_text("utf-8") == (FIRST / "phases.csv").read_text("utf-8")


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("logarithmic", [False, True])
def test_every_column_of_the_pair_table(tmp_path, planar, logarithmic):
    unit, angle = ("deg", 30) if logarithmic else ("rad", np.pi / 6)
    directions = ("azimuth", "elevation") if planar else ("angle",)
    columns = {f"{name}_{side}_{unit}": angle for name in directions for side in "ab"}
    values = dict(alpha_a=1e-6, alpha_b=1e-7, rician_a=2, rician_b=5, power=0.1, noise=1e-13)
    for name, value in values.items():
        suffix, offset = ("_dbm", 30) if name in ("power", "noise") else ("_db", 0)
        in_db = {name + suffix: 10 * np.log10(value) + offset}
        columns |= in_db if logarithmic else {name: value}
    path = tmp_path / "pairs.csv"
    path.write_text(f"pair,{','.join(columns)}\nPress,{','.join(map(str, columns.values()))}\n")

    s = read_pairs(path, **({"shape": (2, 2)} if planar else {"n_elements": 4}))
    los = ris.planar_steering(np.pi / 6, np.pi / 6 * planar, (2, 2) if planar else (1, 4))
    for name, value in (values | {"los_a": los, "los_b": los}).items():
        np.testing.assert_allclose(getattr(s, name), value, rtol=1e-12, err_msg=name)
