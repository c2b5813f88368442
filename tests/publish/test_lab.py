"""The reader's edition in a real JupyterLab with no MyST extension, on the loopback address."""

import io
import json
import os
import re
import secrets
import subprocess
import sys
import time

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import expect

from helpers import ROOT
from live_page import contrast, drag
from ris_book.publish.reader import working_copy
from ris_book.publish.reader.builder import edition

RUN_ALL = """async () => {
  await jupyterapp.restored;
  const panel = jupyterapp.shell.currentWidget;
  await Promise.all([panel.context.ready, panel.sessionContext.ready]);
  await panel.sessionContext.session.kernel.info;
  await jupyterapp.commands.execute("notebook:run-all-cells");
}"""

NOTEBOOK = "jupyterapp.shell.currentWidget"

SET_LINE = """async ([start, line]) => {
  await jupyterapp.restored;
  const panel = jupyterapp.shell.currentWidget, notebook = panel.content;
  await Promise.all([panel.context.ready, panel.sessionContext.ready]);
  await panel.sessionContext.session.kernel.info;
  const pattern = new RegExp(`^${start}.*`, "m");
  const cells = notebook.widgets.map(cell => cell.model.sharedModel);
  const index = cells.findIndex(cell => cell.cell_type == "code" && pattern.test(cell.source));
  if (line) cells[index].setSource(cells[index].source.replace(pattern, line));
  cells[index].execution_count = null;
  notebook.activeCellIndex = index;
  jupyterapp.commands.execute("notebook:run-cell").catch(() => {});
  return index;
}"""

ADD_CELL = """async source => {
  await jupyterapp.commands.execute("notebook:insert-cell-above");
  jupyterapp.shell.currentWidget.content.activeCell.model.sharedModel.setSource(source);
  await jupyterapp.commands.execute("notebook:run-cell");
}"""

