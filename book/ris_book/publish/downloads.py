"""Sphinx hooks that put the reader's edition into the site, and under its download button."""

import shutil
from functools import partial
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ris_book.publish.reader import APPENDICES, archive
from ris_book.publish.reader.edition import Edition

FOLDER = "notebooks"
_ICON = "fas fa-file-zipper"
_AFTER_THE_THEME = 600  # It adds its buttons at priority 501.


def add_downloads(app: Sphinx) -> None:
    """Connect the hooks, unless the build is the one page that is printed."""
    if app.builder.name == "html":
        app.add_js_file("download.js")
        app.connect("html-page-context", _point_buttons, priority=_AFTER_THE_THEME)
        app.connect("build-finished", partial(_write_edition, Edition(app)))


def _point_buttons(app: Sphinx, page: str, _: str, context: dict[str, Any], *__: object) -> None:
    def address(name: str) -> str:
        return context["pathto"](f"{FOLDER}/{name}", resource=True)

    for group in context.get("header_buttons", []):
        if group.get("label") == "download-buttons":
            buttons, source = group["buttons"], Path(app.env.doc2path(page))
            (own,) = [button for button in buttons if button["label"] == "download-source-button"]
            if source.suffix == ".ipynb":
                own.update(
                    url=address(f"{source.stem}.zip"),
                    text="This notebook (.zip)",
                    tooltip="Download this page as a notebook, with the library",
                    icon=_ICON,
                )
            everything = {
                "type": "link",
                "url": address(archive.ALL_NOTEBOOKS),
                "text": "All notebooks (.zip)",
                "tooltip": "Download every notebook, with the library",
                "icon": _ICON,
                "label": "download-archive-button",
            }
            buttons.insert(buttons.index(own) + 1, everything)


def _write_edition(edition: Edition, app: Sphinx, error: Exception | None) -> None:
    if error is not None:
        return
    folder, notebooks = Path(app.outdir) / FOLDER, edition.texts()
    shutil.rmtree(folder, ignore_errors=True)
    wheel = archive.wheel(Path(app.srcdir), folder.parents[1] / ".wheel")
    folder.mkdir()
    appendices = {name: text for name, text in notebooks.items() if name in APPENDICES}
    for name in notebooks.keys() - appendices.keys():
        alone = archive.for_download({name: notebooks[name]} | appendices, wheel)
        (folder / name).write_bytes(alone[name].encode())
        archive.write_archive((folder / name).with_suffix(".zip"), alone, wheel)
    archive.write_archive(
        folder / archive.ALL_NOTEBOOKS, archive.for_download(notebooks, wheel), wheel
    )
