"""Figures and tables as cell output, in the form that suits where the notebook is running."""

import base64
import io
import re
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from IPython.display import DisplayHandle, display
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ris_book import mode
from ris_book.captions import caption_lead

# In a saved notebook, JupyterLab prefers a widget whose kernel is gone to the picture beside it,
# and shows an error line. An exported page shows a blank or the alt text. These rules put a second
# picture in the place of each.
_DEAD = ".jp-OutputArea-child:not(:has(> .jp-OutputArea-output > :not(script, pre)))"
_WITHOUT_A_KERNEL = f"""
.ris-still {{ display: none !important }}
{_DEAD}:has(+ * .ris-still) {{ display: none }}
{_DEAD} + * .ris-still {{ display: block !important; width: min(100%, 700px) }}"""


def render(figure: Figure, kind: str = "png") -> bytes:
    """Return the figure as a lossless "png" or "webp" file."""
    canvas, file = FigureCanvasAgg(figure), io.BytesIO()
    canvas.draw()  # type: ignore[no-untyped-call]
    pixels = canvas.buffer_rgba()  # type: ignore[no-untyped-call]
    image = Image.frombuffer("RGBA", canvas.get_width_height(), pixels).convert("RGB")
    image.save(file, kind, lossless=True, method=2, quality=20)
    return file.getvalue()


def data_uri(figure: Figure) -> str:
    """Return the figure as an address that a page can hold inline.

    The address of a heat map is marked, so that the site's dark mode leaves its colors alone.
    """
    kind = "image/webp;kind=heat-map" if _has_color_scale(figure) else "image/webp"
    return f"data:{kind};base64," + base64.b64encode(render(figure, "webp")).decode()


def _has_color_scale(figure: Figure) -> bool:
    drawn = [artist for axes in figure.axes for artist in (*axes.images, *axes.collections)]
    return any(artist.get_array() is not None for artist in drawn)


def still(figure: Figure, alt: str, *, widget: Any = None) -> None:
    """Display the figure as a plain picture, or as a `widget` for as long as its kernel lives."""
    bundle = {"text/plain": alt, **(_widget_view(widget) if widget else {}), **_png(figure)}
    display(bundle, raw=True, metadata={"image/png": {"width": 700, "alt": alt}})
    if widget:
        display(_stand_in(figure, alt, 'style="display: none"'), raw=True)


class _ChangingStill:
    """Displays a widget, and a picture for the saved notebook that can be drawn again."""

    def __init__(self, alt: str) -> None:
        self._alt, self._handle, self.is_shown = alt, DisplayHandle(), False

    def display(self, figure: Figure, widget: Any) -> None:
        # This output holds no picture, since replacing it would also replace the widget in use.
        display({"text/plain": self._alt, **_widget_view(widget)}, raw=True)
        self._handle.display(self._picture(figure), raw=True)
        self.is_shown = True

    def update(self, figure: Figure) -> None:
        self._handle.update(self._picture(figure), raw=True)

    def _picture(self, figure: Figure) -> dict[str, str]:
        # A notebook that is not trusted loses its style sheets, and so it shows this picture.
        return _stand_in(figure, self._alt, 'width="700"') | _png(figure)


def _png(figure: Figure) -> dict[str, str]:
    return {"image/png": base64.b64encode(render(figure)).decode()}


def _stand_in(figure: Figure, alt: str, attribute: str) -> dict[str, str]:
    """Return the output that shows only where the widget before it cannot."""
    picture = f'<img class="ris-still" {attribute} src="{data_uri(figure)}" alt="{escape(alt)}">'
    return {"text/html": f"<style>{_WITHOUT_A_KERNEL}</style>{picture}"}


def _widget_view(widget: Any) -> dict[str, object]:
    """Return the output that shows a widget. ipywidgets 7 and 8 share no method for this."""
    view = {"model_id": widget.model_id, "version_major": 2, "version_minor": 0}
    return {"application/vnd.jupyter.widget-view+json": view}


def show(figure: Figure, name: str, *, caption: str, alt: str, number: str | None = None) -> None:
    """Display a numbered figure with its caption.

    Parameters
    ----------
    figure : Figure
        What to display.
    name : str
        The figure gets the label ``fig-<name>``.
    caption, alt : str
        The text under the figure, and a description for readers who cannot see it.
    number : str, optional
        Authors leave it out. The reader's edition fills in the one that the site gives.
    """
    if not re.fullmatch(r"[a-z0-9-]+", name):
        raise ValueError(f"name must be lower-case letters, digits and hyphens, got {name!r}")
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    if mode.current() == mode.SITE:
        _markdown(_directive(figure, alt, f":name: fig-{name}\n\n{caption}"))
    else:
        still(figure, alt)
        _markdown(f"{caption_lead(name, number)} {caption}")


def illustrate(figure: Figure, *, caption: str, alt: str) -> None:
    """Display a figure with no number, on a page that is no chapter.

    There it would be a plain "Fig. 2", which a reader takes for the paper's.

    Parameters
    ----------
    figure : Figure
        What to display.
    caption, alt : str
        The text under the figure, and a description for readers who cannot see it.
    """
    alt = " ".join(alt.split())
    if mode.current() == mode.SITE:
        _markdown(_directive(figure, alt, ""))
    else:
        still(figure, alt)
    _plain_caption(caption)


def _directive(figure: Figure, alt: str, rest: str) -> str:
    quoted_alt = '"' + alt.replace("\\", "\\\\").replace('"', '\\"') + '"'
    return f"```{{figure}} {data_uri(figure)}\n:alt: {quoted_alt}\n{rest}\n```"


def table(
    header: Sequence[object], rows: Iterable[Sequence[object]], *, caption: str | None = None
) -> None:
    """Display a table.

    Parameters
    ----------
    header, rows : sequences
        The headings, and the formatted cells of each row. They may hold mathematics but no HTML.
    caption : str, optional
        It stands under the table, and should state the values that the table was computed for.
    """

    def line(cells: Iterable[object]) -> str:
        texts = (re.sub(r"^-(?=\d)", "−", " ".join(str(cell).split())) for cell in cells)
        escaped = (re.sub(r"([|<\[])", r"\\\1", text) for text in texts)
        return "| " + " | ".join(escaped) + " |"

    rule = [":--"] + ["--:"] * (len(header) - 1)
    _markdown("\n".join(map(line, [header, rule, *rows])))
    if caption:
        _plain_caption(caption)


def _plain_caption(caption: str) -> None:
    caption = " ".join(caption.split())
    in_site = mode.current() == mode.SITE
    _markdown(f":::{{div}} plain-caption\n{caption}\n:::" if in_site else caption)


def _markdown(text: str) -> None:
    display({"text/markdown": text}, raw=True)
