"""The Sphinx extension that _config.yml loads."""

from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

from ris_book.publish.chapters import Chapters
from ris_book.publish.downloads import add_downloads
from ris_book.publish.incremental import Incremental
from ris_book.publish.reader import builder
from ris_book.publish.reference import add_reference
from ris_book.publish.snippets import Snippets
from ris_book.publish.typography import add_typography


def _add_static_files(app: Sphinx, config: Config) -> None:
    config.html_static_path.append(str(Path(__file__).with_name("static")))
    config.html_static_path.append(str(Path(__file__).parents[1] / "live" / "js" / "live.css"))
    app.add_css_file("book.css", priority=900)
    app.add_css_file("live.css", priority=910)
    for script in "drawer", "enlarge", "explorer", "fit-math", "found", "live", "scroll-hint":
        app.add_js_file(f"{script}.js")


def _share_html_writers(app: Sphinx) -> None:
    """Once an extension names a writer for the one-page build, Sphinx ignores those for "html"."""
    writers = app.registry.translation_handlers
    writers["singlehtml"] = {**writers["html"], **writers.get("singlehtml", {})}


def setup(app: Sphinx) -> dict[str, bool]:
    """Run the chapters, keep rebuilds exact, and ship the downloads, scripts and styles."""
    if builder.NAME in app.tags:  # Only the reader's edition is wanted.
        app.add_builder(builder.EditionBuilder)
        return {}
    Chapters(app)
    Incremental(app)
    Snippets(app)
    add_typography(app)
    add_reference(app)
    app.connect("config-inited", _add_static_files)
    app.connect("builder-inited", _share_html_writers)
    app.connect("builder-inited", add_downloads)
    return {"parallel_read_safe": True}
