"""The program on tetrahedra."""

import csv
import itertools
import math

from harness import BOX, EXAMPLES, ROOT, STEADY, ProgramTest, operator, result
from vtk_reader import inside_cells, read_grid

CUBE = "mesh.box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [2, 2, 2]}\n"


class Reference(ProgramTest):
    def check(self, mesh):
        """Against an independent implementation, for every family, degree and SAT."""
        with open(ROOT / "tests/data/box_steady.csv") as file:
            rows = [row for row in csv.DictReader(file) if row["mesh"] == mesh]
        self.assertEqual(len(rows), 120)
        for row in rows:
            with self.subTest(row=row):
                settings = operator(row) | ({"mesh.warp": "{degree = 1}"} if mesh == "straight" else {})
                found = result("run", BOX, settings=settings, functional__adjoint=bool(row["adjoint_error"]))
                self.assert_close(found["norm"], row["norm"], 1e-9)
                self.assertAlmostEqual(found["error"], float(row["error"]), delta=1e-9)
                self.assert_close(found["functional"], row["functional"], 1e-9)
                self.assert_close(found["probes"][0], row["probe"], 1e-8)
                if row["adjoint_error"]:
                    self.assert_close(found["adjoint_error"], row["adjoint_error"], 1e-3)
                if int(row["p"]) <= 2:
                    found = result("analyze", BOX, "--only=spectral_radius", settings=settings)
                    self.assert_close(found["spectral_radius"], row["spectral_radius"], 1e-7)

    def test_straight(self):
        self.check("straight")

    def test_warped(self):
        self.check("warped")


class Features(ProgramTest):
    def test_rates(self):
        box = "{x = [0, 1.5], y = [0, 1], z = [0, 1], cells = [4, 4, 4]}"
        finest = result("converge", BOX, "--levels=2", mesh__box=box, discretization__degree=2)["levels"][1]
        self.assertGreater(finest["error_rate"], 2.8)
        self.assertGreater(finest["functional_rate"], 3.5)

    def test_every_integrator_and_a_restart(self):
        path = self.case(
            CUBE + "equation = {exact = 'cos(9*t) * (x*y + z^2)', source = 'exact', capacity = '1 + z'}\n"
            "boundary = [{on = 'top', neumann = 'exact'}, {dirichlet = 'exact'}]\n"
            "time = {initial = 'exact', end = 0.02}\noutput.checkpoint = 'u.h5'"
        )
        for method in ["auto", "rk4", "chebyshev", "implicit", "krylov"]:
            result("run", path, time__method=method, time__end=0.01)
            found = result("run", path, "--restart", self.folder / "u.h5", time__method=method)
            self.assertEqual((found["time"], found["stderr"]), (0.02, ""))
            self.assertLess(found["error"], 1e-7)
        self.assert_fails(
            2, "another mesh", "run", path, "--restart", self.folder / "u.h5", mesh__box__z="[0, 2]"
        )
        self.assert_fails(2, "another dimension", "run", STEADY, "--restart", self.folder / "u.h5")

    def test_vtk_interpolates_polynomials_exactly(self):
        path = self.case(CUBE + "equation.source = 'exact'\nboundary.dirichlet = 'exact'\noutput.vtk = 'u'")
        for family, degree, order in itertools.product(["omega", "diag-e"], [1, 2, 3, 4], [1, 5]):
            settings = {"discretization.family": family, "discretization.degree": degree}
            result(
                "run",
                path,
                settings=settings,
                equation__exact=f"(x - y/2 + 2*z)^{degree}",
                mesh__warp=f"{{degree = {order}}}",
            )
            for (x, y, z), values in inside_cells(read_grid(self.folder / "u.vtu"), [(0.21, 0.34, 0.13)]):
                self.assertAlmostEqual(values["u"][0], (x - y / 2 + 2 * z) ** degree, delta=1e-7)
                self.assertAlmostEqual(
                    values["flux"][2], -2 * degree * (x - y / 2 + 2 * z) ** (degree - 1), delta=1e-6
                )

    def test_regions_and_periodic_sides(self):
        path = self.case(
            CUBE + "region = {where = 'z > 0.5', diffusivity = 3}\nperiodic.pair = ['left', 'right']\n"
            "boundary = [{on = 'bottom', dirichlet = 0}, {on = 'top', neumann = '3*nz'}]\n"
            "output.probes = [[0, 0.3, 1]]\ndiscretization.family = 'gamma'"
        )
        found = result("run", path)
        self.assert_close(found["probes"][0], 2, 1e-9)
        self.assert_close(found["boundary_flux"][0], -3, 1e-9)
        self.assert_close(found["volume"], 1, 1e-13)

    def test_the_heat_sink_gives_off_what_it_takes(self):
        found = result("run", EXAMPLES / "heat_sink.toml", output__vtk=self.folder / "u")
        self.assertEqual(found["stderr"], "")
        self.assertLessEqual(found["iterations"], 20)
        self.assert_close(found["boundary_flux"][0], 30, 1e-3)
        self.assert_close(-found["boundary_flux"][1], found["boundary_flux"][0], 1e-8)
        shown = result("mesh", EXAMPLES / "meshes/heat_sink.msh")
        self.assert_close(shown["volume"], (42 * 6 + 5 * 2 * 24) * 40e-9, 1e-10)

    def test_a_probe_on_a_sphere_and_a_narrow_source(self):
        path = self.case(
            f"mesh = {{file = '{ROOT}/tests/data/ball_1.msh', refine = 1}}\nboundary.dirichlet = 7"
        )
        side = math.sqrt(1 / 3)
        self.assert_close(result("run", path, output__probes=[[side] * 3])["probes"][0], 7, 1e-8)
        self.assert_fails(
            2, "outside the mesh, at a distance of 1", "run", path, output__probes=[[0.2, 0.2, -1]]
        )
        narrow = "exp(-((x - 0.31)^2 + (y - 0.23)^2 + (z - 0.27)^2) / 1e-5)"
        self.assertIn("not resolved", result("run", path, equation__source=narrow)["stderr"])

    def test_keys_of_the_wrong_dimension(self):
        for key, plane, solid in [
            ("equation.diffusivity", [[1, 0], [0, 1]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]),
            ("discretization.switch", [1, 2], [1, 2, 3]),
            ("output.probes", [[1, 0]], [[1, 0, 0]]),
        ]:
            self.assert_fails(2, [key, "mesh has tetrahedra"], "run", BOX, settings={key: plane})
            self.assert_fails(2, [key, "mesh has triangles"], "run", STEADY, settings={key: solid})
        self.assert_fails(2, ["uses z", "mesh has triangles"], "run", STEADY, equation__source="z")
        self.assert_fails(2, ["define.Z", "third coordinate"], "run", BOX, define__Z=50)
        for name in ["z", "Z"]:
            found = result("run", STEADY, settings={f"define.{name}": 2}, equation__exact="z")
            self.assert_close(found["max"], 2, 1e-9)
