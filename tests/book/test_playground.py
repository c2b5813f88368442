"""The playground's rules: when a challenge counts, what is held, and how devices move."""

import itertools
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from traitlets import TraitError

import ris_core as ris
from live_page import carry, centre, contrast, exported, open_explorer, press, readout
from ris_book.live import CompactPlayground, Playground
from ris_book.live.challenges import CHALLENGES
from ris_book.live.challenges import room as room_of

IN_THE_TWIN_BEAM = {"receiver-1": (3.3, 2.7)}


@pytest.fixture
def page(browser, tmp_path):
    page = browser.new_page(viewport={"width": 1000, "height": 800})
    open_explorer(page, tmp_path, Playground())
    yield page
    page.close()


def places(page):
    labels = page.locator("[data-device]").evaluate_all("all => all.map(one => one.ariaLabel)")
    return {
        label.split(",")[0]: np.array(re.findall(r"([\d.]+) m", label), float) for label in labels
    }


def test_a_challenge_is_judged_only_when_the_device_is_released(page):
    press(page, "Challenges", "The twin beam")
    task, box = page.locator(".ris-task"), page.locator(".ris-stage").bounding_box()
    readout(page)
    page.mouse.move(*centre(page.locator("[data-device=receiver-1]")))
    page.mouse.down()
    page.mouse.move(box["x"] + 0.33 * box["width"], box["y"] + 0.55 * box["height"])
    expect(task).to_contain_text("Let go here")
    page.mouse.move(box["x"], box["y"] + 0.3 * box["height"])
    page.mouse.up()
    assert readout(page)[0] < 1
    expect(task).to_contain_text("Not solved yet")


def test_a_rate_that_is_shown_as_the_goal_meets_it(page, tmp_path):
    room = Playground(**CHALLENGES[1]["room"])
    room.receivers = [(5.55, 3.7)]
    goal = {"rate": float(np.ceil(100 * room.rates[0] - 0.5) / 100)}
    room.power_dbm += 3.01 * (goal["rate"] - 0.003 - room.rates[0])  # A bit is about 3 dB.
    assert goal["rate"] - 0.005 < room.rates[0] < goal["rate"]
    own = {name: getattr(room, name) for name in CHALLENGES[1]["room"]}
    room.challenges, room.challenge = (
        [CHALLENGES[1] | {"room": own, "goal": goal}],
        CHALLENGES[1]["name"],
    )
    open_explorer(page, tmp_path, room)
    expect(page.locator(".ris-task")).to_contain_text("Solved!")


def test_two_bits_remove_the_twin_beam_and_the_page_says_that_it_designed_again(page):
    press(page, "Challenges", "The twin beam")
    readout(page)
    (twin,) = carry(page, IN_THE_TWIN_BEAM)
    for group, chosen in ("Aim for", "Sum rate"), ("Bits", "1"):
        press(page, group, chosen)
        assert readout(page) == [twin]
    expect(page.locator(".ris-remark")).to_be_empty()

    press(page, "Bits", "2")
    assert readout(page)[0] < twin / 5
    expect(page.locator(".ris-remark")).to_contain_text("held phases were designed again")
    assert carry(page, {"receiver-1": CHALLENGES[2]["room"]["receivers"][0]})[0] > twin


def test_python_also_designs_for_the_places_at_which_the_phases_were_held():
    room = Playground(**CHALLENGES[2]["room"])
    room.receivers = [IN_THE_TWIN_BEAM["receiver-1"]]
    (twin,) = room.rates
    with pytest.warns(ris.InputWarning, match="held phases"):
        room.bits = 2
    assert room.rates[0] < twin / 5


def test_a_device_moves_with_the_pointer_wherever_it_is_grasped(page):
    before, (x, y) = places(page), centre(page.locator("[data-device=receiver-1]"))
    page.mouse.move(x + 12, y - 12)
    page.mouse.down()
    page.mouse.move(x + 12 + 0.06 * page.locator(".ris-stage").bounding_box()["width"], y - 12)
    page.mouse.up()
    readout(page)
    assert places(page)["receiver 1"] - before["receiver 1"] == pytest.approx([0.6, 0], abs=0.03)


def test_no_device_hides_another_and_a_hidden_pair_keeps_its_place(page):
    press(page, "While dragging", "Hold the phases")
    carry(
        page, {"receiver-2": (7.6, 2.2), "receiver-1": (7.6, 2.2)}
    )  # Receiver 3 will want it too.
    moved = places(page)
    for count in "1", "4":
        press(page, "Pairs", count)
    readout(page)
    now = places(page)
    assert all(np.array_equal(now[name], moved[name]) for name in moved)
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(now.values(), 2)) > 0.39


def test_the_letters_stand_out_from_every_device(page):
    press(page, "Pairs", "4")
    expect(page.locator("[data-device]")).to_have_count(8)
    for device in page.locator("[data-device]").all():
        colors = device.evaluate("d => [getComputedStyle(d).color, d.style.backgroundColor]")
        assert contrast(*(list(map(int, re.findall(r"\d+", color))) for color in colors)) > 4.5


