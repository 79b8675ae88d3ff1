"""NGSolve's side of races.py: continuous elements, static condensation, and a factorization or BDDC.

usage: ngsolve_peer.py steady|heat|bracket|cube|cube_heat|heat_sink|corner SIZE DEGREE SOLVER
       ngsolve_peer.py gray_scott CELLS DEGREE STEPS

SIZE is the levels of refinement, or the cells along a side of the cube.

Doubts are settled for the peer. Its clock leaves out Python's start, the imports, the reading of the coarse mesh and the
error, and its time steps were chosen beforehand.
"""

import itertools
import json
import math
import sys
import time
from collections.abc import Callable
from typing import Any

import meshio
import ngsolve as ng
import numpy as np
from netgen import meshing
from ngsolve.meshes import MakeStructured2DMesh
from programs import CONDUCTANCE, CORES, PATTERN_END, PATTERN_PROBES, ROOT, Row

HOLES = {"small hole": (0.045 + 0.042j, 0.009), "large hole": (0.090 + 0.030j, 0.012)}
# Kennedy and Carpenter's L-stable ESDIRK of order 4, under its diagonal.
DIAGONAL = 1 / 4
TABLEAU = [
    [1 / 4],
    [8611 / 62500, -1743 / 31250],
    [5012029 / 34652500, -654441 / 2922500, 174375 / 388108],
    [15267082809 / 155376265600, -71443401 / 120774400, 730878875 / 902184768, 2285395 / 8070912],
    [82889 / 524892, 0, 15625 / 83664, 69875 / 102672, -2260 / 8211],
]
# Its explicit partner, in their ARK4(3)6L.
EXPLICIT = [
    [1 / 2],
    [13861 / 62500, 6889 / 62500],
    [-116923316275 / 2393684061468, -2731218467317 / 15368042101831, 9408046702089 / 11113171139209],
    [
        -451086348788 / 2902428689909,
        -2682348792572 / 7519795681897,
        12662868775082 / 11960479115383,
        3355817975965 / 11060851509271,
    ],
    [
        647845179188 / 3216320057751,
        73281519250 / 8382639484533,
        552539513391 / 3454668386233,
        3354512671639 / 8306763924573,
        4040 / 17871,
    ],
]


def read_corners(name: str, dimension: int = 2) -> Any:
    """Netgen reads no curved elements from Gmsh."""
    data, mesh = meshio.read(ROOT / "examples/meshes" / name, "gmsh"), meshing.Mesh(dim=dimension)
    used = np.unique(
        np.concatenate([block.data[:, : dimension + 1] for block in data.cells if block.dim == dimension])
    )
    mesh.AddPoints(np.ascontiguousarray(data.points[used]))
    for group, (tag, dim) in data.field_data.items():
        blocks = zip(data.cells, data.cell_data["gmsh:physical"])
        cells = np.concatenate(
            [block.data[tags == tag, : dim + 1] for block, tags in blocks if block.dim == dim]
        )
        corners = np.ascontiguousarray(np.searchsorted(used, cells), dtype=np.int32)
        mesh.AddElements(int(dim), mesh.AddRegion(group, dim=int(dim)), corners)
    return mesh


def snap_to_holes(mesh: Any) -> None:
    points = mesh.Coordinates()
    on_lines = np.setdiff1d(mesh.Elements1D().NumPy()["nodes"], [0]) - 1
    for centre, radius in HOLES.values():
        arms = points[on_lines] @ [1, 1j] - centre
        near = abs(abs(arms) - radius) < radius / 10
        moved = centre + radius * arms[near] / abs(arms[near])
        points[on_lines[near]] = np.column_stack([moved.real, moved.imag])


def inverse_of(integrals: Any, solver: str, tolerance: float = 1e-10) -> Any:
    form = ng.BilinearForm(integrals, symmetric=True, condense=True)
    flags = {"inverse": "sparsecholesky"} if solver == "bddc" else {}
    cycle = None if solver == "cholesky" else ng.Preconditioner(form, solver, **flags)
    form.Assemble()
    if cycle is None:
        condensed = form.mat.Inverse(form.space.FreeDofs(True), "sparsecholesky")
    else:
        condensed = ng.CGSolver(form.mat, cycle.mat, tol=tolerance, maxiter=10000, printrates=False)
    identity = ng.IdentityMatrix(form.space.ndof)
    extend, restrict = identity + form.harmonic_extension, identity + form.harmonic_extension_trans
    return extend @ condensed @ restrict + form.inner_solve


