"""Sphinx hooks for the library reference: summaries, signatures, samples and links."""

import doctest
import inspect
import re
import sys
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import PycodeError
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.inspect import signature as signature_of
from sphinx.util.inspect import stringify_signature

_BEFORE_NAPOLEON = 400  # It reads the docstrings at the default priority, 500.
_LONG_NUMBER = re.compile(r"np\.float64\((.+?)\)|(\d{7,}\.0)\b")


def add_reference(app: Sphinx) -> None:
    """Connect the hooks."""
    app.connect("autodoc-process-docstring", _keep_summary_whole, priority=_BEFORE_NAPOLEON)
    app.connect("autodoc-process-signature", _signature_for_readers)
    app.connect("doctree-read", _samples_as_scripts)
    app.connect("doctree-read", _link_types)
    app.connect("viewcode-find-source", _source_with_heirs)


def _samples_as_scripts(app: Sphinx, page: nodes.document) -> None:
    """A docstring's sample is a dialog with Python, but the Copy button must give a script."""
    for sample in list(page.findall(nodes.doctest_block)):
        lines = ["import numpy as np"] if "np." in sample.astext() else []
        lines += ["import ris_core as ris", ""]
        for step in doctest.DocTestParser().get_examples(sample.astext()):
            lines += [step.source.rstrip(), *(f"# {line}" for line in step.want.splitlines())]
        script = "\n".join(lines)
        sample.replace_self(nodes.literal_block(script, script, language="python"))


def _keep_summary_whole(
    app: Sphinx, kind: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Napoleon takes all before a property's first colon for its type, so give it an empty one."""
    if kind in ("property", "attribute", "data") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def _signature_for_readers(
    app: Sphinx,
    kind: str,
    name: str,
    member: Any,
    options: object,
    signature: str | None,
    result: str | None,
) -> tuple[str | None, str | None]:
    """Return the signature with its real parameters, plain defaults and no private keyword."""
    if signature is None:
        return None, result
    if kind == "class" and signature == "(*args, **kwargs)":  # That is a widget's `__new__`.
        own = signature_of(member.__init__, bound_method=True)
        signature = stringify_signature(own, show_annotation=False)
    signature = re.sub(r", _\w+", "", signature)
    return _LONG_NUMBER.sub(lambda found: f"{float(found[1] or found[2]):.3g}", signature), result


def _link_types(app: Sphinx, page: nodes.document) -> None:
    """Link each name of a class to its entry, in the types and the code that descriptions quote."""
    targets = {}
    for entry in page.findall(addnodes.desc_signature):
        if entry.parent["objtype"] == "class" and entry["ids"]:
            targets[entry["fullname"]] = entry["ids"][0]
    for description in page.findall(addnodes.desc_content):
        for text in list(description.findall(nodes.Text)):
            if isinstance(text.parent, nodes.emphasis | nodes.literal):
                text.parent.replace(text, _with_links(text.astext(), targets))


def _with_links(text: str, targets: dict[str, str]) -> list[nodes.Node]:
    return [
        nodes.reference(word, word, refid=targets[word]) if word in targets else nodes.Text(word)
        for word in re.split(r"\b([A-Z]\w+)", text)
    ]


def _source_with_heirs(app: Sphinx, module: str) -> tuple[str, dict[str, object]] | None:
    """Return a module's code and its definitions, with each method under its heirs' names too."""
    if "docname" not in app.env.temp_data:
        return None  # Viewcode asks again as it writes, and then discards the answer.
    try:
        analyzer = ModuleAnalyzer.for_module(module)
        analyzer.find_tags()
    except PycodeError:
        return None
    inherited: dict[str, object] = {}
    for name, place in analyzer.tags.items():
        owner, _, member = name.partition(".")
        if member and inspect.isclass(base := getattr(sys.modules.get(module), owner, None)):
            inherited |= {f"{heir.__name__}.{member}": place for heir in base.__subclasses__()}
    return analyzer.code, inherited | analyzer.tags