@pytest.mark.parametrize("how", ["button", "keys"])
def test_the_export_can_be_copied_while_the_search_runs(page, how):
    press(page, "Pairs", "4")
    page.get_by_role("button", name="Show the Python").click()
    rates = readout(page)
    assert page.locator("textarea").evaluate("box => box.scrollTop") == 0
    if how == "button":
        page.get_by_role("button", name="Copy", exact=True).click()
    else:
        page.keyboard.press("ControlOrMeta+c")
    page.set_content("<textarea></textarea>")
    page.locator("textarea").press("ControlOrMeta+v")
    exec(page.locator("textarea").input_value(), variables := {})
    np.testing.assert_allclose(variables["rates"], rates, rtol=1e-6)


def test_a_pair_that_is_given_up_is_explained_and_the_bars_have_a_scale(page, tmp_path):
    open_explorer(page, tmp_path, CompactPlayground())
    expect(page.locator(".ris-remark")).to_be_empty()
    expect(page.locator("[data-rates]")).to_contain_text("full bar 10")
    assert min(carry(page, {"receiver-1": (9.5, 3.08)})) < 0.1
    expect(page.locator(".ris-remark")).to_contain_text("largest sum")
    open_explorer(page, tmp_path, Playground(transmitters=[(4, 4)], n_elements=64, power_dbm=30))
    assert readout(page)[0] > 10
    expect(page.locator("[data-rates]")).to_contain_text("full bar 20")


def test_the_places_of_the_export_go_back_into_a_playground(page):
    room = exported(page)["room"]
    assert Playground(transmitters=room.transmitters).transmitters == Playground().transmitters
    one = Playground(transmitters=[(1, 3, 1.5)])
    one.receivers = [(8, 2, 1.5)]
    assert (one.transmitters, one.receivers, len(one.rates)) == ([[1, 3]], [[8, 2]], 1)


def test_a_running_search_is_shown_and_its_phases_cannot_be_copied_yet(page):
    page.get_by_role("button", name="Show the Python").click()
    copy, status = page.get_by_role("button", name="Copy"), page.get_by_text("still searching")
    page.evaluate("window.frames_ = requestAnimationFrame; requestAnimationFrame = () => 1")
    press(page, "Pairs", "4")  # With no more frames, the search stays at its first run.
    expect(status).to_be_visible()
    expect(copy).to_be_disabled()
    page.evaluate("() => { requestAnimationFrame = window.frames_ }")
    press(page, "Pairs", "3")
    readout(page)
    expect(status).to_be_hidden()
    expect(copy).to_be_enabled()


def test_reset_also_brings_back_the_hidden_pairs(page):
    press(page, "Pairs", "3")
    readout(page)
    first = places(page)["receiver 3"]
    carry(page, {"receiver-3": (3, 3)})
    press(page, "Pairs", "2")
    page.get_by_role("button", name="Reset").click()
    press(page, "Pairs", "3")
    readout(page)
    assert places(page)["receiver 3"].tolist() == first.tolist()


def test_solved_is_said_only_of_a_room_that_meets_the_goal(page):
    press(page, "Challenges", "The twin beam")
    readout(page)
    task = page.locator(".ris-task")
    for place, is_solved in ((3.3, 2.7), True), ((1, 4), False), ((3.3, 2.7), True):
        carry(page, {"receiver-1": place})
        assert ("Solved!" in task.inner_text()) == is_solved
    press(page, "Bits", "3")
    expect(task).to_contain_text("The room has changed since you solved it. Now leave R1")
    press(page, "Bits", "2")  # The card does not ask again for a step that was taken.
    expect(task).to_have_text("What becomes of the second beam?")
    expect(page.get_by_role("button", name="✓ The twin beam")).to_be_visible()


def test_the_note_names_every_starved_pair_with_its_true_cause(page, tmp_path):
    remark = page.locator(".ris-remark")
    open_explorer(page, tmp_path, Playground(**room_of(3, n_elements=2, power_dbm=-10)))
    assert max(readout(page)) < 0.1
    expect(remark).to_have_text("Pairs 1, 2 and 3 get almost nothing: the signal is too weak.")

    given_up = room_of(2, receivers=[(9.5, 3.08), (8.7, 3.6)], redesign=False)
    open_explorer(page, tmp_path, Playground(**given_up))
    expect(remark).to_contain_text("largest sum")  # The phases are held, but nothing has moved.

    open_explorer(page, tmp_path, Playground(redesign=False))
    assert carry(page, {"receiver-1": (8.2, 3.95)})[0] < 0.1
    expect(remark).to_contain_text("the phases are held for other places")

    loud = Playground(**given_up | {"power_dbm": 0})
    loud.power_dbm = 10
    open_explorer(page, tmp_path, loud)
    expect(remark).to_contain_text("the phases are held for another power")


@pytest.mark.parametrize("count", [1, 3])
def test_every_device_that_python_sets_has_a_partner(count):
    room = Playground()
    room.transmitters = [(1 + n, 2) for n in range(count)]
    assert len(room.receivers) == len(room.rates) == room.site().n_pairs == count
    assert room.receivers[0] == Playground().receivers[0]


def test_phases_of_the_wrong_length_are_refused():
    room = Playground()
    before = room.phases
    with pytest.raises(TraitError, match="needs 32 entries, got 2"):
        room.phases = [0, 1]
    assert room.phases == before
