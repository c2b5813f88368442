"""The built site, in a browser."""

import base64
import functools
import io
import re
import subprocess
import sys
import zipfile
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from bs4 import BeautifulSoup
from matplotlib.colors import to_hex
from PIL import Image, ImageOps, ImageStat
from playwright.sync_api import expect

from helpers import NOTEBOOKS, ROOT
from live_page import contrast
from ris_book.live.challenges import room
from ris_book.publish.browser import UNTYPESET, open_typeset
from ris_book.publish.reader import APPENDICES, archive
from ris_book.style import shades

pytestmark = pytest.mark.full

SITE = ROOT / "_build" / "html"
SOURCES = [*NOTEBOOKS, *sorted((ROOT / "book" / "appendices").glob("*.md"))]
PAGES = [source.relative_to(ROOT).with_suffix(".html").as_posix() for source in SOURCES]
CHAPTERS = [name for name in PAGES if re.match(r"book/(?!00)\d\d-", name)]
PLAYGROUND, FRAMED = "book/playground.html", "book/04-theorem.html"  # The second has sliders.
HEAT_MAPS, REFERENCE = "book/10-accuracy.html", "book/appendices/api.html"

PROSE = """article => {
  const copy = article.cloneNode(true);
  copy.querySelectorAll("pre, code, script, mjx-container, dt.sig").forEach(node => node.remove());
  return copy.textContent;
}"""

# Finds what scrolls by its geometry, and so does not rely on the script's own list of boxes.
HINTS_MATCH_OVERFLOW = """() => {
  const scrolls = box => box.scrollWidth > box.clientWidth + 1 && box.checkVisibility()
    && ["auto", "scroll"].includes(getComputedStyle(box).overflowX);
  const boxes = [...document.querySelectorAll("article *")].filter(
    box => scrolls(box) && (box.matches("pre") || box.querySelector("td, mjx-math")),
  ).map(box => box.closest("div.math, div.highlight") ?? box);
  const hints = [...document.querySelectorAll(".scroll-hint")].filter(h => h.checkVisibility());
  return boxes.length == hints.length
    && boxes.every(box => hints.includes(box.previousElementSibling));
}"""

CUT_OFF = "all => all.filter(pre => pre.scrollWidth > pre.clientWidth + 1).map(p => p.textContent)"

# Returns the formulas in the text that pass the edge of their paragraph.
CLIPPED = """() => [...document.querySelectorAll("article p:not(table p) mjx-math")].filter(
  math => math.getBoundingClientRect().right > math.closest("p").getBoundingClientRect().right + 1,
).map(math => math.parentNode.textContent)"""

# Returns the punctuation that lies wholly below the formula that it follows.
STRANDED = """() => [...document.querySelectorAll("article span.math")].flatMap(formula => {
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  texts.currentNode = formula;
  while (texts.nextNode() && formula.contains(texts.currentNode));
  const text = texts.currentNode, mark = new Range();
  if (!/^[.,;:?)]/.test(text.data) || !formula.checkVisibility()) return [];
  mark.setStart(text, 0);
  mark.setEnd(text, 1);
  const below = mark.getBoundingClientRect().top > formula.getBoundingClientRect().bottom - 2;
  return below ? [formula.textContent + text.data] : [];
})"""


@functools.cache
def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def assert_links_resolve(path):
    for link in parsed(path).select("a[href]"):
        address = urlsplit(link["href"])
        if not address.scheme:
            target = (path.parent / unquote(address.path)).resolve() if address.path else path
            assert target.is_file(), link
            assert not address.fragment or parsed(target).find(id=unquote(address.fragment)), link


@pytest.mark.parametrize("name", PAGES)
def test_links_and_size(origin, name):
    path = SITE / name
    assert path.stat().st_size < 4e6
    assert "jupyter.widget" not in path.read_text("utf-8")
    assert_links_resolve(path)


