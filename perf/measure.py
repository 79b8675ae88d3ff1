"""Measures what docs/performance.md reports. scripts/benchmark runs it.

usage: measure.py FOLDER [STUDY...]

Each study prints a table, and leaves its rows in FOLDER/STUDY.json for plots.py.
"""

import itertools
import json
import math
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import plots
import races
from programs import BOX, BUILD, CORES, ROOT, STEADY, UNSTEADY, Rows, applies, bench, launch, pick, run

SATS = "br2,sipg,br1,ldg,cdg,bo,nipg,cng,br1-unmodified,ldg-unmodified,br2-weighted"
FAMILIES = ["omega", "gamma", "diag-e"]
# The paper's problem, at any size: 2 n² elements.
RECTANGLE = "mesh.rectangle={{x = [0, 20], y = [-5, 5], cells = [{0}, {0}]}}"


def csr() -> Rows:
    """The apply against the CSR product, whose entries are as many for each class; and the rest against the apply."""
    flags = ("--dofs=2e6", "--seconds=1", "--no-peaks")
    for degree in [1, 2, 3, 4]:
        row = bench(*flags, f"--degree={degree}", "--geometry=affine")["results"][0]
        others = applies(*flags, f"--degree={degree}", "--geometry=variable,curved")["results"]
        rates = {each["geometry"]: each["apply"] for each in [row, *others]}
        costs = {key: row["apply"] / row[key] for key in ["rk_stage", "rk_stage_forced", "cg_iteration"]}
        yield (
            pick(row, "degree", "csr")
            | rates
            | {f"{key}/csr": rate / row["csr"] for key, rate in rates.items()}
            | costs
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
    for method in ["rk4", "chebyshev", "krylov"]:
        found = run(UNSTEADY, "mesh.refine=1", "time.end=1", f"time.method={method}")
        yield pick(found, "method", "steps", "applies", "error") | {"seconds": sum(found["seconds"].values())}


def automatic() -> Rows:
    """The seconds of `auto`, and of each method that is done within four times that."""
    moving = "equation.source=exp(-(x - 5 - 5*t)^2 - y^2)"
    for refine, end, source in itertools.product([0, 3], [1e-4, 1e-2, 1], ["equation.source=exact", moving]):
        settings = (f"mesh.refine={refine}", f"time.end={end}", "time.tolerance=1e-6", source)
        chosen = run(UNSTEADY, *settings)
        seconds = {"auto": sum(chosen["seconds"].values())}
        command = ("timeout", 4 * seconds["auto"] + 0.3, BUILD / "bin/sbpsat")
        for method in ["rk4", "chebyshev", "implicit", "krylov"]:
            found = run(UNSTEADY, *settings, f"time.method={method}", command=command, may_fail=True)
            seconds[method] = sum(found["seconds"].values()) if found else math.inf
        yield (
            pick(chosen, "dofs", "time", "method")
            | {"moving": source == moving}
            | seconds
            | {"over_best": seconds["auto"] / min(seconds.values())}
        )


def tetrahedra() -> Rows:
    """The apply against the CSR product, at a million DoFs. Its entries are as many for each class."""
    flags = (
        "--dimension=3",
        "--family=omega,gamma",
        "--dofs=1e6",
        "--seconds=0.8",
        "--no-solvers",
        "--no-peaks",
    )
    for row, variable in zip(
        bench(*flags, "--geometry=affine")["results"],
        bench(*flags, "--geometry=variable", "--no-csr")["results"],
    ):
        yield pick(row, "family", "degree", "apply", "csr") | {
            "apply/csr": row["apply"] / row["csr"],
            "variable/csr": variable["apply"] / row["csr"],
        }


def heat_sink() -> Rows:
    """Multigrid, and a few RK4 steps, on tetrahedra as Gmsh makes them."""
    for refine, settings in [(0, ()), (1, ()), (2, ()), (2, ("time={method = 'rk4', end = 1e-14}",))]:
        found = run(ROOT / "examples/heat_sink.toml", f"mesh.refine={refine}", "output={}", *settings)
        yield pick(found, "dofs") | {
            "iterations": found.get("iterations", "rk4"),
            "seconds": sum(found["seconds"].values()),
            "bytes_per_dof": found["peak_bytes"] / found["dofs"],
        }


def stage_seconds(cases: dict[str, tuple[str, ...]], step: str = "step = 1e-9") -> dict[str, float]:
    """Of an explicit stage on 1.8 million DoFs a field, as a longer run less a shorter one. The cases take turns."""
    common = (RECTANGLE.format(300), "tables={k = [[0, 1], [0.2, 1.3], [0.5, 1.4], [1, 2]]}")
    seconds = {(name, steps): math.inf for name in cases for steps in [22, 150]}
    with tempfile.TemporaryDirectory() as folder:
        empty = Path(folder, "case.toml")
        empty.touch()
        for _, (name, steps) in itertools.product(range(2), seconds):
            march = f"time={{method = 'rk4', {step}, end = {steps}e-9, spectral_radius = 1e8}}"
            found = run(empty, *common, march, *cases[name])
            seconds[name, steps] = min(seconds[name, steps], found["seconds"]["solve"])
    return {name: (seconds[name, 150] - seconds[name, 22]) / (4 * 128) for name in cases}


def one_field(diffusivity: str, source: str = "0") -> tuple[str, ...]:
    return (f"equation={{diffusivity = '{diffusivity}', source = '{source}'}}", "time.initial=x / 20")


def nonlinear_stage() -> Rows:
    """An explicit stage whose λ depends on u, over a linear one whose λ varies."""
    fixed = stage_seconds({law: one_field(law) for law in ["1 + x", "1 + u^2", "k(u)"]})
    checked = stage_seconds({"1 + u^2": one_field("1 + u^2")}, "max_step = 1e-9")
    for steps, times in [("given", fixed), ("controlled", checked)]:
        for law, seconds in times.items():
            yield {
                "diffusivity": law,
                "steps": steps,
                "ms": 1e3 * seconds,
                "over_linear": seconds / fixed["1 + x"],
            }


def fields_stage() -> Rows:
    """An explicit stage of one field and of two, in either precision."""
    cases = {
        "linear": one_field("1"),
        "linear, variable": one_field("1 + x"),
        "one reacting field": one_field("1", "u - u^3"),
        "two reacting fields": (
            "fields.a={source = '0.04 * (1 - a) - a*b^2', initial = 'x / 20'}",
            "fields.b={diffusivity = 0.5, source = 'a*b^2 - 0.1*b', initial = 'y / 5'}",
        ),
    }
    single = {
        f"{name}, single": (*settings, "discretization.precision=single") for name, settings in cases.items()
    }
    seconds = stage_seconds(cases | single)
    for name in cases:
        yield {
            "case": name,
            "ms": 1e3 * seconds[name],
            "over_one_reacting": seconds[name] / seconds["one reacting field"],
            "single_over_double": seconds[name] / seconds[f"{name}, single"],
        }


def iterations() -> Rows:
    """Of multigrid, to 1e-10, on 1,088 elements."""
    for family, degree in itertools.product(FAMILIES, [1, 2, 3, 4]):
        settings = [
            "mesh.refine=2",
            "solver.tolerance=1e-10",
            "solver.preconditioner=multigrid",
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


def set_up() -> Rows:
    """Of multigrid, in applies of the same run: the first, and one for a new shift or a new diffusivity."""
    for dimension in [2, 3]:
        flags = (f"--dimension={dimension}", "--degree=2,3,4", "--geometry=affine,variable", "--dofs=1e6")
        for row in applies(*flags, "--multigrid", "--no-peaks", "--seconds=2")["results"]:
            yield {"dimension": dimension} | pick(
                row, "degree", "geometry", "first_set_up", "new_shift", "new_diffusivity"
            )


def thin() -> Rows:
    """The iterations to 1e-6 on a plate whose elements have each aspect ratio. The load is rough in every direction."""
    meshes = {
        "triangles": "rectangle = {{x = [0, 1], y = [0, {0}], cells = [64, 64]}}",
        "tetrahedra": "box = {{x = [0, 1], y = [0, 1], z = [0, {0}], cells = [8, 8, 8]}}",
    }
    common = (
        "boundary=[{on = 'left', dirichlet = 0}]",
        "define={}",
        "functional={}",
        "output={}",
        "solver={tolerance = 1e-6}",
    )
    for (name, mesh), degree in itertools.product(meshes.items(), [2, 3, 4]):
        across = "y" if name == "triangles" else "z"
        yield {"elements": name, "degree": degree} | {
            str(ratio): run(
                BOX,
                f"mesh={{{mesh.format(1 / ratio)}}}",
                f"equation={{source = 'sin(9*x + 5*y + 7*{ratio}*{across})'}}",
                f"discretization={{degree = {degree}}}",
                *common,
            )["iterations"]
            for ratio in [1, 10, 100, 1000]
        }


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


def estimate() -> Rows:
    """A goal's adjoint and estimate, in solves of the same problem with their set-up. The solution is smooth."""
    for solid, degree in itertools.product([False, True], [1, 2, 3, 4]):
        cube = (*races.cube({1: 20, 2: 14, 3: 11, 4: 8}[degree]), "functional={volume = 1}")
        settings = (
            *(cube if solid else ["mesh.refine=4"]),
            f"discretization.degree={degree}",
            "goal.of=functional",
        )
        runs = [run(BOX if solid else STEADY, *settings) for _ in range(3)]
        solve = min(each["seconds"]["setup"] + each["seconds"]["solve"] for each in runs)
        yield pick(runs[0], "degree", "dofs") | {
            "dimension": 2 + solid,
            "seconds": solve,
            "in_solves": min(each["seconds"]["goal"] for each in runs) / solve,
        }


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
            automatic,
            races.ngsolve,
            races.ngsolve_cube,
            races.ngsolve_solid,
            races.ngsolve_gray_scott,
            races.ngsolve_corner,
            estimate,
            tetrahedra,
            heat_sink,
            nonlinear_stage,
            fields_stage,
            iterations,
            multigrid,
            set_up,
            thin,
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
