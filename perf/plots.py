"""Draws the studies of measure.py that have a picture."""

from itertools import groupby
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from programs import Row

MARKERS = {"omega": "o", "gamma": "s", "diag-e": "^"}
COLOURS = {"affine": "C0", "variable": "C1", "curved": "C2"}


def sizes(figure: Any, rows: list[Row]) -> None:
    axes = figure.subplots()
    for geometry, group in groupby(rows, lambda row: row["geometry"]):
        line = list(group)
        axes.semilogx(
            [row["dofs"] for row in line],
            [row["apply"] / 1e6 for row in line],
            "o-",
            color=COLOURS[geometry],
            label=geometry,
        )
    axes.set(title="omega, p = 3, BR2", xlabel="DoFs", ylabel="million DoFs a second", ylim=0)


def roofline(figure: Any, rows: list[Row]) -> None:
    axes = figure.subplots()
    flops, bandwidth = rows[0]["peak_flops"] / 1e9, rows[0]["peak_bandwidth"] / 1e9
    for share, style in [(1, "k-"), (0.5, "k:")]:
        axes.loglog(
            [1, flops / bandwidth, 20],
            [share * bandwidth, share * flops, share * flops],
            style,
            label=f"{share:.0%} of the roofline",
        )
    for row in rows:
        label = f"{row['family']}, {row['geometry']}" if row["degree"] == 3 else None
        axes.plot(
            row["flops_per_dof"] / row["bytes_per_dof"],
            row["apply"] * row["flops_per_dof"] / 1e9,
            MARKERS[row["family"]],
            color=COLOURS[row["geometry"]],
            markerfacecolor="none" if row["degree"] == 3 else None,
            label=label,
        )
    axes.set(title="p = 3 (open) and p = 4 (filled)", xlabel="flops a byte", ylabel="GFlop/s")
    for axis in [axes.xaxis, axes.yaxis]:
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("{x:g}")


def accuracy(figure: Any, rows: list[Row]) -> None:
    by_family, by_sat = figure.subplots(1, 2)
    for (family, degree, sat), group in groupby(rows, lambda row: (row["family"], row["degree"], row["sat"])):
        points = list(zip(*((row["seconds"], row["error"]) for row in group)))
        if sat == "br2":
            by_family.loglog(
                *points,
                marker=MARKERS[family],
                color=f"C{degree - 1}",
                markerfacecolor="none",
                label=f"{family} {degree}",
            )
        if (family, degree) == ("omega", 3):
            by_sat.loglog(*points, marker="o", label=sat)
    by_family.set(title="families and degrees, with BR2", xlabel="seconds", ylabel="error")
    by_sat.set(title="SATs, with omega at p = 3", xlabel="seconds")


def draw(study: str, rows: list[Row], folder: Path) -> None:
    for plot in [sizes, roofline, accuracy]:
        if plot.__name__ == study:
            figure = Figure(figsize=(10 if plot is accuracy else 6.5, 4.2), layout="constrained")
            plot(figure, rows)
            for axes in figure.axes:
                axes.grid(alpha=0.3, which="both")
                axes.legend(fontsize=7, ncols=2)
            figure.savefig(folder / f"{study}.png", dpi=90)
