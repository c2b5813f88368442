"""Mark a class's answers: ``python -m ris_book.tasks FOLDER --output marks.xlsx``."""

import argparse
from pathlib import Path

from ris_book.tasks import mark
from ris_book.tasks._output import print_csv, write_workbook

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m ris_book.tasks", description="Mark the tasks.")
    parser.add_argument("paths", nargs="+", help="notebooks, text files, zip archives or folders")
    parser.add_argument("--output", type=Path, help="an .xlsx file; without it, CSV is printed")
    arguments = parser.parse_args()
    try:
        marks = mark(*arguments.paths)
        if arguments.output:
            write_workbook(arguments.output, marks)
            print(f"Wrote {len(marks)} rows to {arguments.output}")
        else:
            print_csv(marks)
    except (OSError, ValueError) as error:
        parser.error(str(error))
