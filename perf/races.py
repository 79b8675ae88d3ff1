"""The studies that race our whole process against ngsolve_peer.py."""

import itertools
import math
import os
import time
from pathlib import Path

from programs import (
    BOX,
    CONDUCTANCE,
    CORNER,
    PATTERN_END,
    PATTERN_PROBES,
    ROOT,
    STEADY,
    UNSTEADY,
    Row,
    Rows,
    launch,
    pick,
    run,
)

WAVE = "sin(3*pi*x) * sin(3*pi*y) * sin(3*pi*z)"
# For each degree, the cells along a side of the cube that give about a million DoFs.
CELLS = {2: 25, 3: 20, 4: 16}


def timed(case: Path, *settings: str) -> Row:
    start = time.perf_counter()
    return run(case, *settings) | {"whole": time.perf_counter() - start}


def race(name: str, size: int, degree: int, solvers: list[str], case: Path, *settings: str) -> Row:
    """They take turns, once for each of the peer's solvers, and each gets its best."""
    peer = (os.environ["NGSOLVE_PYTHON"], "-B", ROOT / "perf/ngsolve_peer.py", name, size, degree)
    turns = [
        (timed(case, f"discretization.degree={degree}", *settings), launch(*peer, each)) for each in solvers
    ]
    found = min((ours for ours, _ in turns), key=lambda each: float(each["whole"]))
    best = min((theirs for _, theirs in turns), key=lambda each: float(each["seconds"]))
    return (
        {"problem": name}
        | pick(found, "degree", "dofs", "applies")
        | {
            "sbpsat": found["whole"],
            "ngsolve": best["seconds"],
            "ratio": best["seconds"] / found["whole"],
            "error": found.get("error", ""),
            "error_ratio": found["error"] / best["error"] if "error" in best else "",
            "probes_differ": found["probes"][0] - best["probes"][0] if "probes" in best else "",
        }
    )


def ngsolve() -> Rows:
    paper = (
        "mesh.warp={degree = 1}",
        'boundary=[{on = "right", neumann = "exact"}, {dirichlet = 0}]',
        "functional={}",
    )
    wave = "sin(pi*x) * sin(pi*y)"
    problems: dict[str, tuple[Path, int, *tuple[str, ...]]] = {
        "steady": (STEADY, 5, *paper, f"equation.exact={wave}", "solver.tolerance=1e-10"),
        "heat": (
            UNSTEADY,
            3,
            *paper[:2],
            f"equation.exact=cos(6*t) * {wave}",
            "time.end=1",
            "time.tolerance=1e-5",
        ),
        "bracket": (ROOT / "examples/bracket.toml", 2, "output={probes = [[0, 0.018]]}"),
    }
    for (name, (case, refine, *settings)), degree in itertools.product(problems.items(), [2, 3, 4]):
        yield race(
            name, refine, degree, ["bddc", "cholesky", "bddc"], case, f"mesh.refine={refine}", *settings
        )


def cube(cells: int, exact: str = WAVE) -> tuple[str, ...]:
    return (
        f"mesh={{box = {{x = [0, 1], y = [0, 1], z = [0, 1], cells = {[cells] * 3}}}}}",
        f"equation={{source = 'exact', exact = '{exact}'}}",
        "boundary=[{dirichlet = 0}]",
        "functional={}",
        "output={}",
        "solver={}",
    )


def seconds_to_error(degree: int, error: float) -> float:
    """Ours, on the coarsest cube whose error is no greater."""
    seconds = math.inf
    for cells in range(CELLS[degree], 0, -1):
        runs = [timed(BOX, f"discretization.degree={degree}", *cube(cells)) for _ in range(3)]
        if runs[0]["error"] > error:
            break
        seconds = min(each["whole"] for each in runs)
    return seconds


def ngsolve_cube() -> Rows:
    """A factorization is slower on tetrahedra than either of these solvers."""
    for degree, cells in CELLS.items():
        row = race("cube", cells, degree, ["local", "bddc", "local"], BOX, *cube(cells))
        yield row | {
            "at_equal_error": row["ngsolve"] / seconds_to_error(degree, row["error"] / row["error_ratio"])
        }


def ngsolve_solid() -> Rows:
    sink = ROOT / "examples/heat_sink.toml"
    yield race(
        "heat_sink", 2, 3, ["bddc", "local"], sink, "mesh.refine=2", "output={probes = [[0.021, 0.02, 0]]}"
    )
    heat = "time={initial = 'exact', end = 1, tolerance = 1e-5}"
    yield race("cube_heat", 20, 3, ["bddc", "local"], BOX, *cube(20, f"cos(6*t) * {WAVE}"), heat)


def ngsolve_corner() -> Rows:
    """We stop by our estimate. The peer is told the true value, and stops as soon as it is within 1e-8 of it."""
    peer = (os.environ["NGSOLVE_PYTHON"], "-B", ROOT / "perf/ngsolve_peer.py", "corner", 0)
    for degree in [2, 3, 4]:
        turns = [
            (timed(CORNER, f"discretization.degree={degree}"), launch(*peer, degree, "")) for _ in range(5)
        ]
        ours, theirs = min(each["whole"] for each, _ in turns), min(each["seconds"] for _, each in turns)
        found, best = turns[0]
        yield pick(found, "degree", "dofs") | {
            "error": abs(found["goal"]["value"] / CONDUCTANCE - 1),
            "their_dofs": best["dofs"],
            "their_error": best["error"],
            "sbpsat": ours,
            "ngsolve": theirs,
            "ratio": theirs / ours,
        }


def seconds_at(error: float, runs: list[Row]) -> float:
    """By a power law between the two runs, on finer and finer meshes, whose errors enclose it."""
    coarse, fine = next(pair for pair in itertools.pairwise(runs) if pair[1]["error"] <= error)
    share = math.log(error / coarse["error"]) / math.log(fine["error"] / coarse["error"])
    return float(coarse["seconds"] * (fine["seconds"] / coarse["seconds"]) ** share)


def ngsolve_gray_scott() -> Rows:
    """The example with insulated sides, at p = 3. The error is that of b, against a finer run of ours."""

    def ours(cells: int, tolerance: float, degree: int = 3) -> Row:
        found = timed(
            ROOT / "examples/gray_scott.toml",
            "periodic=[]",
            f"mesh.rectangle.cells={[cells] * 2}",
            f"discretization.degree={degree}",
            f"time={{end = {PATTERN_END}, tolerance = {tolerance}}}",
            f"output={{probes = {PATTERN_PROBES}}}",
        )
        return {"seconds": found["whole"], "probes": found["fields"]["b"]["probes"], "cells": cells}

    def theirs(cells: int, steps: int) -> Row:
        peer = (os.environ["NGSOLVE_PYTHON"], "-B", ROOT / "perf/ngsolve_peer.py", "gray_scott")
        return launch(*peer, cells, 3, steps)

    reference = ours(48, 1e-6, 4)["probes"]
    # Tighter steps lower neither side's error, and with 12 steps the peer is unstable.
    sides = [[ours(cells, 1e-2) for cells in [16, 24, 32]], [theirs(cells, 25) for cells in [16, 24, 32, 48]]]
    for each in itertools.chain(*sides):
        each["error"] = math.dist(each["probes"], reference) / math.hypot(*reference)
    for each in sides[0]:
        peer = seconds_at(each["error"], sides[1])
        yield pick(each, "cells", "error") | {
            "sbpsat": each["seconds"],
            "ngsolve": peer,
            "ratio": peer / each["seconds"],
        }
