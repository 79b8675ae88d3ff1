"""The CUDA build on the simulator, against the build for the CPU. Nothing here is a run on a GPU."""

import itertools
import json
import os
import unittest
from unittest import mock

from harness import BOX, EXAMPLES, STEADY, UNSTEADY, ProgramTest, operator, result
from test_fields import BINDING, COUPLED, SINGLE
from test_goals import JOINED
from test_nonlinear import CUBE, MANUFACTURED, PARTS, SQUARE
from test_physics import EVERYTHING

SIMULATOR = os.environ.get("SBPSAT_CUDASIM")
HOST = os.environ.get("SBPSAT_HOST_PROGRAM")
STRICT = ["--races", "--reverse"]
SMALL = {"mesh.rectangle.cells": "[4, 2]", "discretization.degree": 2}


@unittest.skipUnless(SIMULATOR and HOST, "needs SBPSAT_CUDASIM and SBPSAT_HOST_PROGRAM")
class Simulated(ProgramTest):
    def simulate(self, path, settings, flags=(), ranks=0):
        """The run's result, with each rank's report."""
        start = [f"{SIMULATOR}/run", *flags, "--report", self.folder / "counts_%p.json"]
        found = result(
            "run", path, settings=settings, ranks=ranks, program=[*start, os.environ["SBPSAT_PROGRAM"]]
        )
        found["reports"] = []
        for report in self.folder.glob("counts_*.json"):
            found["reports"].append(json.loads(report.read_text()))
            report.unlink()
        return found

    def assert_as_on_host(self, path, settings, flags=(), ranks=0):
        with self.subTest(case=path.name, settings=settings):
            host = result("run", path, settings=settings, program=[HOST])
            found = self.simulate(path, settings, flags, ranks)
            self.assertEqual((found["backend"], len(found["reports"])), ("Cuda", max(ranks, 1)))
            tolerance = 1e-6 if host["precision"] == "single" else 1e-8
            fields = host.get("fields", {})
            for ours, theirs in [(found, host), *((found["fields"][name], fields[name]) for name in fields)]:
                for key in {"norm", "max", "functional", "adjoint_norm"} & set(theirs):
                    self.assert_close(ours[key], theirs[key], tolerance)
                for key in {"error", "integral"} & set(theirs):
                    self.assertAlmostEqual(ours[key], theirs[key], delta=tolerance * theirs["norm"])
            self.assertLessEqual(found["applies"], 1.1 * host["applies"])
            for report in found["reports"]:
                self.assertEqual([row["label"] for row in report["kernels"] if row["poison_loads"]], [])


class Examples(Simulated):
    def test_the_examples_give_the_hosts_numbers(self):
        self.assert_as_on_host(STEADY, {})
        self.assert_as_on_host(UNSTEADY, {})
        files = {"output.vtk": self.folder / "u"}
        self.assert_as_on_host(EXAMPLES / "nafems_t4.toml", files)
        files |= {"output.checkpoint": self.folder / "u.h5"}
        self.assert_as_on_host(EXAMPLES / "bracket.toml", files | {"time.end": 0.1})


class Solvers(Simulated):
    def test_no_solver_has_a_race(self):
        path = self.case(EVERYTHING)
        for sat, method, preconditioner in [
            ("br2-weighted", "cg", "multigrid"),
            ("sipg", "cg", "jacobi"),
            ("ldg", "cg", "none"),
            ("nipg", "gmres", "multigrid"),
            ("cng", "gmres", "jacobi"),
            ("br1", "direct", "auto"),
        ]:
            chosen = {
                "discretization.sat": sat,
                "solver.method": method,
                "solver.preconditioner": preconditioner,
            }
            self.assert_as_on_host(
                path, SMALL | chosen | {"functional": "{volume = 1, adjoint = true}"}, STRICT
            )


class Integrators(Simulated):
    def test_no_integrator_has_a_race(self):
        path = self.case(EVERYTHING)
        for method in ["rk4", "chebyshev", "implicit", "krylov"]:
            time = {"time.method": method, "time.end": 0.002, "time.initial": "exact", "time.tolerance": 1e-6}
            self.assert_as_on_host(path, SMALL | time, STRICT)


class Tetrahedra(Simulated):
    def test_every_operator_has_no_race(self):
        box = {"mesh.box": "{x = [0, 1.5], y = [0, 1], z = [0, 1], cells = [1, 1, 1]}"}
        step = {"time.method": "rk4", "time.step": 1e-6, "time.end": 1e-6, "time.initial": "exact"}
        sats = itertools.cycle(["br2", "sipg", "ldg", "br2-weighted", "nipg"])
        for family, degree in itertools.product(["omega", "gamma", "diag-e"], [1, 2, 3, 4]):
            chosen = operator({"family": family, "p": degree, "sat": next(sats)})
            self.assert_as_on_host(BOX, box | step | chosen, STRICT)

    def test_multigrid_has_no_race(self):
        self.assert_as_on_host(BOX, {"discretization.degree": 2, "output.vtk": self.folder / "u"}, STRICT)
        constant = {"equation.diffusivity": 2, "mesh.warp": "{degree = 1}", "functional.adjoint": True}
        self.assert_as_on_host(BOX, constant)


class Nonlinear(Simulated):
    def test_nothing_nonlinear_has_a_race(self):
        path = self.case(SQUARE + MANUFACTURED + PARTS)
        small = {
            "discretization.degree": 2,
            "mesh.axisymmetric": True,
            "output.history": self.folder / "h.csv",
        }
        self.assert_as_on_host(path, small, STRICT)
        tensor = {"equation.diffusivity": '[["u", 0], [0, 1]]', "contact.0.conductance": 1e5}
        self.assert_as_on_host(path, small | tensor, STRICT)
        for method in ["rk4", "implicit"]:
            time = {"time": f"{{method = '{method}', end = 2e-4, step = 1e-4, initial = 'exact'}}"}
            self.assert_as_on_host(path, small | time, STRICT)
        self.assert_as_on_host(self.case(CUBE + MANUFACTURED), {"discretization.degree": 1})


