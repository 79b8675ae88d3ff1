"""VTK files, through VTK's own reader; checkpoints; and matrices."""

import itertools
import os
import resource
import signal
import subprocess
import time
import xml.etree.ElementTree as ET

import numpy as np
from harness import ROOT, STEADY, UNSTEADY, ProgramTest, command, result
from vtk_reader import inside_cells, read_grid

STORED = {
    "mesh.file": "meshes/rectangle_14.msh",
    "discretization.degree": 2,
    "time.method": "rk4",
    "time.step": 5e-5,
}


class Output(ProgramTest):
    def test_vtk_interpolates_polynomials_exactly(self):
        for family, degree in itertools.product(["omega", "gamma", "diag-e"], [1, 2, 3, 4]):
            result(
                "run",
                STEADY,
                mesh__warp="{degree = 1}",
                discretization__family=family,
                discretization__degree=degree,
                equation__diffusivity=2,
                equation__exact=f"(x/20 - y/5)^{degree}",
                output__vtk=self.folder / "u",
            )
            grid = read_grid(self.folder / "u.vtu")
            self.assertEqual(
                (grid.GetNumberOfCells(), grid.GetCellData().GetArray("region").GetValue(0)), (68, 5)
            )
            for (x, y), values in inside_cells(grid):
                self.assertAlmostEqual(values["u"][0], (x / 20 - y / 5) ** degree, delta=1e-8)
                self.assertAlmostEqual(
                    values["flux"][1], 0.4 * degree * (x / 20 - y / 5) ** (degree - 1), delta=1e-7
                )
                self.assertAlmostEqual(values["error"][0], 0, delta=1e-8)

    def test_vtk_shows_curved_cells(self):
        path = self.case(
            f"mesh.file = '{ROOT}/tests/data/disc_order_5.msh'\ndiscretization.degree = 4\nboundary.dirichlet = 1\noutput.vtk = 'disc'"
        )
        result("run", path)
        radii = [
            np.hypot(*point)
            for point, _ in inside_cells(
                read_grid(self.folder / "disc.vtu"), [(0.37, 0), (0, 0.37), (0.37, 0.63)]
            )
        ]
        self.assertEqual(sum(abs(radius - 1) < 1e-6 for radius in radii), 8)

    def test_a_series_keeps_names_as_text_and_survives_a_restart(self):
        settings = {
            "output.vtk": self.folder / 'a<b>&"c',
            "output.every": 0.03,
            "output.checkpoint": self.folder / "c.h5",
        }
        result("run", UNSTEADY, settings=settings, time__end=0.06)
        result("run", UNSTEADY, "--restart", self.folder / "c.h5", settings=settings)
        entries = list(ET.parse(self.folder / 'a<b>&"c.pvd').iter("DataSet"))
        self.assertEqual([float(entry.get("timestep")) for entry in entries], [0, 0.03, 0.06, 0.09, 0.1])
        self.assertEqual(read_grid(self.folder / entries[4].get("file")).GetNumberOfCells(), 68)

    def test_one_thread_and_two_give_the_same_bits(self):
        files = []
        for threads in [1, 2]:
            result(
                "run",
                UNSTEADY,
                f"--kokkos-num-threads={threads}",
                mesh__refine=3,
                discretization__sat="ldg",
                time__method="rk4",
                time__step=1e-8,
                time__end=1e-7,
                output__vtk=self.folder / "u",
            )
            files.append((self.folder / "u_0000.vtu").read_bytes())
        self.assertEqual(files[0], files[1])

    def test_a_restart_continues_as_if_unbroken(self):
        for method in ["rk4", "chebyshev", "implicit", "krylov"]:
            settings = {
                "time.method": method,
                "time.tolerance": 1e-5,
                "output.every": 0.05,
                "output.checkpoint": self.folder / "c.h5",
            }
            whole = result("run", UNSTEADY, settings=settings)
            result("run", UNSTEADY, settings=settings, time__end=0.05)
            resumed = result("run", UNSTEADY, "--restart", self.folder / "c.h5", settings=settings)
            # The first part shares its tolerance out over a shorter run, and a checkpoint holds neither the
            # implicit method's sum of errors nor the space of the krylov method.
            self.assertAlmostEqual(resumed["steps"], whole["steps"], delta=2 if method == "implicit" else 0)
            self.assert_close(
                resumed["norm"], whole["norm"], {"rk4": 0, "chebyshev": 1e-14}.get(method, 1e-5)
            )

    def test_version_1_opens_and_other_problems_are_refused(self):
        stored = ROOT / "tests/data/checkpoint_v1.h5"  # at t = 0.05
        resumed = result("run", UNSTEADY, "--restart", stored, settings=STORED)
        self.assertEqual(resumed["steps"], 2000)
        self.assert_close(resumed["norm"], result("run", UNSTEADY, settings=STORED)["norm"], 1e-12)
        for phrase, setting in [
            ("family", {"discretization.family": "gamma"}),
            ("degree", {"discretization.degree": 3}),
            ("mesh", {"mesh.refine": 1}),
            ("mesh", {"mesh.warp.y": "y"}),
            ("after the end", {"time.end": 0.01}),
        ]:
            self.assert_fails(2, phrase, "run", UNSTEADY, "--restart", stored, settings=STORED | setting)
        self.assert_fails(
            2,
            "damaged",
            "run",
            UNSTEADY,
            "--restart",
            self.case(stored.read_bytes()[:3000], "cut.h5"),
            settings=STORED,
        )

    def test_a_failed_write_leaves_the_last_checkpoint(self):
        checkpoint = self.folder / "c.h5"
        result("run", UNSTEADY, output__checkpoint=checkpoint)
        before = checkpoint.read_bytes()
        for limit in [0, 100, 2100, len(before) // 2, len(before) - 1]:
            done = subprocess.run(
                command("run", UNSTEADY, output__checkpoint=checkpoint, time__end=0.01),
                capture_output=True,
                text=True,
                check=False,
                preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
            )
            self.assertEqual((done.returncode, done.stderr.count("cannot write")), (1, 1), done.stderr)
            self.assertEqual((checkpoint.read_bytes(), os.listdir(self.folder)), (before, ["c.h5"]))

    def test_a_signal_writes_a_checkpoint_and_stops(self):
        for stop in [signal.SIGINT, signal.SIGTERM]:
            settings = {"time.method": "rk4", "time.step": 1e-5, "output.checkpoint": self.folder / "c.h5"}
            arguments = command(
                "run",
                UNSTEADY,
                settings=settings,
                time__end=1000,
                output__every=500,
                output__vtk=self.folder / stop.name,
            )
            with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
                while process.poll() is None and not (self.folder / f"{stop.name}.pvd").exists():
                    time.sleep(0.01)
                process.send_signal(stop)
                message = process.communicate(timeout=60)[1]
            self.assertEqual(process.returncode, 1)
            end = float(message.split("t = ")[1].split(";")[0]) + 0.001
            resumed = result(
                "run", UNSTEADY, "--restart", self.folder / "c.h5", settings=settings, time__end=end
            )
            self.assert_close(
                resumed["norm"], result("run", UNSTEADY, settings=settings, time__end=end)["norm"], 1e-11
            )

    def test_the_matrix_file_has_the_spectrum_and_is_in_the_callers_order(self):
        result(
            "analyze",
            STEADY,
            "--only=dofs",
            "--matrix",
            self.folder / "k.mtx",
            "--spectrum",
            self.folder / "s.csv",
            discretization__degree=1,
            mesh="{rectangle = {x = [0, 2], y = [0, 1], cells = [2, 1]}}",
        )
        entries = np.loadtxt(self.folder / "k.mtx", skiprows=2)
        matrix = np.zeros((12, 12))
        matrix[entries[:, 0].astype(int) - 1, entries[:, 1].astype(int) - 1] = entries[:, 2]
        self.assertFalse(matrix[3:6, 6:].any())  # element 1 touches element 0 alone
        spectrum = np.loadtxt(self.folder / "s.csv", delimiter=",", skiprows=1)
        np.testing.assert_allclose(spectrum[:, 0], np.linalg.eigvalsh(-6 * matrix), rtol=1e-11)
