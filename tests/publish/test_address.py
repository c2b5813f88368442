"""The playground's room in the address of its page."""

import base64
import functools
import json
import re

import pytest
from playwright.sync_api import expect

from helpers import DATA
from live_page import drag, press, readout, solve_a_challenge
from ris_book.live import Playground

LAPTOP = {"width": 1366, "height": 768}


def test_a_reload_and_a_link_and_back_keep_the_room_and_the_ticks(visit):
    page = visit("playground", LAPTOP)
    solve_a_challenge(page)
    press(page, "Bits", "2")
    rates = readout(page)
    page.reload()
    assert readout(page) == rates
    page.locator("article").get_by_role("link", name="Chapter 12").click()
    page.wait_for_url("**/12-fairness.html*")
    page.go_back()
    assert readout(page) == rates
    expect(page.get_by_role("button", name="✓ Outdated phase shifts")).to_be_visible()
    page.get_by_role("button", name="Reset").click()
    readout(page)
    assert page.url.endswith("playground.html")


def test_a_shared_address_gives_the_room_without_the_ticks_and_a_damaged_one_a_note(visit):
    page = visit("playground", LAPTOP | {"height": 650})
    first = readout(page)
    solve_a_challenge(page)
    press(page, "Pairs", "2")
    rates, address = readout(page), page.url
    page.goto("about:blank")
    page.goto(address)
    assert readout(page) == rates != first
    expect(page.get_by_text("✓")).to_have_count(0)

    start, code = address.split("room=")
    middle = len(code) // 2
    changed = code[:middle] + code[middle:].swapcase()
    for damaged in code[:-1], code[:middle], changed, "", "%3Cb%3E", *map(coded, IMPOSSIBLE):
        page.goto(f"{start}room={damaged}")
        assert readout(page) == first
        expect(page.get_by_text("address is damaged")).to_be_in_viewport(ratio=1)


PLACES = {"transmitters": [[1.5, 3.4]], "receivers": [[7, 2]]}
STORED = PLACES | dict(n_elements=2, bits=1, rician_db=5, power_dbm=30, objective="sum")
STORED |= dict(redesign=False, shown=0, challenge=None, designed_for=PLACES, phases=[0, 0])
IMPOSSIBLE = [
    STORED | change
    for change in ({"n_elements": 10**9}, {"receivers": [[5, 6]]}, {"phases": [0]}, {"shown": 1})
]


def coded(room):
    """The form of the address, which people keep."""
    text = base64.b64encode(json.dumps(list(room.values())).encode()).decode().rstrip("=")
    checksum = functools.reduce(lambda total, code: (31 * total + code) % 999_983, text.encode(), 0)
    return f"{checksum}-{text}"


def test_a_stored_address_opens(visit):
    page = visit("playground", LAPTOP)
    page.goto(f"{page.url}?room={coded(STORED)}")
    room = Playground(**PLACES, n_elements=2, rician_db=5, power_dbm=30)
    room.phases = [0, 0]
    assert readout(page) == pytest.approx(room.rates)


def test_the_released_address_gives_its_rates(visit):
    stored = json.loads((DATA / "released/0.6.0/address.json").read_text("utf-8"))
    page = visit("playground", LAPTOP)
    page.goto(f"{page.url}?{stored['query']}")
    assert readout(page) == pytest.approx(stored["rates"])


def as_another_reader(page, address):
    page.goto("about:blank")
    page.goto(address)
    return readout(page)


def test_back_after_a_link_within_the_page_keeps_the_address_with_the_room(visit):
    page = visit("playground", LAPTOP)
    drag(page, page.locator("[data-device=receiver-1]"), -40, 0)
    readout(page)
    page.locator("article h2").first.hover()
    page.locator("article h2 a.headerlink").first.click()
    press(page, "Pairs", "3")
    rates = readout(page)
    page.go_back()
    assert readout(page) == rates == as_another_reader(page, page.url)


@pytest.mark.parametrize("n_steps", range(1, 4))
def test_an_address_that_is_copied_during_a_search_gives_the_same_rates(visit, n_steps):
    page = visit("playground", LAPTOP)
    press(page, "Pairs", "4")
    press(page, "Bits", "2")
    page.get_by_role("slider", name="Elements").fill("64")
    readout(page)
    drag(page, page.locator("[data-device=receiver-1]"), -15 * n_steps, 0)
    address = page.evaluate("document.querySelector('[aria-busy=true]') && location.href")
    assert readout(page) == as_another_reader(page, address)


def test_an_address_carries_no_passage_and_solves_nothing_for_another_reader(visit):
    page = visit("playground", LAPTOP)
    page.goto(f"{page.url}?mark=beam#passage-16")
    solve_a_challenge(page)
    rates = readout(page)
    assert "#" not in page.url and "mark" not in page.url
    assert as_another_reader(page, page.url) == rates
    expect(page.locator(".ris-live").get_by_text(re.compile("Solved|✓"))).to_have_count(0)


def test_the_address_follows_many_changes_with_few_writes(visit):
    page = visit("playground", LAPTOP)
    page.evaluate(
        """() => {
          const write = history.replaceState.bind(history);
          window.times = [];
          history.replaceState = (...all) => times.push(performance.now()) && write(...all);
        }"""
    )
    press(page, "While dragging", "Hold the phases")
    for key in ["ArrowLeft", "ArrowRight", "ArrowLeft"] * 40:
        page.locator("[data-device=receiver-1]").press(key)
    rates = readout(page)
    page.wait_for_timeout(1000)
    times = page.evaluate("times")
    # At this pace, 30 seconds hold fewer than the 100 writes that older Safari allows.
    assert len(times) <= 22 + (times[-1] - times[0]) / 400
    assert as_another_reader(page, page.url) == rates
