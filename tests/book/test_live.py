"""The live explorers in a browser: their mathematics against the library's, and their handles."""

import base64
from contextlib import nullcontext

import numpy as np
import pytest
from playwright.sync_api import expect
from traitlets import TraitError

import ris_core as ris
from helpers import OBJECTIVES
from live_page import carry, centre, drag, exported, open_explorer, press, readout
from ris_book.live import Evolution, PhaseDials, Playground
from ris_book.live.challenges import CHALLENGES
from ris_book.live.widget import bundle

MATHS = """async ([source, room]) => {
  const maths = await import(URL.createObjectURL(new Blob([source], {type: "text/javascript"})));
  const links = maths.linksOf(room);
  const phases = [...maths.quickSearch(links, room.bits, room.objective === "min")].at(-1);
  return [maths.ratesOf(links, room.phases), phases];
}"""


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 390, "height": 900}, has_touch=True)
    yield page
    page.close()


@pytest.mark.parametrize("seed", range(16))
def test_rates_and_quick_designs_in_random_rooms(page, seed):
    rng = np.random.default_rng(seed)
    places = rng.uniform((0.3, 0.3), (9.7, 4.2), (2, rng.integers(1, 5), 2))
    room = Playground(
        transmitters=places[0],
        receivers=places[1],
        n_elements=int(rng.integers(2, 65)),
        bits=[None, 1, 2, 3][seed % 4],
        objective=["sum", "min"][seed // 4 % 2],
        rician_db=rng.uniform(-10, 30),
        power_dbm=rng.uniform(-10, 30),
    )
    s, score, best = room.site().scenario(), OBJECTIVES[room.objective], np.array(room.rates)
    room.phases = rng.uniform(0, 7, room.n_elements).tolist()
    rates, phases = page.evaluate(MATHS, [bundle("maths.js"), room.values()])
    np.testing.assert_allclose(rates, ris.approx_rates(s, room.phases), rtol=1e-6)
    assert score(ris.approx_rates(s, phases)) >= 0.95 * score(best)
    if room.bits:
        room.site().codes(phases, bits=room.bits)  # It refuses phases off the grid.


@pytest.mark.parametrize("how", ["mouse", "touch", "keyboard"])
def test_held_phases_go_stale_and_the_exported_python_agrees(page, tmp_path, how):
    open_explorer(page, tmp_path, Playground(redesign=False))
    before, handle = readout(page), page.locator("[data-device=receiver-1]")
    if how == "keyboard":
        for _ in range(4):
            handle.press("Shift+ArrowLeft")
    else:
        drag(page, handle, -page.locator(".ris-stage").bounding_box()["width"] / 10, 0, how)
    after = readout(page)
    assert after[0] < before[0] / 2 and after[1] == pytest.approx(before[1])
    python = exported(page)
    np.testing.assert_allclose(python["rates"], after, rtol=1e-6)
    np.testing.assert_allclose(python["room"].receivers[0], (5.1, 1.4, 1.5), atol=0.03)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_controls_redesign_and_devices_stay_in_the_room(page, tmp_path):
    open_explorer(page, tmp_path, Playground())
    press(page, "Pairs", "4")
    press(page, "Bits", "2")
    press(page, "Aim for", "Fairness")
    for label, value in ("Elements L", "20"), ("Rician factor", "7"), ("Power", "-3"):
        page.get_by_role("slider", name=label).fill(value)
    drag(page, page.locator("[data-device=transmitter-4]"), 10, -200)
    rates, python = readout(page), exported(page)
    room = python["room"]
    np.testing.assert_allclose(python["rates"], rates, rtol=1e-6)
    assert min(rates) >= 0.95 * python["design"].rates.min()
    assert (room.shape, room.power_dbm, len(rates)) == ((1, 20), -3, 4)
    assert np.linalg.norm(room.transmitters[3] - room.centre) == pytest.approx(1.7, abs=0.01)
    press(page, "Show power from", "T4")
    press(page, "Pairs", "1")
    assert len(readout(page)) == 1 and page.locator("[data-device]").count() == 2


# For each challenge, moves that miss its goal, and then moves that reach it.
ATTEMPTS = {
    "One direction": (
        [{"transmitter-2": (1.7, 1.6)}, {"transmitter-2": (3.2, 1.4)}],  # Back, and too far.
        {"transmitter-2": (2.43, 1.67)},
    ),
    "Outdated phase shifts": (
        [{"receiver-1": (5.9, 2.3)}, {"receiver-1": (8.5, 1.4)}],  # Too near, and off the beam.
        {"receiver-1": (5.55, 3.7)},
    ),
    "The twin beam": ([{"receiver-1": (1, 4)}], {"receiver-1": (3.3, 2.7)}),
    "Four at once": (
        [{"receiver-1": (6.1, 0.5)}],
        {
            "transmitter-1": (3.5, 5),
            "transmitter-2": (4.2, 4.3),
            "transmitter-3": (5, 4.2),
            "transmitter-4": (5.8, 4.3),
            "receiver-1": (6.5, 5),
            "receiver-2": (5.5, 3.8),
            "receiver-3": (4.5, 3.8),
            "receiver-4": (3.4, 4.4),
        },
    ),
}


@pytest.mark.parametrize("challenge", CHALLENGES, ids=lambda challenge: challenge["name"])
def test_a_challenge_starts_unsolved_and_says_when_it_is_solved(page, tmp_path, challenge):
    page.set_viewport_size({"width": 1000, "height": 700})
    open_explorer(page, tmp_path, Playground())
    task, power = page.locator(".ris-task"), page.get_by_role("slider", name="Power")
    press(page, "Challenges", challenge["name"])
    score = OBJECTIVES[challenge["room"]["objective"]]
    best = score(np.array(Playground(**challenge["room"]).rates))
    assert score(np.array(readout(page))) == pytest.approx(best, rel=0.05)
    pressed = page.get_by_role("group", name="Challenges").get_by_role("button", pressed=True)
    expect(pressed).to_have_text(challenge["name"])
    expect(task).to_contain_text(challenge["task"])
    expect(task).to_contain_text("Not solved yet")
    expect(power).to_be_disabled()
    for kind, value in challenge["goal"].items():
        assert f" {value} {'bit/s/Hz' if kind == 'rate' else 'm,'}" in challenge["task"]

    misses, solution = ATTEMPTS[challenge["name"]]
    for miss in misses:
        carry(page, miss)
        expect(task).to_have_attribute("data-status", "active")
    assert min(carry(page, solution)) >= challenge["goal"]["rate"]
    expect(task).to_have_text(f"Solved! {challenge.get('step', '')} {challenge['sequel']}")
    expect(pressed).to_have_text(f"✓ {challenge['name']}")
    expect(power).to_be_enabled()


def test_a_challenge_locks_other_devices_and_reset_brings_back_the_first_room(page, tmp_path):
    room = Playground(n_elements=8, receivers=[(7, 1), (9, 3)], redesign=False)
    open_explorer(page, tmp_path, room)
    press(page, "Challenges", "One direction")
    locked = page.locator("[data-device=receiver-1]")
    before = locked.get_attribute("aria-label")
    locked.press("Shift+ArrowLeft")
    readout(page)
    expect(locked).to_have_attribute("aria-label", before)
    expect(page.locator(".ris-task")).to_have_attribute("data-status", "active")

    page.get_by_role("button", name="Reset").click()
    np.testing.assert_allclose(readout(page), room.rates, rtol=1e-6)
    expect(page.locator(".ris-task")).to_have_attribute("data-status", "none")
    assert carry(page, {"receiver-1": (3, 1)})[0] < room.rates[0] / 2
    page.get_by_role("button", name="Reset").click()
    np.testing.assert_allclose(readout(page), room.rates, rtol=1e-6)


def test_the_numbers_along_the_walls_are_the_devices_meters(page, tmp_path):
    open_explorer(page, tmp_path, Playground(transmitters=[(2, 4)], receivers=[(8, 2)]))
    for device, east, north in ("transmitter-1", 2, 4), ("receiver-1", 8, 2):
        x, _ = centre(page.locator(".ris-south").get_by_text(f"{east} m", exact=True))
        _, y = centre(page.locator(".ris-west").get_by_text(f"{north} m", exact=True))
        assert centre(page.locator(f"[data-device={device}]")) == pytest.approx((x, y), abs=1)
    expect(page.get_by_text("blocks every direct path")).to_be_visible()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"n_elements": 65}, "n_elements.*64"),
        ({"receivers": [(1, 1), (11, 1)]}, "outside the room"),
        ({"transmitters": [(1, 2), (2, 2)], "receivers": [(1, 1)]}, "one receiver"),
        ({"receivers": [(1, 1, 2)]}, "1.5 m high"),
        ({"receivers": [(1, 1), (2,)]}, "receivers must hold 1 to 4 places"),
        ({"elements": 8}, "unknown setting"),
    ],
)
def test_a_room_that_cannot_be_shown_is_refused(settings, cause):
    with pytest.raises((TraitError, ValueError, TypeError), match=cause):
        Playground(**settings)


