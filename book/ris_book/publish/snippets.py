"""Sphinx hooks that give the search page its passages. See static/snippets.js.

Sphinx's own search finds whole pages, and fetches each one, which a browser refuses from disk.
"""

import json
import re
import unicodedata
from typing import Any

from docutils import nodes
from docutils.utils.math import tex2unichar
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import exercise_enumerable_node

_GLOSSARY = "glossary"
_NOTATION = "notation"
_GREEK = {name: c for name, c in tex2unichar.mathalpha.items() if "GREEK" in unicodedata.name(c)}
_SYMBOLS = tex2unichar.mathalpha | tex2unichar.mathord | tex2unichar.mathbin | tex2unichar.mathrel
_FONT = re.compile(r"\\(math(bf|rm|sf|bb|cal)|boldsymbol|text)\b\s*")
_ABBREVIATION = re.compile(r"\s*\(([A-Z]\w+)\)")
# A title or a caption that begins so has its number from the paper.
_PAPERS_LABEL = re.compile(r"(?:The paper.s )?((?:Theorem|Table|Fig\.) [\dI]+)(?: of the|[,:] )")
_FOLDED_CODE = {"hide-cell", "hide-input"}
_KINDS = {
    nodes.title: "heading",
    addnodes.desc_signature: "heading",
    nodes.literal_block: "code",
    nodes.paragraph: "text",
    nodes.caption: "text",
    nodes.math_block: "text",
    nodes.row: "text",  # A table is quoted by whole rows, since one cell says too little.
}
_NUMBERED = {
    nodes.section: "Section",
    nodes.math_block: "Equation",
    nodes.figure: "Fig.",
    nodes.table: "Table",
    exercise_enumerable_node: "Exercise",
}


class Snippets:
    """Gathers the passages of every page, and gives each an address."""

    def __init__(self, app: Sphinx) -> None:
        self._pages: dict[str, list[dict[str, object]]] = {}
        app.connect("doctree-resolved", self._gather)
        app.connect("html-page-context", self._add_to_search_page)

    def _gather(self, app: Sphinx, page: nodes.document, name: str) -> None:
        if app.builder.name != "html":
            return
        self._pages[name] = passages = []
        for count, passage in enumerate(page.findall(_is_passage)):
            # These two write no id of their own, so the link leads to what holds them.
            holder = passage.parent if isinstance(passage, nodes.caption | nodes.title) else passage
            holder["ids"] = holder["ids"] or [f"passage-{count}"]
            label = _label(holder, app.env, name)
            is_code = isinstance(passage, nodes.literal_block)
            of_the_paper = None if label or is_code else _PAPERS_LABEL.match(passage.astext())
            found: dict[str, object] = {
                "address": f"{name}.html#{holder['ids'][0]}",
                "title": app.env.titles[name].astext(),
                "kind": _KINDS[type(passage)],
                "text": " ".join(f"{label} {_plain(passage)}".split()),
                "name": of_the_paper[1] if of_the_paper else label,
                "terms": _defined_terms(passage),
                "links": "",
            }
            if name.endswith(_GLOSSARY) and isinstance(passage, nodes.row):
                found.update(kind="glossary", terms=_entry_terms(passage), links=_links(passage))
            elif name.endswith(_NOTATION) and isinstance(passage, nodes.row):
                found.update(kind="glossary", terms=re.findall(r"(?<![_\w])\w", _plain(passage[0])))
            elif isinstance(passage, addnodes.desc_signature):
                found.update(name=passage["fullname"], terms=[passage["fullname"].split(".")[-1]])
            elif isinstance(passage, nodes.title):
                found.update(terms=[_plain(passage).strip(" ()")])
            passages.append(found)

    def _add_to_search_page(self, app: Sphinx, name: str, *_: Any) -> None:
        if name == "search":
            passages = [passage for page in sorted(self._pages) for passage in self._pages[page]]
            greek = {name: unicodedata.normalize("NFKC", c) for name, c in _GREEK.items()}
            content = {"passages": passages, "greek": greek}
            data = json.dumps(content, separators=(",", ":")).replace("<", r"\u003c")
            app.add_js_file(None, body=data, type="application/json", id="passages")
            app.add_js_file("query.js")
            app.add_js_file("snippets.js")


