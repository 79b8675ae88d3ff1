"""Counts on the CUDA simulator what one step asks of a GPU, and fails if a count has risen. They are not times.

usage: gpu_counts.py SIMULATOR_FOLDER PROGRAM [--record]

--record takes the counts as they are for the new limits, in gpu_counts.json and flops.inc.
"""

import itertools
import json
import re
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from programs import CORES, ROOT, Row, run

LIMITS, FLOPS = ROOT / "perf/gpu_counts.json", ROOT / "perf/flops.inc"
FAMILIES = ["omega", "gamma", "diag-e"]
MESHES = {
    "periodic": """mesh.rectangle = {x = [0, 20], y = [-5, 5], cells = [48, 48]}
        periodic = [{pair = ["left", "right"]}, {pair = ["bottom", "top"]}]""",
    "unstructured": f'mesh.file = "{ROOT}/examples/meshes/rectangle_68.msh"\nmesh.refine = 3',
    "periodic box": """mesh.box = {x = [0, 20], y = [-5, 5], z = [0, 10], cells = [6, 6, 6]}
        periodic = [{pair = ["left", "right"]}, {pair = ["bottom", "top"]}, {pair = ["front", "back"]}]""",
    "heat sink": f"""mesh.file = "{ROOT}/examples/meshes/heat_sink.msh"
        equation.capacity = 1e6
        boundary = [{{on = "air", robin = {{coefficient = 1, ambient = 0}}}}]""",
    "one patch": "mesh.rectangle = {x = [0, 20], y = [-5, 5], cells = [8, 4]}",
}
SOLIDS = ["periodic box", "heat sink"]
# What an A100 does in a nanosecond, by the count that it limits. An instruction is counted for each thread.
A100 = {"bytes a DoF": 1550, "FP64 a DoF": 4850, "instructions a DoF": 19500, "L1 bytes a DoF": 19500}
CLASSES = {
    "straight": (),
    "variable": ("equation.diffusivity=1 + x",),
    "curved": (
        'mesh.warp={degree = 2, x = "x + sin(pi*x/10) * cos(pi*y/5 + 1)", y = "y + sin(pi*x/10 + 1)"}',
    ),
}
ROUGH = "sin(5*x) * cos(7*y)"
# Estimating the spectral radius would take most of the time.
RK4 = ("time.method=rk4", "time.step=1e-7", f"time.initial={ROUGH}", "time.spectral_radius=1e7")
FORCED = ("equation.source=cos(6*t) * x", 'boundary=[{dirichlet = "cos(6*t) * y"}]')
LAWS = ("equation.diffusivity=1 + u^2", "equation.source=u - u^3")
SINGLE = "discretization.precision=single"
STEADY = ("equation.source=x", "equation.reaction=0", "boundary=[{dirichlet = 0}]")
# The settings; those of a shorter and of a longer run; the count of steps; the vectors that a step must move.
# Batches and origins come once in 64 steps, so those runs differ by as many.
WORK: dict[str, tuple[tuple[str, ...], tuple[str, str], str, float]] = {
    "RK4 stage": (RK4, ("time.end=1e-7", "time.end=3e-7"), "applies", 2.75),
    "forced stage": (RK4 + FORCED, ("time.end=1e-7", "time.end=3e-7"), "applies", 3.75),
    "nonlinear stage": (RK4 + LAWS, ("time.end=25e-7", "time.end=89e-7"), "applies", 0),
    "single RK4 stage": ((*RK4, SINGLE), ("time.end=6e-7", "time.end=70e-7"), "applies", 2.75),
    "Chebyshev term": (("time.method=chebyshev", RK4[2]), ("time.end=1e-3", "time.end=4e-3"), "applies", 4),
    "Jacobi CG": (
        (*STEADY, "solver.preconditioner=jacobi"),
        ("solver.max_iterations=8", "solver.max_iterations=16"),
        "iterations",
        0,
    ),
    "multigrid CG": (STEADY, ("solver.max_iterations=1", "solver.max_iterations=2"), "iterations", 0),
}


