"""Measures what docs/performance.md reports. scripts/benchmark runs it.

usage: measure.py FOLDER [STUDY...]

Each study prints a table, and leaves its rows in FOLDER/STUDY.json for plots.py.
"""

import itertools
import json
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import plots
from programs import BUILD, CORES, ROOT, STEADY, UNSTEADY, Row, applies, bench, launch, run

Rows = Iterator[Row]
SATS = "br2,sipg,br1,ldg,cdg,bo,nipg,cng,br1-unmodified,ldg-unmodified,br2-weighted"
FAMILIES = ["omega", "gamma", "diag-e"]
# The paper's problem, at any size: 2 n² elements.
RECTANGLE = "mesh.rectangle={{x = [0, 20], y = [-5, 5], cells = [{0}, {0}]}}"


def pick(row: Row, *keys: str) -> Row:
    return {key: row[key] for key in keys}


def csr() -> Rows:
    """Everything against the apply, and the apply against the CSR product."""
    for row in bench("--seconds=4")["results"]:
        costs = {key: row["apply"] / row[key] for key in ["rk_stage", "rk_stage_forced", "cg_iteration"]}
        yield (
            pick(row, "degree", "geometry", "apply", "csr") | {"apply/csr": row["apply"] / row["csr"]} | costs
        )


def roofline() -> Rows:
    report = applies("--family=omega,gamma,diag-e", "--degree=3,4", "--seconds=3")
    for row in report["results"]:
        yield pick(
            row,
            "family",
            "degree",
            "geometry",
            "apply",
            "flops_per_dof",
            "bytes_per_dof",
            "roofline_fraction",
        ) | pick(report, "peak_flops", "peak_bandwidth")


def sats() -> Rows:
    """Each SAT's time over BR2's, and a mesh with a curved boundary over a straight one."""
    for flags in [
        ["--geometry=affine", f"--sat={SATS}"],
        ["--geometry=curved", "--sat=br2,sipg,br1,nipg"],
        ["--geometry=affine,boundary"],
    ]:
        for row in bench("--no-csr", "--no-solvers", "--degree=3", "--together", *flags)["results"]:
            yield pick(row, "sat", "geometry", "apply", "time_over_first")


def threads() -> Rows:
    one, all_cores = (
        applies("--degree=3", "--geometry=affine,curved", f"--kokkos-num-threads={count}")
        for count in [1, CORES]
    )
    for alone, together in zip(one["results"], all_cores["results"]):
        yield pick(alone, "geometry") | {
            "apply_gain": together["apply"] / alone["apply"],
            "peak_gain": all_cores["peak_flops"] / one["peak_flops"],
        }


def sizes() -> Rows:
    report = applies("--degree=3", "--geometry=affine,curved", "--dofs=1e4,1e5,1e6,4e6,4e7", "--seconds=3")
    for row in report["results"]:
        yield pick(row, "geometry", "dofs", "apply")


def dealii() -> Rows:
    for row in applies("--degree=1,2", "--geometry=affine", "--sat=sipg")["results"]:
        command = [ROOT / "build-dealii/dealii-peer", row["degree"], row["dofs"] / CORES]
        with ThreadPoolExecutor(CORES) as pool:
            peers = [each.result() for each in [pool.submit(launch, *command) for _ in range(CORES)]]
        rate = sum(peer["apply"] for peer in peers)
        yield (
            pick(row, "degree", "apply")
            | {"dealii": rate, "ratio": row["apply"] / rate}
            | pick(peers[0], "simd_width", "version")
        )


def footprint() -> Rows:
    """A whole run of a few RK4 steps at 4 million DoFs. Set-up includes the estimate of the spectral radius."""
    for geometry, settings in [
        ("affine", ["mesh.warp={degree = 1}", "equation.diffusivity=1"]),
        ("curved", []),
    ]:
        found = run(UNSTEADY, RECTANGLE.format(447), "time.method=rk4", "time.end=1e-9", *settings)
        rate = applies("--degree=3", f"--geometry={geometry}")["results"][0]["apply"]
        yield {
            "geometry": geometry,
            "bytes_per_dof": found["peak_bytes"] / found["dofs"],
            "setup_applies": found["seconds"]["setup"] * rate / found["dofs"],
        }


def long_steps() -> Rows:
    for method in ["rk4", "chebyshev"]:
        found = run(UNSTEADY, "mesh.refine=1", "time.end=1", f"time.method={method}")
        yield pick(found, "method", "steps", "applies", "error") | {"seconds": sum(found["seconds"].values())}