EXECUTE = """async code => {
  const run = jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute({code});
  let text = "";
  run.onIOPub = message => { text += message.content.text ?? message.content.evalue ?? ""; };
  await run.done;
  return text;
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(folder):
    working_copy.update(folder, edition(ROOT))
    variables = "JUPYTER_CONFIG_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"
    settings = folder / "lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    token = secrets.token_hex()
    command = [
        sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--port=0",
        "--allow-root", "--expose-app-in-browser", f"--IdentityProvider.token={token}",
        "--LabApp.news_url=", "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]  # fmt: skip
    server = subprocess.Popen(
        command, cwd=folder, env=os.environ | dict.fromkeys(variables, str(folder))
    )
    try:
        deadline = time.monotonic() + 120
        while not list(folder.glob("jpserver-*-open.html")):
            assert server.poll() is None and time.monotonic() < deadline, "JupyterLab did not start"
            time.sleep(0.2)
        port = json.loads(next(folder.glob("jpserver-*.json")).read_text("utf-8"))["port"]
        yield (
            lambda name: (
                f"http://127.0.0.1:{port}/lab/workspaces/{name}/tree/{name}.ipynb?token={token}"
            )
        )
    finally:
        server.terminate()
        server.wait(60)


@pytest.fixture(autouse=True)
def close_the_pages(browser):
    yield
    for context in browser.contexts:
        context.close()


def visit(browser, address):
    page = browser.new_page(viewport={"width": 1200, "height": 1000})
    page.set_default_timeout(120_000)
    page.route(lambda url: "//127.0.0.1:" not in url, lambda route: route.abort())
    page.goto(address)
    page.locator(".jp-Notebook-ExecutionIndicator[data-status=idle]").wait_for()
    return page


def run_all(browser, address):
    page = visit(browser, address)
    page.evaluate(RUN_ALL)
    return page


def test_python_reads_and_sets_the_playground(browser, lab):
    page = run_all(browser, lab("playground"))

    def python(code):
        return page.evaluate(EXECUTE, code).strip()

    page.locator("[data-device=receiver-1]").press("Shift+ArrowLeft")
    expect(page.locator(".ris-live")).to_have_attribute("aria-busy", "false", timeout=60_000)
    assert python("print(playground.receivers[0])") == "[5.85, 1.4]"
    python("playground.transmitters = [(2, 2)]; playground.receivers = [(7, 1)]")
    expect(page.locator("[data-device]")).to_have_count(2, timeout=60_000)
    expect(page.locator(".ris-live")).to_have_attribute("aria-busy", "false", timeout=60_000)
    rates = python("print(*ris.approx_rates(playground.site().scenario(), playground.phases))")
    shown = json.loads(page.locator("[data-rates]").get_attribute("data-rates"))
    assert [float(rates)] == pytest.approx(shown)

    page.get_by_role("button", name="One direction").click()
    expect(page.locator(".ris-live")).to_have_attribute("aria-busy", "false", timeout=60_000)
    expect(page.locator(".ris-task")).to_have_attribute("data-status", "active")
    assert python("print(playground.n_elements)") == "16"
    assert page.locator(".ris-live").evaluate("box => box.scrollWidth <= box.clientWidth")
    python("playground.n_elements = 20")  # The challenge locks this, and so it ends.
    expect(page.locator(".ris-task")).to_have_attribute("data-status", "none", timeout=60_000)


def test_a_slider_moves_its_plot(browser, lab):
    page = run_all(browser, lab("03-mean-gain"))
    picture = page.locator("img.widget-image")
    picture.wait_for()
    before, handle = picture.get_attribute("src"), page.locator(".noUi-handle").first
    pixels = picture.screenshot()
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 150, box["y"], steps=2)
    page.mouse.up()
    expect(picture).not_to_have_attribute("src", before, timeout=60_000)
    assert picture.screenshot() != pixels


def test_a_chapter_is_readable(browser, lab):
    page = run_all(browser, lab("01-surface"))
    page.locator(".ris-dial").first.wait_for()
    assert "myst" not in page.locator("#jupyter-config-data").text_content()
    expect(page.locator(".jp-OutputArea").get_by_text("Fig. 1.1.")).to_be_visible()
    answer = page.get_by_text("This is the law of reflection").locator("visible=true")
    expect(answer).to_have_count(0)
    for summary in page.locator(".jp-MarkdownCell summary").all():
        summary.click()
    expect(answer).to_have_count(1)
    expect(page.locator("details pre").first).to_be_visible()

    page.locator("details pre").evaluate_all("listings => listings.forEach(code => code.remove())")
    text = "\n".join(page.locator(".jp-RenderedMarkdown").all_inner_texts())
    assert "Proposition 1.1 (Array gain of one link)" in text and "Why half a wavelength" in text
    assert page.locator("mjx-container").count() > 50 and page.locator("mjx-merror").count() == 0
    assert page.locator("mjx-labels").count() > 0, "no equation has a number"
    for raw in "`", "$", "**", "{prf:", "solution-start", "solution-end", "fig-":
        assert raw not in text


@pytest.mark.parametrize("theme", ["JupyterLab Dark", "JupyterLab Light"])
def test_a_reminder_that_reads_well_stands_between_a_figure_and_its_text(browser, lab, theme):
    page = visit(browser, lab("06-snr"))
    page.evaluate("theme => jupyterapp.commands.execute('apputils:change-theme', {theme})", theme)
    expect(page.locator("body")).to_have_attribute("data-jp-theme-name", theme, timeout=60_000)
    expect(page.locator("#jupyterlab-splash")).to_have_count(0, timeout=60_000)
    under_figures = page.locator(".jp-CodeCell:has(.jp-RenderedImage) + .jp-MarkdownCell")
    expect(under_figures.first).to_contain_text(
        "The text below is about the book's own parameters."
    )
    line = Image.open(io.BytesIO(under_figures.locator("small").first.screenshot())).convert("L")
    assert contrast(*([level] * 3 for level in line.getextrema())) > 7
    assert page.locator(".jp-RenderedMarkdown mark").count() == 0
    text = page.locator(".jp-Notebook").inner_text()
    assert "pip install" not in text and "from ris_book.output" not in text


def test_the_glossary_and_the_notation_open_from_the_welcome_page(browser, lab):
    page = visit(browser, lab("00-welcome").replace("workspaces/00-welcome", "workspaces/terms"))
    for link, words in ("glossary", "Achievable rate"), ("notation appendix", "Number of pairs"):
        page.get_by_role("tab", name="00-welcome.ipynb").click()
        page.get_by_role("link", name=link, exact=True).click()
        expect(page.get_by_role("cell", name=words, exact=True)).to_be_visible(timeout=60_000)
        expect(page.locator(".jp-Dialog, mjx-merror")).to_have_count(0)


def run_all_by_the_menu(page):
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()


def saved_by_the_keys(page, path):
    """Save, and return the outputs of the playground's first cell of code."""
    before = path.stat().st_mtime_ns
    page.keyboard.press("ControlOrMeta+s")
    page.wait_for_function(f"!{NOTEBOOK}.context.model.dirty")
    assert path.stat().st_mtime_ns != before
    return json.dumps(nbformat.read(path, 4).cells[1].outputs)