def simulate(mesh: str, *settings: str, may_fail: bool = False) -> tuple[Row, Row]:
    """The program's result, and the simulator's report."""
    with tempfile.TemporaryDirectory() as folder:
        case, report = Path(folder, "case.toml"), Path(folder, "report.json")
        case.write_text(MESHES[mesh])
        command = (Path(sys.argv[1], "run"), "--report", report, sys.argv[2])
        found = run(case, *settings, command=command, may_fail=may_fail)
        return found, json.loads(report.read_text())


def totals(report: Row, nodes: float) -> Counter[str]:
    sums = Counter({key: value for key, value in report["process"].items() if key != "gpu"})
    for kernel in report["kernels"]:
        # For the final min and max, the host lists some elements and fetches their values. How many depends on u.
        if kernel["label"] == "sbpsat::extremes::pick":
            sums["device_to_host_bytes"] -= kernel["global_store_bytes"]
            sums["host_to_device_bytes"] -= round(4 * kernel["global_store_bytes"] / (8 * nodes))
            continue
        counted = "sectors|fp64|mma|warp_instructions|shared_bytes$|conflicts|replays"
        sums.update({key: value for key, value in kernel.items() if re.search(counted, key)})
    return sums


def bound(row: Row) -> float:
    """The model of an A100, in 10⁹ DoFs a second."""
    return float(min(rate / row[key] for key, rate in A100.items() if row[key] > 0))


@dataclass
class Step:
    work: str
    kind: str
    degree: int
    mesh: str = "unstructured"
    family: str = "omega"
    sat: str = "br2"

    def name(self) -> str:
        return f"{self.work}, {self.kind}, p = {self.degree}, {self.mesh}, {self.family}, {self.sat}"

    def counts(self) -> Row:
        common, lengths, unit, vectors = WORK[self.work]
        chosen = f'discretization={{family = "{self.family}", degree = {self.degree}, sat = "{self.sat}"}}'
        is_solve = unit == "iterations"
        (short, before), (long, after) = (
            simulate(self.mesh, chosen, *CLASSES[self.kind], *common, each, may_fail=is_solve)
            for each in lengths
        )
        if is_solve:  # it stops at its limit, and so has no result
            short, long = (
                {unit: int(each.split("=")[1]), "dofs": 43520, "elements": 4352} for each in lengths
            )
        steps, dofs, nodes = long[unit] - short[unit], long["dofs"], long["dofs"] / long["elements"]
        more = totals(after, nodes)
        more.subtract(totals(before, nodes))
        by_launch, by_block = (
            32 * (more[f"{scope}_load_sectors"] + more[f"{scope}_store_sectors"]) / steps / dofs
            for scope in ["launch", "block"]
        )
        if self.mesh in SOLIDS:  # the tensors, four penalties, the mass and four neighbours
            least = 8 * vectors + (8 * (6 * (1 if self.kind == "straight" else nodes) + 5) + 16) / nodes
        else:
            least = 8 * vectors + (8 * (7 if self.kind == "straight" else 4 * nodes + 13) + 12) / nodes
        through_l1 = 32 * (more["global_load_sectors"] + more["global_store_sectors"]) + more["shared_bytes"]
        applies = [kernel for kernel in after["kernels"] if kernel["label"].startswith("sbpsat::apply")]
        counts = {
            "launches": more["launches"] / steps,
            "waits": more["host_waits"] / steps,
            "bytes copied": (more["host_to_device_bytes"] + more["device_to_host_bytes"]) / steps,
            "bytes a DoF": by_launch,
            "by launch over least": by_launch / least if vectors else 0,
            "by block over least": by_block / least if vectors else 0,
            "FP64 a DoF": 32 * (more["fp64_instructions"] + 4 * more["mma_instructions"]) / steps / dofs,
            "instructions a DoF": 32 * more["warp_instructions"] / steps / dofs,
            "L1 bytes a DoF": through_l1 / steps / dofs,
            "registers": max(kernel["registers"] for kernel in applies),
            "conflicts and replays a DoF": (more["shared_bank_conflicts"] + more["constant_replays"])
            / steps
            / dofs,
        }
        return {key: round(value, 2) for key, value in counts.items()}


