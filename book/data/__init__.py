"""Data files that install with the package, as ``ris_book.data``."""

from pathlib import Path

#: The paper's Table I at 20 dB, in the format that ``read_pairs`` reads.
TABLE_I_CSV: Path = Path(__file__).with_name("table_i.csv")
