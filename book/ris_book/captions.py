"""Words that captions share."""


def caption_lead(name: str, number: str | None = None) -> str:
    """Return the Markdown that opens a figure's caption in a notebook.

    `show` and the reader's edition must agree on it.
    """
    return f"**Fig. {number}.**" if number else f"**fig-{name}.**"


def resolution(bits: int | None) -> str:
    """Return the adjective for phase shifts with so many bits: "2-bit", or "continuous"."""
    return "continuous" if bits is None else f"{bits}-bit"