DEGREES, KINDS = [1, 2, 3, 4], ["straight", "curved"]
STEPS = [
    *(
        Step("RK4 stage", kind, p, mesh)
        for mesh in ["periodic", "unstructured"]
        for kind in KINDS
        for p in DEGREES
    ),
    *(Step(work, kind, 3) for work in ["forced stage", "Chebyshev term"] for kind in KINDS),
    *(Step("RK4 stage", "straight", 3, family=family) for family in FAMILIES[1:]),
    *(Step("RK4 stage", "straight", 3, sat=sat) for sat in ["sipg", "cdg", "br1", "ldg"]),
    *(Step(work, "straight", 3) for work in ["Jacobi CG", "multigrid CG"]),
    *(
        Step("RK4 stage", kind, p, "periodic box", family)
        for family in FAMILIES
        for kind in ["straight", "variable"]
        for p in DEGREES
    ),
    *(Step("RK4 stage", "straight", 3, "periodic box", sat=sat) for sat in ["sipg", "br1"]),
    *(Step("RK4 stage", "straight", p, "heat sink") for p in DEGREES),
    Step("nonlinear stage", "straight", 3),
    *(Step("single RK4 stage", "straight", 3, mesh) for mesh in ["unstructured", "periodic box"]),
]


def element_flops(family: str, degree: int, kind: str) -> int:
    """Of a plain apply, on a mesh that is one patch and so repeats no work."""
    chosen = (
        f"discretization.family={family}",
        f"discretization.degree={degree}",
        "solver.preconditioner=none",
    )
    before, after = (
        sum(
            kernel["fp64_flops"]
            for kernel in simulate("one patch", *chosen, *CLASSES[kind], *STEADY, limit, may_fail=True)[1][
                "kernels"
            ]
            if kernel["label"] == "sbpsat::apply::element"
        )
        for limit in ["solver.max_iterations=1", "solver.max_iterations=2"]
    )
    return round(int(after - before) / 64)


def main() -> None:
    operators = list(itertools.product(FAMILIES, DEGREES))
    with ThreadPoolExecutor(CORES) as pool:
        rows = dict(zip(map(Step.name, STEPS), pool.map(Step.counts, STEPS)))
        flops = list(
            pool.map(lambda each: [element_flops(each[0], each[1], kind) for kind in CLASSES], operators)
        )
    table = "".join(
        f"{{{', '.join(map(str, row))}}},  // {family}, p = {p}\n"
        for (family, p), row in zip(operators, flops)
    )
    columns = [*next(iter(rows.values())), "model of an A100"]
    print(f"| Step | {' | '.join(columns)} |\n|{'---|' * (1 + len(columns))}")
    for name, row in rows.items():
        print(f"| {name} | {' | '.join(f'{value:g}' for value in row.values())} | {bound(row):.1f} |")
    if "--record" in sys.argv:
        lines = (f"{json.dumps(name)}: {json.dumps(list(row.values()))}" for name, row in rows.items())
        LIMITS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
        FLOPS.write_text(table)
    limits = json.loads(LIMITS.read_text())
    faults = [
        f"{name}: {key} has risen from {limit} to {value}"
        for name, row in rows.items()
        for (key, value), limit in zip(row.items(), limits[name])
        if value > 1.01 * limit + 0.01
    ]
    if table != FLOPS.read_text():
        faults.append(f"the roofline's {FLOPS.name} no longer has the kernels' flops")
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
