"""Which columns seem to hold the settings and the readings of a log.

These guesses propose a call in a message. They never choose what is read.
"""

import re
from typing import NoReturn

from ris_book.tables._cells import is_number
from ris_book.tables._codes import looks_like_codes
from ris_book.tables._source import HEADER_ROWS
from ris_book.tables._table import Table
from ris_book.tables._units import has_words

RECIPE = 'the appendix "File formats" has a recipe'
FEWEST_ELEMENT_COLUMNS = 4  # Fewer columns of digits may be the numbers of a run and of a port.
MOST_HEADINGS = 20  # One message shows so many, since a log may have a column for each element.


def heading(titles: list[str], column: int) -> str | int:
    """Return what names a column in a call."""
    if titles and titles[column] and titles.count(titles[column]) == 1:
        return titles[column]
    return column


def refuse(table: Table, cause: str) -> NoReturn:
    """Raise an error with the headings found, and with the call that would work."""
    lines = (" ".join(cells) for _, cells in table.rows[:HEADER_ROWS])
    if any(re.match(r"#\s*[kmg]?hz\s+s\b", line.lower()) for line in lines):
        raise ValueError(
            f"{table.path} is a Touchstone file, which holds one setting's sweep over "
            f"frequency; {RECIPE} that joins such files with scikit-rf, for fit_channels"
        )
    codes, dbm, titles = _likely_codes(table), likely_levels(table), _likely_titles(table)
    found = f"the headings are {titles[:MOST_HEADINGS]}" if titles else "there is no header"
    if dbm is not None and (elements := likely_elements(table)):
        remedy = f"try read_log(path, codes={elements!r}, dbm={heading(titles, dbm)!r})"
    elif dbm is not None and codes is not None:
        remedy = (
            f"try read_log(path, codes={heading(titles, codes)!r}, dbm={heading(titles, dbm)!r})"
        )
    else:
        missing = "the codes of every element" if codes is None else "levels in dBm"
        remedy = (
            f"no column seems to hold {missing}. Name the columns with codes= and dbm=. If a "
            f"codebook lists the patterns by number, {RECIPE} for the join"
        )
    table.fail(table.header_row or 1, None, f"{cause}; {found}; {remedy}")


def likely_levels(table: Table) -> int | None:
    """Return the column with the most different negative numbers."""
    counts = [
        len({cell for cell in cells if is_number(cell) and cell[0] in "-\u2212"})
        for cells in _first_cells(table)
    ]
    return counts.index(max(counts)) if any(counts) else None


def likely_elements(table: Table) -> range | None:
    """Return the longest run of columns that each seem to hold the code of one element."""
    titles = _likely_titles(table)
    longest = run = range(0)
    for column, cells in enumerate(_first_cells(table)):
        if not _holds_small_codes(cells):
            continue
        # The headings of elements differ only in their numbers, unlike that of a run before them.
        is_alike = not titles or _stem(titles[column]) == _stem(titles[column - 1])
        start = run.start if column == run.stop and is_alike else column
        run = range(start, column + 1)
        longest = max(longest, run, key=len)
    return longest if len(longest) >= FEWEST_ELEMENT_COLUMNS else None


def _holds_small_codes(cells: list[str]) -> bool:
    return sum(bool(re.fullmatch(r"1?\d(\.0*)?", cell)) for cell in cells) > len(cells) / 2


def _stem(title: str) -> str:
    return re.sub(r"\d+", "", title)


def _likely_codes(table: Table) -> int | None:
    """Return the column of whole settings. One that cannot be taken for numbers comes first."""
    lengths, lengths_of_numbers = {}, {}
    for column, cells in enumerate(_first_cells(table)):
        cells = [cell.removeprefix("#") if cell.startswith("#0X") else cell for cell in cells]
        codes = [cell for cell in cells if looks_like_codes(cell) and not _is_decimal(cell)]
        codes += [cell for cell in cells if cell.startswith(("[", "("))]
        if len(codes) <= len(cells) / 2 or max(map(len, codes)) == 1:
            continue
        if not all(map(is_number, codes)):
            lengths[column] = len(codes[-1])
        elif len({*map(len, codes)}) == 1 and not re.search("[89,]", "".join(codes)):
            lengths_of_numbers[column] = len(codes[-1])  # They have one width, and small digits.
    lengths = lengths or lengths_of_numbers
    return max(lengths, key=lengths.__getitem__, default=None)


def _is_decimal(cell: str) -> bool:
    return "," in cell and is_number(cell)


def _likely_titles(table: Table) -> list[str]:
    """Return the header, also one whose headings, such as e0 and e1, look like hex codes."""
    column = likely_levels(table)
    if table.titles or column is None:
        return table.titles
    _, first = table.rows[0]
    if len(first) == table_width(table) and first[column] and not is_number(first[column]):
        return first
    return []


def _first_cells(table: Table) -> list[list[str]]:
    """Return the first cells of each column."""
    width = table_width(table)
    rows = [cells for row, cells in table.rows if row > table.header_row][:HEADER_ROWS]
    padded = [cells + [""] * width for cells in rows if has_words(cells)]
    return [[cells[column] for cells in padded] for column in range(width)]


def table_width(table: Table) -> int:
    """Return the number of columns."""
    return len(table.titles) or max(len(cells) for _, cells in table.rows)
