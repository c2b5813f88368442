"""Explorers, outputs and quoted numbers, without a browser."""

import json
import subprocess
import sys

import IPython.display
import ipywidgets
import nbformat
import pytest
from bs4 import BeautifulSoup
from pypdf import PdfReader

from ris_book import explorers, mode, output, progress
from ris_book.claims import quoted
from ris_book.explorers import Slider, explore
from ris_book.files import choose_log, new_folder
from ris_book.style import legend, save_figure, subplots


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    for module in explorers, output, IPython.display:
        monkeypatch.setattr(module, "display", lambda bundle, **_: bundles.append(bundle))
    monkeypatch.setenv(mode.VARIABLE, mode.SITE)
    return bundles


def line(height, width=1):
    figure, axes = subplots(height=1)
    axes.plot([0, width], [1 / height, 0])
    axes.set(xlim=(0, 3), ylim=(0, 1))
    return figure


def test_the_site_gets_every_frame_and_only_text_from_labels(shown):
    text = '<b>"bold" & </script>'
    explore(
        line,
        alt=text,
        height=Slider(text, [1, 2, 4], unit=text, start=2),
        width=Slider("w", [1, 2]),
    )
    page = BeautifulSoup(shown[0]["text/html"], "html.parser")
    frames = json.loads(page.script.string)
    assert len(set(frames)) == 6 and page.img["src"] == frames[2]
    assert page.b is None and page.span.text == page.img["alt"] == page.input["aria-label"] == text
    assert page.output.text == f"2 {text}"


def test_an_exception_at_any_value_is_raised(shown):
    with pytest.raises(ZeroDivisionError, match="'height': 0"):
        explore(line, alt="", height=Slider("h", [0, 1], start=1))


def test_moving_axes_are_refused(shown):
    def unfixed(top):
        figure, axes = subplots()
        axes.plot([0, top])
        return figure

    with pytest.raises(ValueError, match="axis limits moved"):
        explore(unfixed, alt="", top=Slider("top", [1, 2]))


def test_too_many_frames_are_refused(shown):
    with pytest.raises(ValueError, match="100 frames"):
        explore(line, alt="", height=Slider("h", range(10)), width=Slider("w", range(10)))


def test_live_sliders_are_finer_and_show_errors():
    sliders = {"height": Slider("h", [0.0, 5.0], start=5.0)}
    slider, picture, problem = explorers._widget(explorers._Stage(line, sliders), sliders).children
    before, slider.value = picture.value, 2.0
    assert picture.value != before and not problem.value
    slider.value = 0.0
    assert "ZeroDivisionError" in problem.value


def test_named_cases_are_buttons_on_the_site_and_under_a_kernel(shown):
    text = '<b>"bold"'
    sliders = {"height": Slider(text, [1.0, 2.0], start=2.0, names=["Off", text])}
    explore(line, alt="", **sliders)
    page = BeautifulSoup(shown[0]["text/html"], "html.parser")
    assert [button["type"] for button in page("input")] == ["radio", "radio"]
    assert page.b is None and page.select_one("[checked]").parent.text == page.span.text == text

    buttons, picture, _ = explorers._widget(explorers._Stage(line, sliders), sliders).children
    assert isinstance(buttons, ipywidgets.ToggleButtons) and len(buttons.options) == 2
    before, buttons.label = picture.value, "Off"
    assert picture.value != before


def test_progress_leaves_nothing_in_the_site(shown, monkeypatch):
    monkeypatch.setattr(IPython, "get_ipython", lambda: "a kernel")
    assert list(progress.progress([3, 4], "Sweep")) == [3, 4] and shown == []


def test_table_cells_stay_in_their_columns_as_text(shown):
    output.table(["a", "b"], [["x|y\n<i>", -1]])
    assert shown[0]["text/markdown"].splitlines()[2] == r"| x\|y \<i> | −1 |"


def test_a_tables_caption_follows_it(shown):
    output.table(["a"], [[1]], caption="For 16\n    elements.")
    assert "\nFor 16 elements.\n" in shown[1]["text/markdown"]


def test_quoted_allows_rounding_and_no_more():
    quoted([5.2366, -0.126, 1500.4], "5.24 −13% 1,500")
    quoted([2.6949999, 2.6950001], "2.70 2.69")  # Last digits choose the side of this edge.
    for value, text in (5.2344, "5.24"), (float("nan"), "1"), ([1, 2], "1"), (0.13, "−13%"):
        with pytest.raises(AssertionError, match="the text"):
            quoted(value, text)