@pytest.mark.parametrize("redesign", [False, True])
def test_what_python_sets_is_what_the_screen_shows(page, tmp_path, redesign):
    room = Playground(redesign=redesign, power_dbm=np.int64(10), n_elements=np.uint8(16))
    before = room.rates
    room.receivers = np.array(room.receivers) - [(1, 0), (0, 0)]
    assert (room.rates[0] > 0.8 * before[0]) == redesign
    for phases in room.phases, ris.random_phases(16, rng=0):
        room.phases = phases
        open_explorer(page, tmp_path, room)
        np.testing.assert_allclose(readout(page), room.rates, rtol=1e-6)
    with nullcontext() if redesign else pytest.warns(ris.InputWarning, match="held phases"):
        room.n_elements = 8
    assert len(room.phases) == 8


def test_the_browsers_own_phases_are_kept():
    room = Playground(n_elements=2)
    room.set_state({"receivers": [[6, 1], [8, 3]], "phases": [0.5, 1.5], "rates": [1, 2]})
    assert (room.phases, room.rates) == ([0.5, 1.5], [1, 2])


@pytest.mark.parametrize("how", ["mouse", "touch"])
def test_the_dials_and_the_target(page, tmp_path, how):
    open_explorer(page, tmp_path, PhaseDials(8, incoming=30, target=0))
    assert readout(page) == pytest.approx([64])
    press(page, "Bits", "2")
    drag(page, page.locator("[data-device=element-0]"), -30, 0, how)  # From 0° to 180°.
    assert readout(page) == pytest.approx([36])
    page.locator("[data-device=element-0]").press("ArrowUp")
    assert readout(page) == pytest.approx([50])

    page.get_by_role("button", name="All zero").click()
    drag(page, page.locator("[data-device=target]"), -50, 0, how)
    readout(page)
    degrees = float(page.get_by_role("slider", name="Receiver").last.input_value())
    a, b = ris.linear_steering(np.radians([30, degrees]), 8)
    assert degrees < -10 and readout(page) == pytest.approx([abs(a @ b) ** 2], abs=2)
    press(page, "Bits", "any phase")
    press(page, "Phases", "Follow the receiver")
    page.get_by_role("slider", name="Elements L").fill("16")
    assert readout(page) == pytest.approx([256])


def test_the_recorded_runs_are_real_and_can_be_played_and_scrubbed(page, tmp_path):
    s = ris.paper_scenario(8)
    evolution = Evolution(s, [0, 0.1], generations=40)
    design = ris.genetic_search(s, mutation_rate=0.1, max_generations=40, rng=0)
    genes = np.frombuffer(base64.b64decode(evolution.runs[1]["genes"][-1]), np.uint8)
    np.testing.assert_allclose(genes[:8] / 256 * 2 * np.pi, design.phases, atol=2 * np.pi / 256)

    open_explorer(page, tmp_path, evolution)
    press(page, "Mutation rate", "10%")
    assert sum(readout(page)) == pytest.approx(design.history[0])
    slider = page.get_by_role("slider", name="Generation")
    page.get_by_role("button", name="Play").click()
    expect(slider).not_to_have_value("0")
    page.get_by_role("button", name="Pause").click()
    readout(page)
    paused = slider.input_value()
    page.wait_for_timeout(400)
    assert slider.input_value() == paused
    drag(page, page.locator("[data-device=generation]"), 180, 0)
    assert readout(page) == pytest.approx(design.rates)