@pytest.mark.parametrize("name", PAGES)
def test_page(page, origin, name):
    open_typeset(page, origin + name)
    assert page.locator(UNTYPESET).count() == 0
    assert page.locator("mjx-mtext[style*='red']").count() == 0, "an unknown LaTeX command"
    prose = page.locator("article").evaluate(PROSE)
    assert not re.findall(r".{0,20}(?:\$|\\[a-z(]|\{[a-z:]+\}|\*\*|`).{0,20}", prose)
    images = page.locator("img").evaluate_all("all => all.map(i => i.naturalWidth > 0 && !!i.alt)")
    assert all(images)
    caption = ".caption-number" if name in CHAPTERS else "+ .plain-caption"
    assert page.locator(f"figure:not(:has({caption}))").count() == 0

    sliders = page.locator(".explorer [type=range]").all()
    groups = page.locator(".explorer [role=radiogroup]").all()
    expect(page.locator(".live:not(.running)")).to_have_count(0)
    live = page.locator(".live.running").count()
    assert bool(sliders or groups or live) == (name in [PAGES[0], *CHAPTERS, PLAYGROUND])
    for group in groups:
        picture, buttons, seen = group.locator("xpath=../../img"), group.locator("label"), set()
        for button in buttons.all():
            button.click()
            seen.add(picture.get_attribute("src"))
        assert len(seen) == buttons.count()
    for slider in sliders:
        picture = slider.locator("xpath=../../img")
        positions = int(slider.get_attribute("max")) + 1
        seen = set()
        for key in ["Home"] + ["ArrowRight"] * (positions - 1):
            slider.press(key)
            seen.add((picture.get_attribute("src"), slider.locator("xpath=../output").inner_text()))
        assert all(len(set(part)) == positions for part in zip(*seen, strict=True))
        assert page.url == origin + name, "the theme also uses arrow keys, to turn pages"

    page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.evaluate(STRANDED) == []
    page.wait_for_function(HINTS_MATCH_OVERFLOW)
    assert page.locator(".scroll-hint:visible + .math").count() == 0, "every equation fits"
    page.set_viewport_size({"width": 360, "height": 800})
    page.wait_for_function(HINTS_MATCH_OVERFLOW)
    page.wait_for_function(f"({CLIPPED})().length == 0")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for width in 360, 1280:
        page.set_viewport_size({"width": width, "height": 800})
        assert page.locator(":is(.cell_output, .tag_parameters) pre").evaluate_all(CUT_OFF) == []


def test_hints_come_and_go_with_the_windows_width(page, origin):
    open_typeset(page, origin + CHAPTERS[2])
    page.set_viewport_size({"width": 260, "height": 800})
    expect(page.locator(".scroll-hint:visible + .math").first).to_be_visible()
    page.wait_for_function(HINTS_MATCH_OVERFLOW)
    page.set_viewport_size({"width": 1600, "height": 800})
    expect(page.locator(".scroll-hint:visible")).to_have_count(0)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_hint_on_cut_code_reads_well(page, origin, scheme):
    page.emulate_media(color_scheme=scheme)
    open_typeset(page, origin + CHAPTERS[1])
    hint = page.locator(".cell_input .scroll-hint:visible").first
    colors = hint.evaluate("h => ['color', 'backgroundColor'].map(p => getComputedStyle(h)[p])")
    assert contrast(*([*map(int, re.findall(r"\d+", color))] for color in colors)) > 4.5


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_page_and_its_pictures_follow_the_system(page, origin, scheme):
    page.emulate_media(color_scheme=scheme)
    open_typeset(page, origin + "book/08-bits.html")  # It has curves, and no filled map.
    expect(page.locator("html")).to_have_attribute("data-theme", scheme)
    for selector in "figure img", ".explorer img":
        picture = Image.open(io.BytesIO(page.locator(selector).first.screenshot()))
        (background,) = ImageStat.Stat(picture.convert("L")).median
        assert background < 40 if scheme == "dark" else background > 240


@pytest.mark.parametrize(("name", "selector"), [(HEAT_MAPS, "figure"), (FRAMED, ".explorer")])
def test_dark_mode_keeps_a_heat_maps_order_of_lightness(page, origin, name, selector):
    def lightness(theme):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        shot = page.locator(f"{selector} img").first.screenshot()
        picture = Image.open(io.BytesIO(shot)).convert("L")
        return np.ravel(ImageOps.crop(picture, 4))  # The page shows at the rounded corners.

    open_typeset(page, origin + name)
    assert np.corrcoef(lightness("light"), lightness("dark"))[0, 1] > 0.9


def test_a_picture_opens_at_full_size_on_a_phone_only(page, origin):
    open_typeset(page, origin + FRAMED)
    page.locator(".explorer input").first.press("End")
    picture, enlarged = page.locator(".explorer > img"), page.locator("dialog[open] img")
    for opener in picture, page.locator(".explorer .enlarge"):
        opener.click()
        assert enlarged.bounding_box()["width"] >= 700
        assert enlarged.get_attribute("src") == picture.get_attribute("src")
        page.keyboard.press("ArrowRight")
        page.get_by_role("button", name="Close").click()
        expect(page.locator(".enlarged")).to_have_count(0)
    assert page.url == origin + FRAMED, "the theme also uses arrow keys, to turn pages"
    page.set_viewport_size({"width": 1366, "height": 768})
    picture.click()
    expect(page.locator(".enlarged, .enlarge:visible")).to_have_count(0)