def march(
    u: Any,
    mass: Any,
    energy: Any,
    load_at: Callable[[float], Any],
    end: float,
    steps: int,
    solver: str = "cholesky",
) -> None:
    h = end / steps
    m, inverse = (
        ng.BilinearForm(mass, symmetric=True).Assemble().mat,
        inverse_of(mass + DIAGONAL * h * energy, solver, 1e-7),
    )
    rates, (start, known, work) = ng.MultiVector(u, len(TABLEAU)), (u.CreateVector() for _ in range(3))
    ng.BilinearForm(energy, nonassemble=True).Apply(u, work)
    rates[0] = load_at(0) - work
    work.data = m * u
    for step in range(steps):
        start.data = work
        for stage, row in enumerate(TABLEAU, 1):
            known.data = start + rates[0:stage] * ng.Vector([h * a for a in row])
            work.data = known + DIAGONAL * h * load_at(h * (step + sum(row) + DIAGONAL))
            u.data = inverse * work
            work.data = m * u
            rates[stage % len(TABLEAU)] = 1 / (DIAGONAL * h) * (work - known)


def paper(coarse: Any, refine: int, degree: int, solver: str, is_steady: bool) -> Row:
    start = time.perf_counter()
    for _ in range(refine):
        coarse.Refine()
    space = ng.H1(
        ng.Mesh(coarse), order=degree, dirichlet="left|top|bottom", low_order_space=False, wb_withedges=False
    )
    (u, v), found, x, y, pi = space.TnT(), ng.GridFunction(space), ng.x, ng.y, math.pi
    tensor = ng.CF((4 * x + 1, y, y, y * y + 1), dims=(2, 2))
    sx, cx, sy, cy = ng.sin(pi * x), ng.cos(pi * x), ng.sin(pi * y), ng.cos(pi * y)
    source = pi * pi * ((4 * x + y * y + 2) * sx * sy - 2 * y * cx * cy) - pi * (
        5 * cx * sy + 2 * y * sx * cy
    )
    inflow = pi * ((4 * x + 1) * cx * sy + y * sx * cy)
    load = ng.LinearForm((source * v).Compile() * ng.dx + inflow * v * ng.ds("right")).Assemble().vec
    energy = (tensor * ng.grad(u) * ng.grad(v)).Compile() * ng.dx
    if is_steady:
        found.vec.data = inverse_of(energy, solver) * load
    else:
        stored = ng.LinearForm(sx * sy * v * ng.dx).Assemble().vec
        found.Set(sx * sy, dual=True)
        march(
            found.vec,
            u * v * ng.dx,
            energy,
            lambda t: math.cos(6 * t) * load - 6 * math.sin(6 * t) * stored,
            1,
            10,
        )
    seconds, exact = time.perf_counter() - start, (1 if is_steady else math.cos(6)) * sx * sy
    return {
        "seconds": seconds,
        "error": ng.Integrate((found - exact) ** 2, space.mesh, order=2 * degree + 4) ** 0.5,
    }


def cube_mesh(cells: int) -> Any:
    """The tetrahedra of our `box`."""
    side, mesh = cells + 1, meshing.Mesh(dim=3)
    grid = np.indices((side,) * 3).reshape(3, -1).T
    mesh.AddPoints(np.ascontiguousarray(grid / cells))
    first = np.flatnonzero((grid < cells).all(axis=1))
    paths = [np.cumsum([0, *steps]) for steps in itertools.permutations([1, side, side * side])]
    tetrahedra = np.concatenate([first[:, None] + path for path in paths]).astype(np.int32)
    faces = np.concatenate([np.delete(tetrahedra, corner, axis=1) for corner in [0, 3]])
    outer = ((grid[faces] == 0).all(axis=1) | (grid[faces] == cells).all(axis=1)).any(axis=1)
    mesh.AddElements(3, mesh.AddRegion("cube", dim=3), tetrahedra)
    mesh.AddElements(2, mesh.AddRegion("skin", dim=2), np.ascontiguousarray(faces[outer]))
    return ng.Mesh(mesh)