class Fields(Simulated):
    def test_coupled_fields_have_no_race(self):
        path = self.case(SQUARE + COUPLED)
        for method in ["rk4", "implicit"]:
            time = {"time": f"{{method = '{method}', end = 2e-4, step = 1e-4}}", "discretization.degree": 1}
            self.assert_as_on_host(path, time | {"output.vtk": self.folder / "u"}, STRICT)

    def test_single_precision_has_no_race(self):
        steps = "[time]\nend = 1e-4\nstep = 1e-5\nmethod = 'rk4'\n"
        for mesh, precision in itertools.product([SQUARE, CUBE], [{}, SINGLE]):
            settings = precision | {"discretization.degree": 2, "fields.free.diffusivity": "1 + bound"}
            self.assert_as_on_host(self.case(mesh + BINDING + steps), settings, STRICT)
        self.assert_as_on_host(UNSTEADY, SINGLE | {"time.method": "rk4", "time.end": 2e-4}, STRICT)


class Goals(Simulated):
    def test_parts_estimates_and_sensitivities_are_the_hosts(self):
        path, box = self.case(JOINED), "{box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [2, 1, 1]}}"
        for settings, flags in [
            ({"goal.tolerance": 1e-5}, STRICT),
            ({"contact.0.conductance": "c * (1 + u^2)"}, STRICT),
            ({"mesh": box, "discretization.degree": 1}, []),
        ]:
            host, found = (
                result("run", path, settings=settings, program=[HOST]),
                self.simulate(path, settings, flags),
            )
            self.assert_close(found["interfaces"][0]["heat"], 1, 1e-8)
            self.assert_close(found["goal"]["value"], host["goal"]["value"], 1e-5)
            self.assert_close(found["goal"]["sensitivities"]["k"], host["goal"]["sensitivities"]["k"], 1e-3)
            if "goal.tolerance" not in settings:
                self.assert_close(found["goal"]["estimated_error"], host["goal"]["estimated_error"], 0.05)
            self.assertEqual(
                [row["label"] for row in found["reports"][0]["kernels"] if row["poison_loads"]], []
            )


class Cards(Simulated):
    """Kokkos runs a build for sm_80 on these three. For another build, SBPSAT_CARDS names its cards."""

    CARDS = os.environ.get("SBPSAT_CARDS", "a100 a10 l40s").split()

    def test_every_operator_launches_on_every_card(self):
        text = "boundary.dirichlet = 'y'\ntime = {method = 'rk4', step = 1e-8, end = 1e-8, initial = 'sin(x + y)'}\n"
        plane = "mesh.rectangle = {x = [0, 3], y = [0, 1], cells = [6, 2]}\n"
        warp = "mesh.warp = {degree = 2, y = 'y + x^2 / 30'}\n"
        # Triangles have a kernel for each class of element. Tetrahedra have two passes, and some a single one.
        triangles = [plane, plane + "equation.diffusivity = '1 + x'\n", plane + warp]
        box = "mesh.box = {x = [0, 3], y = [0, 1], z = [0, 1], cells = [1, 1, 1]}\n"
        tetrahedra = [box, box + warp]
        for cases, family, degree in itertools.product(
            [triangles, tetrahedra], ["omega", "gamma", "diag-e"], [1, 2, 3, 4]
        ):
            chosen, launched = operator({"family": family, "p": degree, "sat": "br2"}), set()
            with self.subTest(mesh=cases[0], family=family, degree=degree):
                for case in cases:
                    path = self.case(case + text)
                    host = result("run", path, settings=chosen, program=[HOST])
                    for card in self.CARDS:
                        found = self.simulate(path, chosen, ["--gpu", card])
                        self.assert_close(found["norm"], host["norm"], 1e-12)
                        launched |= {row["name"] for row in found["reports"][0]["kernels"]}
                kernels = sum("FusedKernel" in name or "GatheringKernel" in name for name in launched)
                is_polynomial = degree <= {"omega": 3, "gamma": 1, "diag-e": 0}[family]
                self.assertGreaterEqual(kernels, 3 if cases is triangles or is_polynomial else 2)


class Devices(Simulated):
    @unittest.skipUnless(os.environ.get("SBPSAT_MPIEXEC"), "needs SBPSAT_ENABLE_MPI")
    def test_two_ranks_on_two_devices(self):
        flags = [*STRICT, "--devices", "2"]
        self.assert_as_on_host(UNSTEADY, {"time.end": 0.001, "discretization.sat": "ldg"}, flags, ranks=2)
        self.assert_as_on_host(BOX, {"discretization.degree": 1}, flags, ranks=2)
        steps = "[time]\nend = 1e-4\nstep = 1e-5\nmethod = 'rk4'\n"
        self.assert_as_on_host(
            self.case(CUBE + BINDING + steps), SINGLE | {"discretization.degree": 2}, flags, ranks=2
        )
        with mock.patch.dict(os.environ, KOKKOS_VISIBLE_DEVICES="1,0"):
            self.assert_as_on_host(STEADY, {"mesh.refine": 0}, flags, ranks=2)

    def test_the_environment_may_choose_the_device(self):
        for name in ["KOKKOS_DEVICE_ID", "KOKKOS_VISIBLE_DEVICES"]:
            with mock.patch.dict(os.environ, {name: "1"}):
                self.assert_as_on_host(UNSTEADY, {"time.end": 1e-5}, ["--devices", "2"])