def test_refresh_stores_outputs_and_spares_a_failing_notebook(tmp_path):
    path, new = tmp_path / "chapter.ipynb", nbformat.v4
    nbformat.write(new.new_notebook(cells=[new.new_code_cell("print(6 * 7)")]), path)
    command = [sys.executable, "-m", "ris_book.publish.refresh", path]
    subprocess.run(command, check=True)
    notebook = nbformat.read(path, 4)
    assert notebook.cells[0].outputs[0].text == "42\n"
    notebook.cells.append(new.new_code_cell("assert False"))
    nbformat.write(notebook, path)
    before = path.read_bytes()
    assert "Left untouched" in subprocess.run(command, capture_output=True, text=True).stderr
    assert path.read_bytes() == before


@pytest.mark.parametrize("width", [3.5, 7.16])
def test_a_figure_for_a_journal_has_its_width_and_no_type_3_fonts(tmp_path, width):
    figure = line(2)
    figure.axes[0].set_xlabel(r"Gain $\Omega$")
    save_figure(figure, tmp_path / "column.pdf", width=width)
    figure.savefig(tmp_path / "plain.pdf")
    for name, inches in ("column", width), ("plain", 6.6):
        (page,) = PdfReader(tmp_path / f"{name}.pdf").pages
        fonts = [font.get_object()["/Subtype"] for font in page["/Resources"]["/Font"].values()]
        assert fonts and "/Type3" not in fonts
        assert page.mediabox.width == pytest.approx(72 * inches)


def test_a_figure_for_a_journal_is_high_enough_to_read_a_value(tmp_path, monkeypatch):
    figure, saved = line(2), []
    legend(figure)
    monkeypatch.setattr(type(figure), "savefig", lambda small, *_, **__: saved.append(small))
    save_figure(figure, tmp_path / "column.pdf")
    (small,) = saved
    small.draw_without_rendering()
    (axes,) = small.axes
    assert small.get_size_inches() == pytest.approx([3.5, 2.6])
    assert axes.get_window_extent().height / small.dpi > 1.7 and len(axes.get_yticks()) >= 5
    assert axes.get_yticklabels()[0].get_fontsize() >= 8


@pytest.mark.parametrize("is_inside", [True, False])
def test_a_long_legend_covers_no_curve_of_a_journals_figure(tmp_path, monkeypatch, is_inside):
    figure, axes = subplots()
    for n in range(6):
        axes.plot([0, 1], [n, 5 - n], label=f"A scheme with the number {n}")
    if is_inside:
        axes.legend()
    else:
        legend(figure)
    saved = []
    monkeypatch.setattr(type(figure), "savefig", lambda small, *_, **__: saved.append(small))
    save_figure(figure, tmp_path / "column.pdf")
    save_figure(figure, tmp_path / "column.pdf", height=3)
    grown, tall = saved
    grown.draw_without_rendering()
    box, panel = grown.legends[0].get_window_extent(), grown.axes[0].get_window_extent()
    assert 0 <= box.x0 < box.x1 <= grown.bbox.width and box.y0 >= panel.y1
    assert panel.height / grown.dpi > 1.2 and len(grown.legends[0].texts) == 6
    assert tall.get_figheight() == 3 and figure.get_figwidth() == 6.6


def test_a_readers_runs_get_folders_and_the_build_leaves_none(tmp_path, monkeypatch):
    monkeypatch.setenv(mode.VARIABLE, mode.SITE)
    assert new_folder(tmp_path).is_dir() and not any(tmp_path.iterdir())
    monkeypatch.setenv(mode.VARIABLE, mode.LIVE)
    assert [new_folder(tmp_path) for _ in range(2)] == [tmp_path / "run-1", tmp_path / "run-2"]


def test_a_log_is_named_before_it_is_used_and_only_a_real_one_is_resumed(tmp_path, capsys):
    log = choose_log(tmp_path, None)
    assert log == tmp_path / "run-1/log.csv" and log.as_posix() in capsys.readouterr().out
    for missing in tmp_path, tmp_path / "mistyped.csv":
        with pytest.raises(FileNotFoundError, match="there is no log"):
            choose_log(tmp_path, missing)
    assert choose_log(tmp_path, str(log)) == choose_log(tmp_path, log.parent) == log
    assert [path.name for path in tmp_path.iterdir()] == ["run-1"]