def cube(cells: int, degree: int, solver: str, is_steady: bool) -> Row:
    start = time.perf_counter()
    space = ng.H1(cube_mesh(cells), order=degree, dirichlet="skin", low_order_space=False, wb_withedges=False)
    (u, v), found, k = space.TnT(), ng.GridFunction(space), 3 * math.pi
    wave = (ng.sin(k * ng.x) * ng.sin(k * ng.y) * ng.sin(k * ng.z)).Compile()
    stored, energy = ng.LinearForm(wave * v * ng.dx).Assemble().vec, ng.grad(u) * ng.grad(v) * ng.dx
    if is_steady:
        found.vec.data = 3 * k * k * inverse_of(energy, solver) * stored
    else:
        found.Set(wave, dual=True)
        march(
            found.vec,
            u * v * ng.dx,
            energy,
            lambda t: (3 * k * k * math.cos(6 * t) - 6 * math.sin(6 * t)) * stored,
            1,
            10,
            solver,
        )
    seconds, exact = time.perf_counter() - start, (1 if is_steady else math.cos(6)) * wave
    return {
        "seconds": seconds,
        "error": ng.Integrate((found - exact) ** 2, space.mesh, order=2 * degree + 2) ** 0.5,
    }


def bracket(coarse: Any, refine: int, degree: int) -> Row:
    start = time.perf_counter()
    for split in [coarse.Refine] * refine + [coarse.SecondOrder]:
        split()
        snap_to_holes(coarse)
    mesh = ng.Mesh(coarse)
    space = ng.H1(mesh, order=degree, low_order_space=False)
    (u, v), rise = space.TnT(), ng.GridFunction(space)
    mass = mesh.MaterialCF({"steel": 3.9e6, "copper": 3.4e6}) * u * v * ng.dx
    energy = mesh.MaterialCF({"steel": 15, "copper": 400}) * ng.grad(u) * ng.grad(v) * ng.dx
    cooling = 1500 * u * v * ng.ds("|".join(HOLES))
    load = ng.LinearForm(2e5 * v * ng.ds("heater")).Assemble().vec
    march(rise.vec, mass, energy + cooling, lambda t: min(1, t / 20) * load, 300, 30)
    return {"seconds": time.perf_counter() - start, "probes": [293 + rise(mesh(0, 0.018))]}


def heat_sink(coarse: Any, refine: int, degree: int, solver: str) -> Row:
    """Its elements stay straight, so the chip is a polygon, which gets the same 30 W."""
    start = time.perf_counter()
    for _ in range(refine):
        coarse.Refine()
    mesh = ng.Mesh(coarse)
    space = ng.H1(mesh, order=degree, low_order_space=False, wb_withedges=False)
    (u, v), rise = space.TnT(), ng.GridFunction(space)
    energy = mesh.MaterialCF({"aluminium": 200, "copper": 400}) * ng.grad(u) * ng.grad(v) * ng.dx
    flux = 30 / ng.Integrate(1, mesh, definedon=mesh.Boundaries("chip"))
    load = ng.LinearForm(flux * v * ng.ds("chip")).Assemble().vec
    rise.vec.data = inverse_of(energy + 60 * u * v * ng.ds("air"), solver) * load
    return {"seconds": time.perf_counter() - start, "probes": [298 + rise(mesh(0.021, 0.02, 0))]}


