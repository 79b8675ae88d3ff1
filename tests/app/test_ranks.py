"""The same cases on 1 to 4 ranks."""

import os
import subprocess
import time
from unittest import mock

from harness import BOX, EXAMPLES, ROOT, STEADY, UNSTEADY, ProgramTest, command, result
from test_fields import COUPLED
from test_goals import CONDUCTANCES, CORNERS, JOINED
from test_nonlinear import CUBE, MANUFACTURED, PARTS, SQUARE
from test_physics import EVERYTHING
from vtk_reader import inside_cells, read_grid

LOPSIDED = {"equation.exact": "sin(x/3) * exp(y/5)"}  # the paper's solution has no net flux to compare
TWO_ELEMENTS = {"mesh": "{rectangle = {x = [0, 2], y = [0, 1], cells = [1, 1]}}"}


class Ranks(ProgramTest):
    def assert_same(self, path, settings, tolerance, counts=(2, 3, 4)):
        alone = result("run", path, ranks=1, settings=settings)
        for ranks in counts:
            with self.subTest(settings=settings, ranks=ranks):
                found = result("run", path, ranks=ranks, settings=settings)
                self.assertEqual((found["ranks"], found["dofs"]), (ranks, alone["dofs"]))
                for key in {"norm", "max", "area", "functional", "adjoint_norm"} & set(alone):
                    self.assert_close(found[key], alone[key], tolerance)
                for key in {"probes", "boundary_flux"} & set(alone):
                    for a, b in zip(found[key], alone[key], strict=True):
                        self.assertAlmostEqual(a, b, delta=1e3 * tolerance * max(map(abs, alone[key])))
                if "iterations" in alone and "solver.preconditioner" not in settings:
                    self.assertLessEqual(found["iterations"], alone["iterations"] + 2)

    def test_explicit_steps(self):
        step = {"time.method": "rk4", "time.step": 1e-6, "time.end": 1e-4}
        self.assert_same(
            UNSTEADY,
            step | {"discretization.sat": "ldg", "mesh.refine": 1, "output.probes": "[[10, 0], [3, 4]]"},
            1e-12,
        )
        self.assert_same(UNSTEADY, step | TWO_ELEMENTS, 1e-12, [4])
        with mock.patch.dict(os.environ, SBPSAT_GPU_AWARE_MPI="0"):
            self.assert_same(UNSTEADY, step | {"discretization.sat": "bo"}, 1e-12, [2])

    def test_every_integrator_and_feature(self):
        path = self.case(EVERYTHING)
        self.assert_same(path, {}, 1e-9)
        self.assert_same(path, {"time.end": 0.01, "time.initial": "exact"}, 1e-9, [3])
        self.assert_same(
            path,
            {"time.end": 0.01, "time.initial": "exact", "time.method": "implicit", "time.step": 0.005},
            1e-9,
            [2],
        )
        krylov = {"time.end": 0.01, "time.initial": "exact", "time.method": "krylov", "time.tolerance": 1e-10}
        self.assert_same(path, krylov, 1e-8, [2])

    def test_tetrahedra(self):
        self.assert_same(BOX, {"mesh.refine": 1, "functional.adjoint": True}, 1e-9, [3])
        steps = {"time.method": "rk4", "time.step": 1e-6, "time.end": 1e-5, "discretization.sat": "br1"}
        self.assert_same(BOX, steps, 1e-12, [2, 4])

    def test_nonlinear_parts(self):
        self.assert_same(self.case(SQUARE + MANUFACTURED + PARTS), {"mesh.refine": 2}, 1e-8, [3])
        quench = {"time.end": 8, "time.tolerance": 1e-7, "output.history": self.folder / "h.csv"}
        self.assert_same(EXAMPLES / "quench.toml", quench | {"discretization.degree": 2}, 1e-6, [2])

    def test_parts_and_sensitivities(self):
        path = self.case(JOINED)
        for settings in [{}, {"contact.0.conductance": "c * (1 + u^2)"}, {"discretization.sat": "br1"}]:
            alone, found = (result("run", path, ranks=ranks, settings=settings) for ranks in [1, 3])
            for table, key in [
                ("regions", "a"),
                ("regions", "b"),
                ("interfaces", 0),
                ("goal", "sensitivities"),
            ]:
                for name, value in alone[table][key].items():
                    if isinstance(value, float):
                        self.assertAlmostEqual(found[table][key][name], value, delta=1e-7, msg=(key, name))
            self.assert_close(found["goal"]["estimated_error"], alone["goal"]["estimated_error"], 0.05)

    def test_an_adapted_mesh_and_its_checkpoint(self):
        for dimension, tolerance, ranks in [(2, 1e-6, 3), (3, 3e-4, 2)]:
            text = CORNERS[dimension]
            path, saved = self.case(text + "output = {checkpoint = 'c.h5', vtk = 'u'}"), self.folder / "c.h5"
            found = result("run", path, ranks=ranks, goal__tolerance=tolerance)
            self.assert_close(found["goal"]["value"], CONDUCTANCES[dimension], tolerance)
            again = result("run", path, "--restart", saved, ranks=4)
            self.assertEqual(again["dofs"], found["dofs"])
            self.assert_close(again["norm"], found["norm"], 1e-8)
            path = self.case(
                text.replace('goal.of = "boundary_flux.0"', "time = {end = 0, initial = {from = 'c.h5'}}")
            )
            self.assert_close(result("run", path, ranks=2, mesh__refine=1)["norm"], found["norm"], 1e-3)

    def test_fields(self):
        saved = self.folder / "c.h5"
        path = self.case(SQUARE + COUPLED + "[output]\nprobes = [[0.3, 0.6]]\nvtk = 'u'\ncheckpoint = 'c.h5'")
        for march in [{}, *({"time.end": 0.01, "time.method": each} for each in ["rk4", "implicit"])]:
            settings, restart = march | {"mesh.refine": 1, "discretization.degree": 2}, []
            alone = result("run", path, ranks=1, settings=settings)["fields"]
            if march:
                result("run", path, ranks=2, settings=settings | {"time.end": 0.005})
                restart = ["--restart", saved]
            for name, field in result("run", path, *restart, ranks=3, settings=settings)["fields"].items():
                for key in ["norm", "max"]:
                    self.assert_close(field[key], alone[name][key], 1e-7)
                self.assert_close(field["probes"][0], alone[name]["probes"][0], 1e-7)

    def test_contacts(self):
        for mesh, conductance in [(SQUARE, 1e-3), (SQUARE, 1e5), (CUBE, 1)]:
            case = self.case(
                mesh + "equation = {source = 'x * y', reaction = 1}\n" + PARTS.split("[[point]]")[0]
            )
            self.assert_same(case, {"mesh.refine": 2, "contact.0.conductance": conductance}, 1e-8, [4])

    def test_solvers(self):
        self.assert_same(
            STEADY, {"mesh.refine": 3, "functional.adjoint": True, "solver.tolerance": 1e-10} | LOPSIDED, 1e-7
        )
        self.assert_same(
            STEADY, {"discretization.sat": "nipg", "functional.adjoint": True} | LOPSIDED, 1e-9, [2]
        )
        self.assert_same(STEADY, {"solver.preconditioner": "jacobi"} | LOPSIDED, 1e-9, [2])
        self.assert_same(STEADY, TWO_ELEMENTS, 1e-9, [3])
        floating = (
            'mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [20, 20]}\nequation.source = "cos(pi*x)"'
        )
        self.assert_same(self.case(floating), {}, 1e-8, [3])

    def test_files(self):
        settings = {
            "time.method": "rk4",
            "time.step": 1e-5,
            "output.every": 0.001,
            "output.checkpoint": self.folder / "c.h5",
            "output.vtk": self.folder / "u",
        }
        result("run", UNSTEADY, ranks=3, settings=settings, time__end=0.001)
        resumed = result(
            "run", UNSTEADY, "--restart", self.folder / "c.h5", ranks=2, settings=settings, time__end=0.002
        )
        grid = read_grid(self.folder / "u_0002.pvtu")
        self.assertEqual(grid.GetNumberOfCells(), 68)
        self.assertLess(max(abs(values["error"][0]) for _, values in inside_cells(grid)), 0.05)
        self.assert_close(
            resumed["norm"],
            result("run", UNSTEADY, ranks=1, settings=settings, time__end=0.002)["norm"],
            1e-12,
        )

    def test_a_periodic_sector_is_partitioned(self):
        sector = f"mesh.file = '{ROOT}/tests/data/sector.msh'\nequation.source = 'x'\nboundary.dirichlet = 0\n[[periodic]]"
        self.assert_same(self.case(sector), {}, 1e-9, [3])

    def test_kokkos_takes_its_threads_from_the_environment(self):
        with mock.patch.dict(os.environ, KOKKOS_NUM_THREADS="2"):
            del os.environ["OMP_NUM_THREADS"]
            self.assertEqual(result("run", UNSTEADY, ranks=2, time__end=0)["threads"], 2)
            self.assertEqual(
                result("run", UNSTEADY, "--kokkos-num-threads=1", ranks=2, time__end=0)["threads"], 1
            )

    def test_a_signal_to_mpirun_leaves_a_checkpoint(self):
        settings = {"time.method": "rk4", "mesh.refine": 4, "output.checkpoint": self.folder / "c.h5"}
        files = {"output.vtk": self.folder / "u", "output.every": 1}
        with subprocess.Popen(
            command("run", UNSTEADY, ranks=2, settings=settings | files), stderr=subprocess.PIPE, text=True
        ) as job:
            while job.poll() is None and not (self.folder / "u.pvd").exists():
                time.sleep(0.01)
            job.terminate()
            job.communicate(timeout=60)
        self.assert_fails(
            2,
            "after the end",
            "run",
            UNSTEADY,
            "--restart",
            self.folder / "c.h5",
            settings=settings,
            time__end=0,
        )

    def test_a_fault_on_one_rank_ends_all(self):
        corner = "x < 2 && y < -3"
        self.assert_fails(
            2, "positive definite", "run", STEADY, ranks=3, equation__diffusivity=f"if({corner}, -1, 1)"
        )
        self.assert_fails(
            2, "inverted", "run", STEADY, ranks=3, mesh__warp=f"{{x = 'if({corner}, x + 5, x)'}}"
        )
        self.assert_fails(
            1,
            "not finite",
            "run",
            UNSTEADY,
            ranks=3,
            time__method="rk4",
            time__end=0.001,
            equation__source=f"if({corner}, log(y), 0)",
        )
        (self.folder / "u_0000_rank1.vtu").mkdir()
        self.assert_fails(
            1, "cannot write", "run", UNSTEADY, ranks=2, time__end=0.001, output__vtk=self.folder / "u"
        )
        self.assert_fails(2, "serial", "analyze", STEADY, ranks=2)
        self.assert_fails(2, "serial", "run", STEADY, ranks=2, solver__method="direct")
