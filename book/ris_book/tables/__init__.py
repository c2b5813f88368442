"""Pair tables, phase tables and a meter's logs. The appendix "File formats" describes them.

Every kind is read in the same steps. `_source` turns a file into a `_table`, `_rows` keeps its rows
of data, and `_cells` says what each cell is. For a log, `_log_reader` lists the further steps.
`_recorder` writes a log, in `_log_format` alone.
"""

from ris_book.tables.designs import StoredDesign, read_design, write_design
from ris_book.tables.logs import logged, read_log, record_log
from ris_book.tables.pairs import read_pairs

__all__ = [
    "StoredDesign",
    "logged",
    "read_design",
    "read_log",
    "read_pairs",
    "record_log",
    "write_design",
]
