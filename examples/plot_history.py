"""Plots columns of a history against time; by default its probes. Needs python3-matplotlib.

usage: plot_history.py HISTORY.csv PICTURE.png [COLUMN...]
"""

import csv
import sys

from matplotlib.figure import Figure


def main(history: str, picture: str, *columns: str) -> None:
    with open(history, newline="") as file:
        reader = csv.DictReader(file)
        rows, names = list(reader), list(reader.fieldnames or [])
    chosen = columns or [name for name in names if name.startswith("probe_")] or ["min", "max"]
    if missing := {"time", *chosen} - set(names):
        sys.exit(f"{history} has no column {missing.pop()}; it has {', '.join(names)}")
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    for name in chosen:
        axes.plot([float(row["time"]) for row in rows], [float(row[name]) for row in rows], label=name)
    axes.set(xlabel="time")
    axes.legend()
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    sys.exit(__doc__) if len(sys.argv) < 3 else main(*sys.argv[1:])
