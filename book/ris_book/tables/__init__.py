"""Spreadsheets in, phase tables out. The book's appendix "File formats" describes both."""

from ris_book.tables.designs import StoredDesign, read_design, write_design
from ris_book.tables.pairs import read_pairs

__all__ = ["StoredDesign", "read_design", "read_pairs", "write_design"]
