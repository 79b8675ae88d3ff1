"""Redoes the paper's numerical section with the program. scripts/paper runs it.

usage: reproduce.py PROGRAM FOLDER
"""

import csv
import itertools
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import figures

HERE = Path(__file__).resolve().parent
SMALL_MESH = "mesh.file=meshes/rectangle_14.msh"
Row = dict[str, Any]


class Experiments:
    def __init__(self, program: str, folder: Path) -> None:
        self.program = program
        self.folder = folder

    def call(self, row: Row, command: list[str], settings: list[str]) -> Row:
        """The row, with what the program says about its family, degree and SAT."""
        settings = [
            f"discretization.family={row['family']}",
            f"discretization.degree={row['p']}",
            f"discretization.sat={row['sat']}",
            *settings,
        ]
        arguments = [
            self.program,
            *command,
            str(HERE.parent / "paper_steady.toml"),
            "--json",
            "--kokkos-num-threads=1",
            *(f"--set={each}" for each in settings),
        ]
        done = subprocess.run(arguments, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            sys.exit(f"{' '.join(arguments)}\n{done.stderr}")
        return row | {"result": json.loads(done.stdout)}

    def published_condition(self, row: Row) -> Row:
        return self.call(
            row,
            ["analyze", "--only=condition_number"],
            [SMALL_MESH, f"discretization.switch=[{row['switch_x']}, {row['switch_y']}]"],
        )

    def condition(self, row: Row) -> Row:
        return self.call(
            row, ["analyze", "--only=condition_number"], [SMALL_MESH, f"mesh.refine={row['refine']}"]
        )

    def nonzeros(self, row: Row) -> Row:
        return self.call(
            row, ["analyze", "--only=nonzeros,nonzeros_estimate"], [f"mesh.refine={row.get('refine', 3)}"]
        )

    def convergence(self, row: Row) -> Row:
        return self.call(
            row,
            ["converge", "--levels=4"],
            ["functional.adjoint=true", "solver.method=direct", "solver.tolerance=1e-14"],
        )

    def spectrum(self, row: Row) -> Row:
        path = self.folder / f"spectrum_{row['family']}_{row['p']}_{row['sat']}.csv"
        row = self.call(row, ["analyze", "--only=spectral_radius", f"--spectrum={path}"], [SMALL_MESH])
        row["eigenvalues"] = [(float(each["real"]), float(each["imag"])) for each in read_csv(path)]
        path.unlink()
        return row


def read_csv(path: Path) -> list[Row]:
    with path.open() as file:
        return list(csv.DictReader(file))


def grid(degrees: list[int], refinements: list[int], starred: bool = False) -> list[Row]:
    """The paper shows the unmodified SATs on diag-e alone."""
    return [
        {"family": family, "p": p, "sat": sat, "refine": refine}
        for family, p, sat, refine in itertools.product(figures.FAMILIES, degrees, figures.SATS, refinements)
        if "unmodified" not in sat or (starred and family == "diag-e")
    ]


def table(title: str, head: list[str], rows: list[list[str]]) -> str:
    return (
        f"## {title}\n\n"
        + "".join(f"| {' | '.join(row)} |\n" for row in [head, ["---"] * len(head), *rows])
        + "\n"
    )


def tables(data: dict[str, list[Row]]) -> str:
    def name(row: Row) -> list[str]:
        return [row["family"], str(row["p"]), row["sat"]]

    def compared(row: Row, key: str, style: str) -> list[str]:
        published, found = float(row[key]), row["result"][key]
        return [*name(row), f"{published:{style}}", f"{found:{style}}", f"{found / published - 1:+.2%}"]

    def rates(row: Row) -> list[str]:
        return name(row) + [f"{figures.rate(row, key):.2f}" for key in figures.ERRORS]

    head = ["family", "p", "SAT", "published", "here", "difference"]
    nonzeros = [
        [
            *compared(row, "nonzeros", ",.0f"),
            f"{row['result']['nonzeros_estimate'] / row['result']['nonzeros'] - 1:+.2%}",
        ]
        for row in data["published_nonzeros"]
    ]
    br2 = {
        (row["family"], row["p"]): row["result"]["spectral_radius"]
        for row in data["spectra"]
        if row["sat"] == "br2"
    }
    radii = [
        [*name(row), f"{row['result']['spectral_radius'] / br2[row['family'], row['p']]:.2f}"]
        for row in data["spectra"]
    ]
    return (
        table(
            "Condition number on 14 elements",
            head,
            [compared(row, "condition_number", ".3g") for row in data["published_condition"]],
        )
        + table("Nonzeros on 4,352 elements", [*head, "the estimate's excess"], nonzeros)
        + table(
            "Rates on the last two meshes above round-off",
            [*head[:3], "solution", "adjoint", "functional"],
            [rates(row) for row in data["convergence"]],
        )
        + table("Spectral radius on 14 elements", [*head[:3], "over BR2's"], radii)
    )


def main() -> None:
    folder = Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    run = Experiments(sys.argv[1], folder)
    plan = {
        "published_condition": (run.published_condition, read_csv(HERE / "paper_condition_numbers.csv")),
        "published_nonzeros": (run.nonzeros, read_csv(HERE / "paper_nonzeros.csv")),
        "spectra": (run.spectrum, grid([3, 4], [0], starred=True)),
        "nonzeros": (run.nonzeros, grid([4], [0, 1, 2, 3])),
        "condition": (
            run.condition,
            grid([4], [0, 1, 2, 3], starred=True) + grid([1, 2, 3], [3], starred=True),
        ),
        "convergence": (run.convergence, grid([1, 2, 3, 4], [0])),
    }
    data = {}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for key, (experiment, rows) in plan.items():
            print(f"{key}: {len(rows)} runs", file=sys.stderr)
            data[key] = list(pool.map(experiment, rows))
    (folder / "results.json").write_text(json.dumps(data))
    (folder / "tables.md").write_text(tables(data))
    figures.draw(data, folder)
    print(f"{tables(data)}The tables and the figures are in {folder}.")


if __name__ == "__main__":
    main()