def gray_scott(cells: int, degree: int, steps: int) -> Row:
    """All that is linear is implicit, and is factorized once. Only a b² is explicit."""
    start, h, feed, kill, x, y = time.perf_counter(), PATTERN_END / steps, 0.04, 0.06, ng.x, ng.y
    space = ng.H1(MakeStructured2DMesh(False, cells, cells), order=degree, low_order_space=False)
    (u, v), a, b = space.TnT(), ng.GridFunction(space), ng.GridFunction(space)
    seed = ng.exp(-400 * ((x - 0.42) ** 2 + (y - 0.45) ** 2)) + ng.exp(
        -600 * ((x - 0.6) ** 2 + (y - 0.58) ** 2)
    )
    mass = ng.BilinearForm(u * v * ng.dx, symmetric=True).Assemble().mat
    unmass, fed = inverse_of(u * v * ng.dx, "cholesky"), ng.LinearForm(feed * v * ng.dx).Assemble().vec
    b.vec.data = unmass * ng.LinearForm(seed / 2 * v * ng.dx(bonus_intorder=4)).Assemble().vec
    a.vec.data = 1 / feed * (unmass * fed) - b.vec
    energies = [
        (diffusivity * ng.grad(u) * ng.grad(v) + decay * u * v) * ng.dx
        for diffusivity, decay in [(2e-5, feed), (1e-5, feed + kill)]
    ]
    matrices = [ng.BilinearForm(each, symmetric=True).Assemble().mat for each in energies]
    inverses = [inverse_of(u * v * ng.dx + DIAGONAL * h * each, "cholesky") for each in energies]
    reacting = ng.LinearForm((a * b * b * v).Compile() * ng.dx(bonus_intorder=degree))
    fields, weights, work = [a.vec, b.vec], [*TABLEAU[-1], DIAGONAL], a.vec.CreateVector()
    stored = [each.CreateVector() for each in fields]
    linear, reactions = [ng.MultiVector(work, 6) for _ in fields], ng.MultiVector(work, 6)

    def known(f: int, implicit: list[float], explicit: list[float], span: float) -> Any:
        count, sign = len(implicit), [-h, h][f]
        work.data = stored[f] + linear[f][0:count] * ng.Vector([-h * each for each in implicit])
        work.data += reactions[0:count] * ng.Vector([sign * each for each in explicit])
        work.data += (1 - f) * h * span * fed
        return work

    for _ in range(steps):
        for stage in range(6):
            for f, field in enumerate(fields):
                if stage == 0:
                    stored[f].data = mass * field
                else:
                    row = EXPLICIT[stage - 1]
                    field.data = inverses[f] * known(f, TABLEAU[stage - 1], row, sum(row))
                linear[f][stage] = matrices[f] * field
            reactions[stage] = reacting.Assemble().vec
        for f, field in enumerate(fields):
            field.data = unmass * known(f, weights, weights, 1)
    return {"seconds": time.perf_counter() - start, "probes": [b(space.mesh(*at)) for at in PATTERN_PROBES]}


def corner(coarse: Any, degree: int) -> Row:
    """Bisects where the flux differs most from its H(div) interpolant, until the true error is 1e-8 of the value."""
    plane = meshing.Mesh(dim=2)
    points = [plane.Add(meshing.MeshPoint(meshing.Pnt(*at))) for at in coarse.points]
    domain = plane.AddRegion("domain", dim=2)
    sides = {name: plane.AddRegion(name, dim=1) for name in ["hot", "cold"]}
    for cell in coarse.cells_dict["triangle"]:
        plane.Add(meshing.Element2D(domain, [points[each] for each in cell]))
        for ends in itertools.combinations(cell, 2):
            for axis, name in enumerate(sides):
                if all(coarse.points[each][axis] == 2 for each in ends):
                    plane.Add(meshing.Element1D([points[each] for each in ends], index=sides[name]))
    start = time.perf_counter()
    mesh = ng.Mesh(plane)
    while True:
        space = ng.H1(mesh, order=degree, dirichlet="hot|cold")
        trial, test = space.TnT()
        form = ng.BilinearForm(ng.grad(trial) * ng.grad(test) * ng.dx, symmetric=True).Assemble()
        u = ng.GridFunction(space)
        u.Set(1, definedon=mesh.Boundaries("hot"))
        u.vec.data -= form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * (form.mat * u.vec)
        error = abs(ng.InnerProduct(u.vec, (form.mat * u.vec).Evaluate()) / CONDUCTANCE - 1)
        if error < 1e-8:
            return {"seconds": time.perf_counter() - start, "dofs": space.ndof, "error": error}
        flux = ng.GridFunction(ng.HDiv(mesh, order=degree - 1))
        flux.Set(ng.grad(u))
        shares = ng.Integrate((flux - ng.grad(u)) ** 2, mesh, element_wise=True).NumPy()
        mesh.ngmesh.Elements2D().NumPy()["refine"] = shares > 0.25 * shares.max()
        mesh.Refine()


def main() -> None:
    problem, refine, degree, solver = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4]
    ng.SetNumThreads(CORES)
    ng.ngsglobals.msg_level = 0
    with ng.TaskManager():
        if problem == "bracket":
            result = bracket(read_corners("bracket.msh"), refine, degree)
        elif problem == "corner":
            result = corner(meshio.read(ROOT / "examples/meshes/corner_2d.msh", "gmsh"), degree)
        elif problem == "gray_scott":
            result = gray_scott(refine, degree, int(solver))
        elif problem == "heat_sink":
            result = heat_sink(read_corners("heat_sink.msh", 3), refine, degree, solver)
        elif problem.startswith("cube"):
            result = cube(refine, degree, solver, problem == "cube")
        else:
            result = paper(read_corners("rectangle_68.msh"), refine, degree, solver, problem == "steady")
    print(json.dumps(result))


if __name__ == "__main__":
    main()
