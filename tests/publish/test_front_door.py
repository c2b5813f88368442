"""The first screen of the welcome page and of the playground, in the built site."""

import pytest
from playwright.sync_api import expect

from live_page import centre, drag, press, readout, solve_a_challenge
from ris_book.live.challenges import CHALLENGES

LAPTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}


def assert_on_the_first_screen(page, selector):
    box, screen = page.locator(selector).bounding_box(), page.viewport_size
    assert page.evaluate("scrollY") == 0
    assert 0 <= box["x"] < box["x"] + box["width"] <= screen["width"]
    assert 0 <= box["y"] < box["y"] + box["height"] <= screen["height"]


def above_the_map(page, selector):
    """Return how many of the article's visible elements of a kind begin above the map."""
    top = page.locator(".ris-stage").bounding_box()["y"]
    found = page.locator(f"article :is({selector}):visible").all()
    return sum(element.bounding_box()["y"] < top for element in found)


@pytest.mark.parametrize("screen", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_welcome_page_opens_on_a_receiver_to_drag(visit, screen):
    page = visit("00-welcome", screen)
    assert_on_the_first_screen(page, ".ris-live")
    assert above_the_map(page, "p") == 1 and above_the_map(page, "details, pre") == 0
    expect(page.locator(".ris-live :is(button, input)")).to_have_count(0)

    before, (x, y) = readout(page), centre(page.locator("[data-device=receiver-1]"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y - page.locator(".ris-stage").bounding_box()["height"] / 3)
    page.mouse.up()
    assert readout(page)[0] > before[0], "nearer to the surface, the beam is stronger"


@pytest.mark.parametrize("name", ["00-welcome", "playground"])
def test_on_paper_the_room_is_a_still_picture(visit, name):
    page = visit(name, LAPTOP)
    expect(page.locator(".live > img")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator(".live > img")).to_be_visible()
    expect(page.locator(".ris-live")).to_be_hidden()


def test_the_whole_playground_fits_a_laptop_in_every_challenge(visit):
    page = visit("playground", LAPTOP)
    assert_on_the_first_screen(page, ".ris-live")
    assert above_the_map(page, "details, pre") == 0
    for challenge in CHALLENGES:
        page.get_by_role("button", name=challenge["name"]).click()
        expect(page.locator(".ris-task")).to_contain_text("Not solved yet")
        assert_on_the_first_screen(page, ".ris-live")


def test_on_a_phone_the_map_comes_first(visit):
    page = visit("playground", PHONE)
    assert above_the_map(page, "p, details, pre, button, input") == 0
    for part in ".ris-stage", "[data-rates]":
        assert_on_the_first_screen(page, part)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]


def test_on_a_phone_every_control_is_in_view_with_the_map(visit):
    page = visit("playground", PHONE)
    for group in "While dragging", "Aim for", "Pairs":
        assert_on_the_first_screen(page, f"[aria-label='{group}']")
    for control in page.locator(".ris-live :is(button, input):visible").all():
        control.evaluate("node => node.scrollIntoView({block: 'end', behavior: 'instant'})")
        control.click(trial=True)  # It waits until nothing covers the control.
        expect(page.locator(".ris-stage")).to_be_in_viewport(ratio=1)


def test_the_sum_on_the_welcome_page_has_one_line(visit):
    page = visit("00-welcome", LAPTOP)
    label, unit = page.get_by_text("Sum", exact=True), page.get_by_text("full bar")
    assert unit.bounding_box()["height"] <= label.bounding_box()["height"]


def test_a_finger_moves_the_nearest_device(visit):
    page = visit("playground", PHONE)
    one, two = (page.locator(f"[data-device=receiver-{n}]") for n in (1, 2))
    press(page, "While dragging", "Hold the phases")
    (x, y), (other_x, other_y) = centre(one), centre(two)
    meter = page.locator(".ris-stage").bounding_box()["width"] / 10
    drag(page, two, x + 0.6 * meter - other_x, y - other_y, "touch")
    readout(page)
    assert page.evaluate("at => document.elementFromPoint(...at).dataset.device", [x, y]) == (
        "receiver-2"
    )
    before = centre(two)
    drag(page, one, -40, 0, "touch")
    readout(page)
    assert centre(one) == pytest.approx((x - 40, y), abs=1) and centre(two) == before


@pytest.mark.parametrize("width", [360, 390])
def test_on_a_phone_the_task_and_its_verdict_are_in_view_with_the_map(visit, width):
    page = visit("playground", PHONE | {"width": width})
    stage, task = page.locator(".ris-map"), page.locator(".ris-task")
    for challenge in CHALLENGES:
        button = page.get_by_role("button", name=challenge["name"])
        button.evaluate("node => node.scrollIntoView({block: 'end', behavior: 'instant'})")
        button.click()
        expect(task).to_contain_text("Not solved yet")
        expect(stage).to_be_in_viewport(ratio=1)
        expect(task).to_be_in_viewport(ratio=1)
        assert task.evaluate("card => card.scrollHeight <= card.clientHeight")
        above = stage.bounding_box()
        assert task.bounding_box()["y"] >= above["y"] + above["height"] - 1


@pytest.mark.parametrize("width", [390, 700, 1366])
def test_no_control_moves_when_pairs_a_note_or_a_tick_appear(visit, width):
    page = visit("playground", PHONE | {"width": width})

    def positions():
        readout(page)
        return page.locator(".ris-live [role=group], .ris-live input").evaluate_all(
            "all => all.map(one => [one.offsetLeft, one.offsetTop, one.offsetWidth])"
        )

    before = positions()
    press(page, "Pairs", "4")
    page.get_by_role("slider", name="Power").fill("-10")
    page.get_by_role("slider", name="Elements").fill("4")
    assert positions() == before
    expect(page.locator(".ris-remark")).to_contain_text("almost nothing")
    solve_a_challenge(page)
    assert positions() == before


@pytest.mark.parametrize("width", [683, 1024])
def test_on_a_tablet_the_task_and_its_devices_are_in_view_together(visit, width):
    page = visit("playground", LAPTOP | {"width": width})
    for challenge in CHALLENGES:
        page.get_by_role("button", name=challenge["name"]).click()
        expect(page.locator(".ris-task")).to_contain_text("Not solved yet")
        assert page.locator(".ris-task").evaluate("card => card.scrollHeight <= card.clientHeight")
        for part in ".ris-task", ".ris-stage":
            assert_on_the_first_screen(page, part)


def test_on_a_phone_nothing_covers_the_rates_in_a_challenge(visit):
    page = visit("playground", PHONE)
    solve_a_challenge(page)
    for role, name in ("slider", "Elements"), ("button", "Reset"):
        control = page.get_by_role(role, name=name)
        control.evaluate("node => node.scrollIntoView({block: 'end', behavior: 'instant'})")
        assert page.locator("[data-rates]").evaluate(
            """rates => [...rates.children].every(part => {
              const {x, y, width, height} = part.getBoundingClientRect();
              return rates.contains(document.elementFromPoint(x + width / 2, y + height / 2));
            })"""
        )