def iterations() -> Rows:
    """Of the default solver, to 1e-10, on 1,088 elements."""
    for family, degree in itertools.product(FAMILIES, [1, 2, 3, 4]):
        settings = [
            "mesh.refine=2",
            "solver.tolerance=1e-10",
            f"discretization.family={family}",
            f"discretization.degree={degree}",
        ]
        yield {"family": family, "degree": degree} | {
            sat: run(STEADY, *settings, f"discretization.sat={sat}")["iterations"]
            for sat in SATS.split(",")[:-1]
        }


def multigrid() -> Rows:
    rate = applies("--degree=3", "--geometry=curved")["results"][0]["apply"]
    for mesh in ["mesh.refine=2", "mesh.refine=4", "mesh.refine=6", RECTANGLE.format(447)]:
        found = run(STEADY, mesh, "solver.tolerance=1e-10")
        costs = {
            f"{key}_applies": seconds * rate / found["dofs"] for key, seconds in found["seconds"].items()
        }
        yield (
            pick(found, "dofs", "iterations") | costs | {"bytes_per_dof": found["peak_bytes"] / found["dofs"]}
        )


def solvers() -> Rows:
    report = launch(ROOT / "build-mpi/bin/sbpsat-bench-solvers")
    for name in ["multigrid", "cholesky", "boomer_amg"]:
        yield {"solver": name} | report[name]


def ranks() -> Rows:
    for count in [1, CORES]:
        command = ("mpirun", "--bind-to", "none", "-n", count, ROOT / "build-mpi/bin/sbpsat")
        runs = [
            run(
                UNSTEADY,
                RECTANGLE.format(447),
                "time.method=rk4",
                "time.step=1e-9",
                "time.end=2e-8",
                command=command,
            )
            for _ in range(3)
        ]
        yield pick(runs[0], "ranks", "threads", "peak_bytes") | {
            "seconds": min(each["seconds"]["solve"] for each in runs)
        }


def accuracy() -> Rows:
    """Error against the time to reach t = 0.1 with the default method."""
    choices = [(family, degree, "br2") for family in FAMILIES for degree in [1, 2, 3, 4]] + [
        ("omega", 3, sat) for sat in ["sipg", "br1", "ldg", "cdg", "cng"]
    ]
    for family, degree, sat in choices:
        for refine in range(2 if sat == "cng" else 4):
            found = run(
                UNSTEADY,
                f"mesh.refine={refine}",
                f"discretization.family={family}",
                f"discretization.degree={degree}",
                f"discretization.sat={sat}",
            )
            yield pick(found, "family", "degree", "sat", "error") | {
                "seconds": sum(found["seconds"].values())
            }


def reading() -> Rows:
    for n in [224, 707]:
        with tempfile.NamedTemporaryFile("w", suffix=".msh") as file:
            file.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{(n + 1) ** 2}\n")
            file.writelines(f"{k + 1} {k % (n + 1) / n} {k // (n + 1) / n} 0\n" for k in range((n + 1) ** 2))
            file.write(f"$EndNodes\n$Elements\n{2 * n * n}\n")
            corners = (j * (n + 1) + i + 1 for j in range(n) for i in range(n))
            file.writelines(
                f"{2 * k} 2 2 1 1 {k} {k + 1} {k + n + 2}\n{2 * k + 1} 2 2 1 1 {k} {k + n + 2} {k + n + 1}\n"
                for k in corners
            )
            file.write("$EndElements\n")
            file.flush()
            start = time.perf_counter()
            found = launch(BUILD / "bin/sbpsat", "mesh", file.name, "--json")
            yield pick(found, "elements", "peak_bytes") | {"seconds": time.perf_counter() - start}


def main() -> None:
    studies = {
        each.__name__: each
        for each in [
            csr,
            roofline,
            sats,
            threads,
            sizes,
            dealii,
            footprint,
            long_steps,
            iterations,
            multigrid,
            solvers,
            ranks,
            accuracy,
            reading,
        ]
    }
    folder, names = Path(sys.argv[1]), sys.argv[2:] or list(studies)
    if unknown := set(names) - set(studies):
        sys.exit(f"unknown study {unknown.pop()}; choose from {', '.join(studies)}")
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        rows = list(studies[name]())
        (folder / f"{name}.json").write_text(json.dumps(rows))
        print(f"\n## {name}\n\n| {' | '.join(rows[0])} |\n|{'---|' * len(rows[0])}")
        for row in rows:
            print(
                f"| {' | '.join(f'{value:.3g}' if isinstance(value, float) else str(value) for value in row.values())} |",
                flush=True,
            )
        plots.draw(name, rows, folder)


if __name__ == "__main__":
    main()
