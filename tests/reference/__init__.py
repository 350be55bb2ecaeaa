import csv
from pathlib import Path


def table(name):
    def convert(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with (Path(__file__).parent / f"{name}.csv").open() as file:
        return [{key: convert(cell) for key, cell in row.items()} for row in csv.DictReader(file)]
