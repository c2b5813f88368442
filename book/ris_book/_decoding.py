"""Turning a file's bytes into text."""

import chardet

# Windows code pages agree on digits, signs and dashes. They differ only in labels and notes, so one
# of them stands for all.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "cp1252"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
)


def decode(data: bytes) -> str:
    """Return the text, with U+FFFD in place of any damaged character."""
    found = chardet.detect(data, include_encodings=_ENCODINGS, max_bytes=len(data) + 1)
    return data.decode(found["encoding"] or "utf-8", errors="replace")
