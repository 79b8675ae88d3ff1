"""Draws the paper's figures from the results of reproduce.py."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Row = dict[str, Any]
FAMILIES = ["omega", "gamma", "diag-e"]
SATS = {
    "br1": "o",
    "br2": "s",
    "ldg": "^",
    "cdg": "v",
    "bo": "x",
    "cng": "+",
    "br1-unmodified": "D",
    "ldg-unmodified": "*",
}
ERRORS = {"error": "solution", "adjoint_error": "adjoint", "functional_error": "functional"}
ROUND_OFF = 3e-10


def rate(row: Row, key: str) -> float:
    errors = [level[key] for level in row["result"]["levels"]]
    while len(errors) > 2 and errors[-1] < ROUND_OFF:
        errors.pop()
    return math.log2(errors[-2] / errors[-1])


def style(sat: str) -> Row:
    return {
        "marker": SATS[sat],
        "color": f"C{list(SATS).index(sat)}",
        "markerfacecolor": "none",
        "linewidth": 1,
        "markersize": 5,
    }


def panels(path: Path, rows: int, draw_panel: Callable[[Any, int, str], None]) -> None:
    """A column for each family."""
    figure = Figure(figsize=(11, 2.9 * rows + 0.3), layout="constrained")
    for i, line in enumerate(figure.subplots(rows, 3, squeeze=False)):
        for axes, family in zip(line, FAMILIES):
            draw_panel(axes, i, family)
            axes.grid(alpha=0.3)
            axes.legend(fontsize=7, ncols=2)
    figure.savefig(path, dpi=80)


def pick(rows: list[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def by_sat(axes: Any, rows: list[Row], x: Callable[[Row], float], key: str) -> None:
    for sat in SATS:
        if line := sorted(pick(rows, sat=sat), key=x):
            axes.plot(
                [x(row) for row in line],
                [row["result"][key] or math.nan for row in line],
                label=sat,
                **style(sat),
            )


def draw(data: dict[str, list[Row]], folder: Path) -> None:
    for key, name in ERRORS.items():

        def convergence(axes: Any, i: int, family: str, key: str = key, name: str = name) -> None:
            for row in pick(data["convergence"], family=family, p=i + 1):
                levels = row["result"]["levels"]
                axes.loglog(
                    [level["elements"] for level in levels],
                    [level[key] for level in levels],
                    label=f"{row['sat']} ({rate(row, key):.1f})",
                    **style(row["sat"]),
                )
            axes.set(title=f"{family}, p = {i + 1}", xlabel="elements", ylabel=f"{name} error (rate in h)")

        panels(folder / f"{name}.png", 4, convergence)

    def spectra(axes: Any, i: int, family: str) -> None:
        is_symmetric = i % 2 == 0
        rows = [
            row
            for row in pick(data["spectra"], family=family, p=3 + i // 2)
            if (row["sat"] not in ("bo", "cng")) == is_symmetric
        ]
        for place, row in enumerate(rows):
            real, imaginary = zip(*row["eigenvalues"])
            axes.plot(
                real,
                [place] * len(real) if is_symmetric else imaginary,
                linestyle="none",
                label=row["sat"],
                **style(row["sat"]),
            )
        axes.set(
            title=f"{family}, p = {3 + i // 2}",
            xlabel="real part",
            ylabel="real spectra, one a row" if is_symmetric else "imaginary part",
        )
        axes.ticklabel_format(scilimits=(-3, 3))
        if is_symmetric:
            axes.set(yticks=[], ylim=(-0.5, 1.5 * len(rows)))

    def conditioning(axes: Any, i: int, family: str) -> None:
        if i == 0:
            by_sat(
                axes,
                pick(data["condition"], family=family, p=4),
                lambda row: 14 * 4 ** row["refine"],
                "condition_number",
            )
            axes.set(title=f"{family}, p = 4", xlabel="elements", xscale="log")
        else:
            by_sat(
                axes,
                pick(data["condition"], family=family, refine=3),
                lambda row: row["p"],
                "condition_number",
            )
            axes.set(title=f"{family}, 896 elements", xlabel="p", xticks=[1, 2, 3, 4])
        axes.set(ylabel="condition number", yscale="log")

    def nonzeros(axes: Any, _: int, family: str) -> None:
        by_sat(axes, pick(data["nonzeros"], family=family), lambda row: 68 * 4 ** row["refine"], "nonzeros")
        axes.set(title=f"{family}, p = 4", xlabel="elements", ylabel="nonzeros", ylim=(0, 1e7))

    panels(folder / "spectra.png", 4, spectra)
    panels(folder / "conditioning.png", 2, conditioning)
    panels(folder / "nonzeros.png", 1, nonzeros)
