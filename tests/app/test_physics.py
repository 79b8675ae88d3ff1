"""Materials, boundaries and the worked examples."""

import itertools

from harness import EXAMPLES, ProgramTest, result

EVERYTHING = """
[mesh]
rectangle = { x = [0, 2], y = [0, 1], cells = [8, 4] }
warp = { x = "x + 0.05*sin(2*pi*x)*sin(pi*y)" }
[[periodic]]
pair = ["left", "right"]
[discretization]
sat = "br2-weighted"
degree = 4
[equation]
exact = "(1 + y*y) * (2 + sin(pi*x - 3*t)) + exp(-(y - t)^2)"
source = "exact"
diffusivity = [[2, 0.3], [0.3, "1 + y"]]
[[region]]
where = "x < 1"
capacity = "3 + y"
reaction = 5
[[boundary]]
on = "top"
robin = { coefficient = "2 + x", ambient = "exact" }
[[boundary]]
neumann = "exact"
"""

LAYERS = """
[define]
k = 1e6
[mesh]
rectangle = { x = [0, 1], y = [0, 1], cells = [8, 8] }
[[region]]
where = "x > 0.5"
diffusivity = "k"
[[boundary]]
dirichlet = "exact"
[equation]
exact = "if(x < 0.5, x, 0.5 + (x - 0.5) / k) + y"
"""


class Physics(ProgramTest):
    def test_all_features_with_every_solver_and_integrator(self):
        path = self.case(EVERYTHING)
        for method, preconditioner in [
            ("cg", "jacobi"),
            ("cg", "multigrid"),
            ("gmres", "multigrid"),
            ("direct", "auto"),
        ]:
            self.assertLess(
                result("run", path, solver__method=method, solver__preconditioner=preconditioner)["error"],
                2e-4,
            )
        for method in ["rk4", "chebyshev", "implicit", "krylov"]:
            found = result(
                "run", path, time__method=method, time__end=0.02, time__initial="exact", time__tolerance=1e-6
            )
            self.assertLess(found["error"], 2e-4, method)

    def test_piecewise_linear_solutions_are_exact_under_extremes(self):
        path = self.case(LAYERS)
        extremes = [
            {},
            {"mesh.rectangle.y": "[0, 1e-3]"},
            {"equation.diffusivity": "[[1, 0], [0, 1e-10]]", "region.0.diffusivity": "[['k', 0], [0, 1e-4]]"},
        ]
        for settings, family, sat in itertools.product(
            extremes, ["omega", "gamma", "diag-e"], ["br2", "br2-weighted"]
        ):
            with self.subTest(settings=settings, family=family, sat=sat):
                settings = settings | {"discretization.family": family, "discretization.sat": sat}
                found = result("run", path, settings=settings)
                self.assertLess(found["error"], 1e-7 * found["norm"])
                self.assertEqual("br2-weighted" in found["stderr"], sat == "br2")
                self.assertLess(
                    result("analyze", path, "--only=max_real_eigenvalue", settings=settings)[
                        "max_real_eigenvalue"
                    ],
                    0,
                )

    def test_an_offset_does_not_hide_the_rise(self):
        path = self.case(LAYERS)
        for sat, refine in itertools.product(["br2", "br2-weighted"], [0, 2]):
            cold, warm = (
                result(
                    "run",
                    path,
                    equation__source=1,
                    equation__exact=level,
                    discretization__sat=sat,
                    mesh__refine=refine,
                )
                for level in [0, 293]
            )
            self.assert_close(warm["max"] - 293, cold["max"], 1e-3)
            self.assert_close(warm["integral"] - 293, cold["integral"], 1e-3)

    def test_the_flux_balances_the_source(self):
        for sat in ["br2", "ldg-unmodified", "nipg"]:
            found = result(
                "run",
                EXAMPLES / "nafems_t4.toml",
                equation__source="6000*x",
                discretization__sat=sat,
                output="{}",
            )
            self.assert_close(sum(found["boundary_flux"]), -1080, 1e-7)
            self.assertEqual(found["insulated_facets"], 40)

    def test_nafems_t4(self):
        found = result("run", EXAMPLES / "nafems_t4.toml", output__vtk=self.folder / "t4")
        self.assertAlmostEqual(found["probes"][0], 18.25, delta=0.005)

    def test_bracket(self):
        def run(**settings):
            return result(
                "run",
                EXAMPLES / "bracket.toml",
                output__vtk=self.folder / "b",
                output__checkpoint=self.folder / "b.h5",
                **settings,
            )

        found = run()
        self.assert_close(found["boundary_flux"][0], 2e5 * 0.012, 1e-12)
        # Another family, degree and integrator must find the same rise.
        other = run(
            discretization__family="gamma",
            discretization__degree=2,
            time__method="implicit",
            time__tolerance=1e-5,
        )
        for a, b in zip(found["probes"], other["probes"]):
            self.assert_close(a - 293, b - 293, 5e-3)
        self.assertTrue(293 < found["probes"][1] < found["probes"][0])
        # With no cooling and one capacity, all the heat that went in is still there.
        closed = run(settings={"boundary.1.robin.coefficient": 0, "region.1.capacity": 3.9e6}, time__end=60)
        self.assert_close(3.9e6 * (closed["integral"] - 293 * closed["area"]), 2400 * 50, 1e-5)

    def test_a_problem_with_no_anchor(self):
        path = self.case(
            'mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [8, 8]}\nequation = {exact = "cos(pi*x)", source = "exact"}'
        )
        for method in ["auto", "direct"]:
            self.assertLess(result("run", path, solver__method=method)["error"], 1e-5)
            self.assert_fails(
                2,
                "The imbalance is 0.5",
                "run",
                path,
                solver__method=method,
                equation__source="cos(pi*x) + 0.5",
            )
        found = result("analyze", path)
        self.assertEqual((found["condition_number"], found["singular"]), (None, True))