@pytest.mark.parametrize("name", ["playground", "00-welcome"])
def test_the_dragged_room_survives_with_the_mouse_and_the_keys_alone(browser, lab, name):
    page = visit(browser, lab(name))
    page.get_by_text("(ipykernel) | Idle").wait_for()
    page.locator(".jp-MarkdownCell h1").click()
    for _ in range(2):
        page.keyboard.press("Shift+Enter")
    receiver, prompt = page.locator("[data-device=receiver-1]"), page.locator(".jp-InputPrompt")
    first = receiver.get_attribute("aria-label")
    drag(page, receiver, -60, 0)
    expect(page.locator(".ris-live")).to_have_attribute("aria-busy", "false", timeout=60_000)
    dragged, rates = receiver.get_attribute("aria-label"), shown_rates(page)
    assert dragged != first and "room=" not in page.url

    for run in lambda: page.keyboard.press("Shift+Enter"), lambda: run_all_by_the_menu(page):
        old_view = page.locator(".ris-live").element_handle()
        run()
        old_view.wait_for_element_state("hidden")  # Its cell has run again.
        expect(receiver).to_have_attribute("aria-label", dragged, timeout=60_000)
        expect(prompt.filter(has_text="*")).to_have_count(0, timeout=60_000)
        assert shown_rates(page) == pytest.approx(rates)
    if name == "playground":
        east = re.search(r"([\d.]+) m", dragged)[1]
        expect(
            page.locator(".jp-OutputArea").get_by_text(f"[[{float(east)}, 1.4]")
        ).to_be_attached()
        page.get_by_role("button", name="Reset").click()
        expect(receiver).to_have_attribute("aria-label", first)
    page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")


def shown_rates(page):
    return json.loads(page.locator("[data-rates]").get_attribute("data-rates"))


def test_a_saved_playground_shows_its_room_trusted_untrusted_and_exported(browser, lab, folder):
    page = run_all(browser, lab("playground"))
    drag(page, page.locator("[data-device=receiver-1]"), -60, 0)
    expect(page.locator(".ris-live")).to_have_attribute("aria-busy", "false", timeout=60_000)
    expect(page.locator(".ris-still:visible")).to_have_count(0)
    code = "from ris_book.output import data_uri; print(data_uri(playground.still()))"
    picture = page.evaluate(EXECUTE, code).strip()
    saved = saved_by_the_keys(page, folder / "playground.ipynb")
    assert re.findall(r"data:image[^\\]+", saved) == [picture] and saved.count("image/png") == 1
    page.evaluate(f"{NOTEBOOK}.sessionContext.shutdown()")
    page.close()

    copy = nbformat.read(folder / "playground.ipynb", 4)
    copy.cells[0].source += " of a friend"  # Nobody here has signed this copy.
    nbformat.write(copy, folder / "untrusted.ipynb")
    for name in "playground", "untrusted":
        page = visit(browser, lab(name))
        shown = page.locator(".jp-OutputArea img:visible")
        expect(shown).to_have_attribute("src", picture, timeout=60_000)

    command = [sys.executable, "-m", "nbconvert", "--to", "html", "untrusted.ipynb"]
    subprocess.run(command, cwd=folder, check=True)
    page = browser.new_page(offline=True)
    page.goto((folder / "untrusted.html").as_uri())
    expect(page.locator("img:visible")).to_have_attribute("src", picture)


def run_cell(page, start, line=None):
    """Run only the cell with a line that begins with `start`, which `line` may replace first."""
    index = page.evaluate(SET_LINE, [start, line])
    page.wait_for_function(f"{NOTEBOOK}.content.widgets[{index}].model.executionCount")
    return page.locator(".jp-Cell").nth(index).locator(".jp-OutputArea")


def test_a_tasks_cells_run_by_themselves_and_take_a_number_with_letters(browser, lab):
    page = visit(browser, lab("02-model"))
    expect(run_cell(page, "student =", 'student = "0"')).to_contain_text("Student 0 has")
    expect(run_cell(page, "answer =", "answer = 0.5")).to_contain_text("only for practice")
    expect(run_cell(page, "student =", 'student = "s012"')).to_contain_text("Student s012 has")
    expect(run_cell(page, "answer =", "answer = 0.5")).to_contain_text("Hand in: outage s012 [0.5]")