def test_icons_show_without_a_large_download(page, origin):
    open_typeset(page, origin + FRAMED)
    loaded = page.evaluate("performance.getEntriesByType('resource').map(file => file.toJSON())")
    assert 0 < sum(f["decodedBodySize"] for f in loaded if "fontawesome" in f["name"]) < 200e3
    icons = page.locator(".bd-header-article i:visible").all()
    assert icons
    for icon in icons:
        assert icon.evaluate("icon => getComputedStyle(icon, '::before').content") != "none"
    assert page.evaluate("document.fonts.check('900 1em \"Font Awesome 6 Free\"')")


def test_the_index_opens_from_disk_with_working_explorers(page):
    page.goto((SITE / "index.html").as_uri())
    page.locator("article").get_by_role("link", name="playground").click()
    page.locator("[data-device=receiver-1]").press("Shift+ArrowLeft")
    expect(page.locator("[data-device=receiver-1]")).to_have_accessible_name(re.compile("5.85 m"))
    page.goto((SITE / FRAMED).as_uri())
    picture = page.locator(".explorer img")
    before = picture.get_attribute("src")
    page.locator(".explorer input").first.press("End")
    assert picture.get_attribute("src") != before


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_slider_labels_stand_out_from_their_background(page, origin, theme):
    open_typeset(page, origin + FRAMED)
    page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
    label = Image.open(io.BytesIO(page.locator(".explorer span").first.screenshot()))
    darkest, lightest = label.convert("L").getextrema()
    assert lightest - darkest > 128


def test_every_part_of_a_title_folds_its_box_and_stays_there(page, origin):
    open_typeset(page, origin + CHAPTERS[0])
    for box in page.locator(".admonition.toggle").all():
        title = box.locator("> .admonition-title")
        for share in 0.2, 0.5, 0.8:
            before = title.locator("button").get_attribute("aria-expanded")
            title.click(position={"x": share * title.bounding_box()["width"], "y": 15})
            expect(title.locator("button")).not_to_have_attribute("aria-expanded", before)
    assert page.url == origin + CHAPTERS[0]
    assert page.locator(".solution > .admonition-title a").count() == 0


def test_solutions_unfold_and_the_menu_opens(page, origin):
    open_typeset(page, origin + CHAPTERS[0])
    solution = page.locator(".solution").first
    expect(solution).to_have_class(re.compile("toggle-hidden"))
    solution.locator(".admonition-title").click(position={"x": 60, "y": 10})
    expect(solution.locator("pre").first).to_be_visible()
    page.locator(".primary-toggle:visible").click()
    expect(page.get_by_role("link", name="The mean gain").first).to_be_in_viewport()


@pytest.mark.parametrize("source", NOTEBOOKS, ids=lambda path: path.stem)
def test_one_download_holds_the_notebook_the_library_and_the_steps(origin, source):
    path = SITE / "book" / f"{source.stem}.html"
    link = parsed(path).select_one("a.btn-download-source-button")["href"]
    folder = zipfile.Path(path.parent / link, f"{source.stem}/")
    wheel = archive.wheel_name(ROOT)
    names = {file.name for file in folder.iterdir()}
    assert names == {source.name, wheel, archive.README, *APPENDICES}
    assert (folder / source.name).read_bytes() == (SITE / "notebooks" / source.name).read_bytes()
    for name in source.name, *APPENDICES:
        links = re.findall(r"\]\(([^():]+\.ipynb)\)", (folder / name).read_text("utf-8"))
        assert set(links) <= names
    for name in source.name, archive.README:
        assert f"pip install jupyterlab {wheel}" in (folder / name).read_text("utf-8")


@pytest.mark.parametrize("from_disk", [True, False])
def test_clicking_saves_the_notebook_and_the_archive(page, origin, from_disk):
    page.goto((SITE / CHAPTERS[0]).as_uri() if from_disk else origin + CHAPTERS[0])
    for button, name in ("source", f"{NOTEBOOKS[1].stem}.zip"), ("archive", archive.ALL_NOTEBOOKS):
        page.get_by_label("Download this page", exact=True).click()
        with page.expect_download() as saved:
            page.locator(f".btn-download-{button}-button").click()
        assert saved.value.suggested_filename == name
        assert saved.value.path().read_bytes() == (SITE / "notebooks" / name).read_bytes()
        assert len(page.context.pages) == 1


