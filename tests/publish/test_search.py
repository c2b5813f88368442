"""The search of the built site: what comes first, and where a result leads."""

import re

import pytest
from playwright.sync_api import expect

RESULTS = "#search-results li"


def results(page, start, query):
    page.goto(f"{start}search.html?q={query}")
    page.locator("#search-results > *").wait_for()
    return page.locator(RESULTS)


@pytest.mark.parametrize(
    ("query", "definition"),
    [
        ("SINR", "02-model"),
        ("max-min", "12-fairness"),
        ("outage", "16-deployment"),
        ("tabu", "11-search"),
        ("K-factor", None),  # Only the glossary has this other name.
    ],
)
def test_the_glossary_and_the_definition_come_first(page, origin, query, definition):
    found = results(page, origin, query)
    first, *others = found.locator("a").evaluate_all("links => links.map(link => link.href)")
    assert "glossary" in first and (not definition or definition in others[0])
    for result in found.all():
        assert result.locator(".highlighted").count() > 0
    text = " ".join(found.all_inner_texts())
    assert "\\" not in text and "ax." not in text


@pytest.mark.parametrize(
    ("query", "position", "from_disk"),
    [
        ("outage", 0, True),  # A row of a table.
        ("outage", 1, False),  # A paragraph far down its page.
        ("control variate", 0, True),  # It lies in a folded solution.
        ("wavefront dotted", 0, False),  # A caption.
        ("Channel hardening", 1, False),
        ("exhaustive_search", 0, False),
    ],
)
def test_a_result_opens_its_passage_in_view_and_marked(
    page, site, origin, query, position, from_disk
):
    result = results(page, f"{site.as_uri()}/" if from_disk else origin, query).nth(position)
    word = result.locator(".highlighted").first.inner_text()
    result.locator("a").click()
    mark = page.locator(".found .highlighted").first
    expect(mark).to_have_text(word, timeout=30_000)
    page.wait_for_timeout(1000)  # Nothing that loads later may push it out of view.
    expect(mark).to_be_in_viewport()
    assert mark.evaluate(
        """mark => {
          const {x, y, height} = mark.getClientRects()[0];
          return document.elementFromPoint(x + 2, y + height / 2) === mark;
        }"""
    )


@pytest.mark.parametrize("query", ["zzzz", "%3Cqq%3E", "(("])
def test_a_search_that_finds_nothing_says_so(page, origin, query):
    expect(results(page, origin, query)).to_have_count(0)
    expect(page.locator("#search-results")).to_contain_text("no passage")
    assert page.locator("#search-results qq").count() == 0


def test_the_icon_leaves_room_for_the_query(page, origin):
    results(page, origin, "tabu")
    form = page.locator(".bd-search-container form")
    icon, field = (form.locator(part).bounding_box() for part in ("i", "input"))
    assert icon["x"] + icon["width"] <= field["x"]


@pytest.mark.parametrize(
    ("query", "target"),
    [
        *((name, f"ris_core.{name}") for name in ("Scenario", "Design", "Fit", "Tuning")),
        ("Site", "ris_book.site.Site"),
        ("optimize_phases", "ris_core.optimize_phases"),
        ("Exercise 4.1", "ex-theorem-2"),
        ("exercise 4.1", "ex-theorem-2"),
        ("The Jensen gap of Rayleigh fading", "ex-theorem-2"),
        ("Lemma 4.1", "lem-log-of-means"),
        ("rate of the mean powers", "lem-log-of-means"),
        ("Fig. 17.1", "fig-bochum"),
    ],
)
def test_a_class_an_exercise_or_a_lemma_comes_first_by_name_or_number(page, origin, query, target):
    results(page, origin, query).first.locator("a").click()
    assert page.url.endswith(f"#{target}")
    expect(page.locator(".found .highlighted").first).to_be_in_viewport(timeout=30_000)


@pytest.mark.parametrize("query", ["Bjornson", "Björnson"])
def test_accents_need_not_be_typed(page, origin, query):
    results(page, origin, query).first.locator("a").click()
    expect(page.locator(".found .highlighted").first).to_have_text("Björnson", timeout=30_000)


@pytest.mark.parametrize("word", ["generations", "beams", "correlated", "fit"])
def test_the_word_itself_comes_before_its_stem(page, origin, word):
    has_the_word = [
        bool(re.search(rf"\b{word}\b", passage, re.I))
        for passage in results(page, origin, word).locator(".context").all_inner_texts()
    ]
    assert has_the_word[0] and has_the_word == sorted(has_the_word, reverse=True)


@pytest.mark.parametrize(
    ("query", "target"),
    [
        *((query, "06-snr.*#equation-eq-rule") for query in ("equation 6.3", "Eq. (6.3)", "(6.3)")),
        ("Figure 6.2", "06-snr.*#fig-collisions"),
        ("Section 4.2", "04-theorem.*#the-error-of-the-approximation"),
        *((query, "06-snr.*#more-power-or-more-elements") for query in ("Chapter 6", "ch 6")),
        ("Theorem 1", "04-theorem"),
        ("Table I", "02-model"),
        ("figure 2", "paper"),
        ("How many bits do I need?", "08-bits.*#how-many-bits"),
        ("how do I read a log", "read_log"),
        *((query, "notation") for query in ("κ", "kappa", "Θ")),
        ("ris.optimize_phases", "#ris_core.optimize_phases"),
        ("ris.rule_of_thumb(s)", "#ris_core.rule_of_thumb"),
        ("site.turned", "#ris_book.site.Site.turned"),
        ("tuning.codes", "#ris_core.Tuning"),
    ],
)
def test_what_students_type_finds_its_place_first(page, origin, query, target):
    assert re.search(target, results(page, origin, query).first.locator("a").get_attribute("href"))


def test_every_equation_and_every_figure_is_found_by_the_number_on_its_page(page, origin):
    page.goto(f"{origin}book/08-bits.html")
    numbered = page.locator("article :is(.eqno, .caption-number)").evaluate_all(
        "all => all.map(one => [one.firstChild.textContent.trim(), one.closest('[id]').id])"
    )
    assert len(numbered) > 3
    for query, anchor in numbered:
        link = results(page, origin, query).first.locator("a").get_attribute("href")
        assert "08-bits" in link and link.endswith(f"#{anchor}"), query


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("what is SINR", "SINR"),
        ("waterfilling", "water-filling"),
        ("pathloss", "path loss"),
        ("beam forming", "beamforming"),
        ("optimisation", "optimization"),
        ("neighbouring", "neighboring"),
        ("metres", "meters"),
    ],
)
def test_another_wording_finds_what_the_books_own_does(page, origin, typed, printed):
    def first(query):
        return results(page, origin, query).first.locator("a").get_attribute("href").split("#")[1]

    assert first(typed) == first(printed)
