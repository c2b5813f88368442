"""Print the one-page build: ``python -m ris_book.publish.pdf SINGLEHTML_FOLDER OUTPUT.pdf``."""

import shutil
import sys
from pathlib import Path

from playwright.sync_api import Page

from ris_book.publish.browser import UNTYPESET, chromium, open_typeset
from ris_book.publish.console import prepare_output
from ris_book.publish.contents import add_contents, number_contents

FOOTER = '<div style="width:100%;text-align:center;font-size:9px" class="pageNumber"></div>'

# Paper cannot be clicked, so solutions are unfolded. Links between chapters become links within
# the document; the theme would leave them pointing at a file. Sphinx puts a chapter's anchor before
# the chapter, where it would stay on the previous page, or make a blank page after a full one.
PREPARE = """() => {
  document.querySelectorAll(".toggle-hidden").forEach(box => box.classList.remove("toggle-hidden"));
  for (const link of document.querySelectorAll("article a.reference[href*='#']:not(.external)")) {
    link.setAttribute("href", "#" + link.getAttribute("href").split("#").pop());
  }
  for (const chapter of document.querySelectorAll("span[id^='document-'] + section")) {
    chapter.prepend(chapter.previousElementSibling);
  }
}"""


def _print_book(folder: Path, output: Path) -> None:
    """Write the PDF, with contents, typeset mathematics and each explorer at its first frame."""
    # The root page's relative addresses assume that it lies at the top of the folder.
    (source,) = (folder / "book").glob("*.html")
    top = Path(shutil.copy(source, folder / source.name))
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 680, "height": 1000})
        page.emulate_media(media="print", color_scheme="light")
        open_typeset(page, top.resolve().as_uri())
        if page.locator(UNTYPESET).count():
            raise RuntimeError(f"some of the mathematics in {source} was not typeset")
        page.add_style_tag(path=Path(__file__).parent / "static" / "pdf.css")
        page.evaluate(PREPARE)
        add_contents(page)
        number_contents(page, _print(page))
        output.write_bytes(_print(page))


def _print(page: Page) -> bytes:
    return page.pdf(
        format="A4",
        print_background=True,
        outline=True,
        tagged=True,
        margin={"top": "18mm", "bottom": "20mm", "left": "16mm", "right": "16mm"},
        display_header_footer=True,
        header_template="<span></span>",
        footer_template=FOOTER,
    )


if __name__ == "__main__":
    prepare_output()
    _, built, target = sys.argv
    _print_book(Path(built), Path(target))
    print(f"Wrote {target}")