def test_every_function_and_class_of_the_reference_links_to_its_source(origin):
    path = SITE / REFERENCE
    entries = parsed(path).select("dl.function > dt, dl.class > dt, dl.method > dt")
    assert entries
    assert [entry["id"] for entry in entries if not entry.select(".viewcode-link")] == []
    for listing in (SITE / "_modules").rglob("*.html"):
        assert_links_resolve(listing)


def test_the_reference_keeps_names_that_share_a_description_together(origin):
    def entries(name):
        body = reference.find(id=name).find_next_sibling("dd")
        return [entry.text for entry in body.select(":scope > .field-list li strong")]

    reference = parsed(SITE / REFERENCE)
    assert "frequency, bandwidth" in entries("ris_book.site.Site")
    assert "max_generations, population_size" in entries("ris_core.genetic_search")
    assert "transmitters, receivers" in entries("ris_book.live.Playground")
    assert reference.select("dl.property, dl.attribute")
    assert reference.select(":is(dl.property, dl.attribute) .field-list") == []
    summary = reference.find(id="ris_book.site.Site.axes").find_next_sibling("dd").p.text
    assert summary.startswith("Three unit vectors: ")


def test_the_reference_shows_no_private_keyword(origin):
    keywords = [each.text for each in parsed(SITE / REFERENCE).select(".sig-param > .n")]
    assert "modulus_b" in keywords
    assert [name for name in keywords if name.startswith("_")] == []


def test_the_references_types_are_links_and_its_classes_show_their_parameters(page, origin):
    def signature(name):
        return page.locator(f"[id='{name}']").inner_text()

    page.goto(origin + REFERENCE)
    assert not re.search(r"\*args|np\.float", " ".join(page.locator("dt.sig").all_inner_texts()))
    assert "(n_elements, *, incoming, target)" in signature("ris_book.live.PhaseDials")
    assert "drift=0.000349)" in signature("ris_book.bench.Bench")
    defaults = ", ".join(f"{name}={value!r}" for name, value in room(2).items())
    assert f"(*, {defaults})" in signature("ris_book.live.Playground")

    types = page.locator(".field-list em").filter(has_text=re.compile(r"\b(Scenario|Design)\b"))
    assert types.count() > 20 and types.filter(has_not=page.locator("a")).count() == 0
    page.locator("[id='ris_book.tables.read_pairs'] + dd em a").click()
    expect(page.locator("[id='ris_core.Scenario']")).to_be_in_viewport()


def test_a_source_link_opens_from_disk(page):
    page.goto((SITE / REFERENCE).as_uri())
    page.locator("[id='ris_core.approx_rates'] .viewcode-link").click()
    expect(page.locator("#approx_rates")).to_contain_text("def approx_rates(")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_every_sample_of_the_reference_runs_as_it_is_copied(page, origin, tmp_path):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    open_typeset(page, origin + REFERENCE)
    buttons = page.locator("article .copybtn").all()
    assert len(buttons) >= 12
    for button in buttons:
        button.click()
        script = page.evaluate("navigator.clipboard.readText()")
        command = [sys.executable, "-X", "utf8", "-W", "error", "-c", script]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, script + done.stderr
        assert done.stdout.splitlines() == re.findall(r"^# (.*)", script, re.M) != []


def test_every_sample_of_the_reference_fits_a_laptops_page(page, origin):
    page.set_viewport_size({"width": 1280, "height": 800})
    open_typeset(page, origin + REFERENCE)
    excess = "samples => samples.map(pre => pre.scrollWidth - pre.clientWidth)"
    assert max(page.locator("article pre").evaluate_all(excess)) <= 1


def test_the_drawer_closes_after_a_choice(page, origin):
    open_typeset(page, origin + FRAMED)
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Takeaways").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#takeaways h2")).to_be_in_viewport()


def test_the_lightest_line_and_the_source_stand_out_in_dark_mode(page, origin):
    page.emulate_media(color_scheme="dark")
    open_typeset(page, origin + FRAMED)
    swatch = io.BytesIO()
    Image.new("RGB", (9, 3), to_hex(shades(3)[0])).save(swatch, "png")
    picture = page.locator("figure img").first
    address = "data:image/png;base64," + base64.b64encode(swatch.getvalue()).decode()
    picture.evaluate("(picture, src) => { picture.src = src; return picture.decode() }", address)
    line = ImageStat.Stat(Image.open(io.BytesIO(picture.screenshot()))).median[:3]
    assert contrast(line, (23, 23, 23)) > 3  # That is the figures' white, turned over.

    page.goto(origin + "_modules/ris_core.html#approx_rates")
    expect(page.locator("#approx_rates")).to_have_css("background-color", "rgba(0, 0, 0, 0)")