def test_the_bench_resumes_after_any_stop_and_refuses_a_missing_log(browser, lab):
    page = visit(browser, lab("17-bench"))
    for start in "import ris_core", "resume_log =", "def simulated_bench":
        run_cell(page, start)
    output = run_cell(page, "measure = practice", "measure = lambda codes: 1 / 0")
    expect(output).to_contain_text("ZeroDivisionError")
    expect(output).to_contain_text('The readings go to "bench-logs/run-1/log.csv"')
    run_cell(page, "resume_log =", "resume_log = 'bench-logs/run-9/log.csv'")
    output = run_cell(page, "measure = lambda", "measure = practice.measure")
    expect(output).to_contain_text("there is no log")

    run_cell(page, "resume_log =", "resume_log = 'bench-logs/run-1/log.csv'")
    stops = "measure = lambda c, n=iter(range(200)): practice.measure(c) + 0 * next(n)"
    expect(run_cell(page, "measure = practice", stops)).to_contain_text("StopIteration")
    output = run_cell(page, "measure = lambda", "measure = practice.measure")
    expect(output).to_contain_text("200 reused from the log")
    assert float(page.evaluate(EXECUTE, "print(practice.sinr_db(tuning.codes))")) > 35


def test_an_exported_notebook_shows_its_pictures_offline(browser, tmp_path):
    code = "from ris_book.live import *\nPlayground().show()\n"
    code += "PhaseDials(4, incoming=0, target=9).show()"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    nbformat.write(notebook, tmp_path / "live.ipynb")
    command = [sys.executable, "-m", "nbconvert", "--execute", "--to", "html", "live.ipynb"]
    subprocess.run(command, cwd=tmp_path, check=True)
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "live.html").as_uri())
    expect(page.locator("img:visible")).to_have_count(2)


def test_the_shortcuts_work_after_a_drag_and_two_views_agree(browser, lab):
    page = run_all(browser, lab("00-welcome"))
    page.evaluate(
        ADD_CELL, "from ris_book.live import Playground as P; p = P(); p.show(); p.show()"
    )
    one, two = page.locator(".ris-playground").nth(0), page.locator(".ris-playground").nth(1)
    one.get_by_role("button", name="Four at once").click()
    expect(two.locator(".ris-task")).to_have_attribute("data-status", "active")
    expect(two.get_by_role("slider", name="Power")).to_be_disabled()
    assert page.evaluate(EXECUTE, "print(len(p.rates), len(p.phases))").split() == ["4", "16"]
    two.get_by_role("button", name="Reset").click()
    expect(one.locator(".ris-task")).to_have_attribute("data-status", "none")
    expect(one.locator("[data-device]")).to_have_count(4)

    drag(page, one.locator("[data-device=receiver-1]"), -40, 0)
    active = page.evaluate(f"{NOTEBOOK}.content.activeCellIndex")
    page.keyboard.press("ArrowUp")  # This key is the device's, and the next two are JupyterLab's.
    assert page.evaluate(f"{NOTEBOOK}.content.activeCellIndex") == active
    assert page.evaluate(f"{NOTEBOOK}.context.model.dirty")
    saved_at = f"{NOTEBOOK}.context.contentsModel.last_modified"
    before = page.evaluate(saved_at)
    page.keyboard.press("ControlOrMeta+s")
    page.wait_for_function(f"before => {saved_at} > before", arg=before, timeout=20_000)
    page.keyboard.press("Shift+Enter")
    page.wait_for_function(f"{NOTEBOOK}.content.activeCellIndex > {active}", timeout=20_000)


@pytest.mark.parametrize("name", ["05-genetic", "09-rician"], ids=["live explorer", "sliders"])
def test_a_saved_notebook_shows_still_pictures_and_no_errors(browser, lab, name):
    page = run_all(browser, lab(name))
    expect(page.locator(".ris-live, .widget-image")).to_be_visible(timeout=60_000)
    expect(page.locator(".ris-still:visible, progress:visible")).to_have_count(0)
    page.evaluate(f"{NOTEBOOK}.context.save().then(() => {NOTEBOOK}.sessionContext.shutdown())")
    page.close()

    page = visit(browser, lab(name))
    page.get_by_text("model not found").wait_for(state="attached")
    expect(page.locator(".ris-still")).to_be_visible()
    assert page.locator(".ris-still").evaluate("picture => picture.naturalWidth") > 0
    assert "widget" not in " ".join(page.locator(".jp-OutputArea").all_inner_texts())