def _is_passage(node: nodes.Node) -> bool:
    if type(node) not in _KINDS or isinstance(node.parent, nodes.entry):
        return False
    if isinstance(node, nodes.title):
        return bool(_kind_of_numbered(node.parent) or _PAPERS_LABEL.match(node.astext()))
    if isinstance(node, nodes.math_block):
        return bool(node.get("number"))
    cell = node.parent
    while isinstance(node, nodes.literal_block) and cell is not None:
        if _FOLDED_CODE & set(cell.get("cell_metadata", {}).get("tags", [])):
            return False  # It draws a figure, and explains nothing.
        cell = cell.parent
    return True


def _kind_of_numbered(box: nodes.Element) -> str:
    """Return "Exercise", "Lemma", "Fig." or the like, or nothing if the box takes no number."""
    if type(box) in _NUMBERED:
        return _NUMBERED[type(box)]
    return box.get("realtype", "").title() if "countertype" in box else ""


def _label(box: nodes.Element, env: BuildEnvironment, page: str) -> str:
    """Return a label such as "Lemma 4.1", which Sphinx adds only when it writes the page."""
    kind, anchor = _kind_of_numbered(box), box["ids"][0]
    if isinstance(box, nodes.section):
        is_page = not isinstance(box.parent, nodes.section)
        number = env.toc_secnumbers.get(page, {}).get("" if is_page else f"#{anchor}")
        kind = "Chapter" if is_page else kind
    else:
        of_each_kind = env.toc_fignumbers.get(page, {}).values()
        number = next((numbers[anchor] for numbers in of_each_kind if anchor in numbers), None)
    return f"{kind} {'.'.join(map(str, number))}" if kind and number else ""


def _formula(tex: str) -> str:
    """Return a formula as plain symbols, or as dots if only MathJax could make it readable."""
    text = re.sub(r"\\([a-zA-Z]+) ?", lambda m: _SYMBOLS.get(m[1], m[0]), _FONT.sub("", tex))
    if "\\" in text or "^" in text:
        return "…"
    return unicodedata.normalize("NFKC", re.sub("[{}]", "", text))


def _plain(node: nodes.Node) -> str:
    """Return the text. An equation is quoted by the sentence that leads to it."""
    if isinstance(node, nodes.math_block):
        before = node.parent[: node.parent.index(node)]
        leads = [other for other in before if isinstance(other, nodes.paragraph)]
        return re.split(r"(?<=[a-z]\.)\s", _plain(leads[-1]))[-1] + " …" if leads else ""
    if isinstance(node, nodes.math):
        return _formula(node.astext())
    if isinstance(node, nodes.row):
        return " – ".join(filter(None, map(_plain, node.children)))
    if isinstance(node, nodes.raw):
        return ""
    if isinstance(node, nodes.Text | addnodes.desc_parameterlist):
        return node.astext()
    return "".join(map(_plain, node.children))


def _defined_terms(passage: nodes.Element) -> list[str]:
    """The book puts a term in italics where it defines it, with any abbreviation after it."""
    if _is_in_the_reference(passage):
        return []  # There, italics mark a type.
    terms = []
    for term in passage.findall(nodes.emphasis):
        after = term.next_node(descend=False, siblings=True)
        short = _ABBREVIATION.match(after.astext()) if after else None
        terms += [" ".join(term.astext().split()), *(short.groups() if short else [])]
    return terms


def _is_in_the_reference(node: nodes.Node | None) -> bool:
    while node is not None and not isinstance(node, addnodes.desc):
        node = node.parent
    return node is not None


def _entry_terms(row: nodes.Element) -> list[str]:
    """Return the term of a glossary entry, and its other names."""
    return re.split(r"[,;] ", f"{row[0].astext()}, {row[-1].astext()}")


def _links(row: nodes.Element) -> str:
    return " ".join(link.get("refuri", "") for link in row.findall(nodes.reference))
