"""Coefficients, sources and fluxes that depend on u, against analytic solutions."""

import csv
import itertools
import math

from harness import EXAMPLES, ProgramTest, result

SIGMA = 5.670374419e-8
BAR = "mesh.rectangle = {x = [0, 1], y = [0, 0.25], cells = [16, 2]}\n"
SQUARE = "mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [2, 2]}\n"
CUBE = "mesh.box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [1, 1, 1]}\n"
MANUFACTURED = """
[tables]
k = [[0, 1], [5, 3]]
[equation]
exact = "2 + cos(3*t) * sin(2*x + 1) * cos(y)"
diffusivity = "k(u) + x"
capacity = "1 + u^2 / 4"
reaction = "u"
source = "exact"
[[boundary]]
on = "right"
neumann = "exact"
robin = {coefficient = "1 + u", ambient = 1}
radiation = {emissivity = 0.5, ambient = "1 + t", sigma = 0.1}
[[boundary]]
on = "top"
robin = {coefficient = "u", ambient = "exact"}
[[boundary]]
on = "bottom"
radiation = {emissivity = 1, ambient = "exact", sigma = 2}
[[boundary]]
dirichlet = "exact"
"""
PARTS = """
[[contact]]
where = "abs(x - 0.5) < 1e-9"
conductance = 3
[[point]]
at = [0.5, 0.5]
power = 2
"""


def ends(left, right):
    return f'boundary = [{{on = "left", {left}}}, {{on = "right", {right}}}]\n'


def root(function, low, high):
    for _ in range(200):
        middle = (low + high) / 2
        low, high = (middle, high) if function(low) * function(middle) > 0 else (low, middle)
    return low


class Steady(ProgramTest):
    def test_nafems_t2(self):
        case = (
            "mesh.rectangle = {x = [0, 0.1], y = [0, 0.01], cells = [10, 1]}\nequation.diffusivity = 55.6\n"
        )
        case += ends("dirichlet = 1000", "radiation = {emissivity = 0.98, ambient = 300}")
        found = result("run", self.case(case), output__probes="[[0.1, 0.005]]")
        exact = root(lambda u: 556 * (1000 - u) - 0.98 * SIGMA * (u**4 - 300**4), 300, 1000)
        self.assertEqual(round(found["probes"][0]), 927)
        self.assert_close(found["probes"][0], exact, 1e-9)
        self.assert_close(found["boundary_flux"][1], -5.56 * (1000 - exact), 1e-7)
        self.assertLessEqual(found["linear_solves"], 6)

    def test_strong_laws_converge_from_the_default_guess(self):
        """By Kirchhoff's transform, ∫ λ du is linear in x."""
        for law, left, right, potential in [
            ("exp(5*u)", 0, 1, lambda u: math.exp(5 * u) / 5),
            ("1 + 100*u^2", 0, 1, lambda u: u + 100 * u**3 / 3),
            ("1e5 / u", 20, 1500, lambda u: 1e5 * math.log(u)),
            ("u^2.5", 300, 1500, lambda u: u**3.5 / 3.5),
            ("2 + sin(u)", 0, 20, lambda u: 2 * u - math.cos(u)),
        ]:
            with self.subTest(law=law):
                case = BAR + ends(f"dirichlet = {left}", f"dirichlet = {right}")
                found = result("run", self.case(case), equation__diffusivity=law, mesh__refine=2)
                self.assert_close(found["boundary_flux"][1], (potential(right) - potential(left)) / 4, 2e-4)
                self.assertLessEqual(found["linear_solves"], 15)

    def test_radiation_alone_holds_a_body(self):
        for mesh, area in [(SQUARE, 4), (CUBE, 6)]:
            case = mesh + "equation = {diffusivity = 1e7, source = 1e4}\n"
            found = result(
                "run", self.case(case + "[[boundary]]\nradiation = {emissivity = 0.5, ambient = 0}")
            )
            self.assert_close(found["integral"], (1e4 / area / 0.5 / SIGMA) ** 0.25, 1e-6)
            self.assert_close(found["boundary_flux"][0], -1e4, 1e-5)

    def test_bratus_problem(self):
        theta = root(lambda each: each - math.sqrt(6) * math.cosh(each / 4), 0, 4.7)
        case = self.case(BAR + ends("dirichlet = 0", "dirichlet = 0"))
        found = result("run", case, equation__source="3*exp(u)", output__probes="[[0.5, 0.1]]")
        self.assert_close(found["probes"][0], 2 * math.log(math.cosh(theta / 4)), 1e-5)
        self.assert_fails(
            1, ["steady solution", "near (", "where u = "], "run", case, equation__source="4*exp(u)"
        )

    def test_the_order_is_kept(self):
        tensor = {"equation.diffusivity": '[["1 + u", "u/4"], ["u/4", 2]]'}
        for mesh, degree, settings in [
            (SQUARE, 2, {"discretization.sat": "br2-weighted", "discretization.family": "gamma"}),
            (SQUARE, 3, tensor | {"discretization.sat": "sipg", "mesh.warp": '{x = "x + y^2/9"}'}),
            (SQUARE, 3, {"mesh.axisymmetric": True}),
            (CUBE, 2, {}),
        ]:
            with self.subTest(mesh=mesh, settings=settings):
                case = self.case(mesh + MANUFACTURED)
                levels = result(
                    "converge",
                    case,
                    "--levels=3",
                    settings=settings,
                    discretization__degree=degree,
                    mesh__refine=1,
                )["levels"]
                self.assertGreater(levels[-1]["error_rate"], degree + 0.75)
                self.assertLessEqual(max(level["linear_solves"] for level in levels), 10)


class Unsteady(ProgramTest):
    def test_both_methods_have_order_four(self):
        """A uniform body that radiates to 0 K."""
        case = (
            SQUARE
            + 'equation = {diffusivity = 1e-9, capacity = "u", source = "-u^4"}\ntime = {initial = 2, end = 1}'
        )
        for method in ["rk4", "implicit"]:
            errors = [
                result("run", self.case(case), time__method=method, time__step=step, solver__tolerance=1e-13)[
                    "integral"
                ]
                - 2 / 3
                for step in [1 / 256, 1 / 512]
            ]
            self.assertAlmostEqual(math.log2(errors[0] / errors[1]), 4, delta=0.35)

    def test_the_tolerance_is_kept(self):
        for mesh in [SQUARE, CUBE]:
            case = self.case(
                mesh + "time = {initial = 'exact', end = 0.5}\ndiscretization.degree = 2\n" + MANUFACTURED
            )
            tight = result("run", case, time__method="rk4", time__tolerance=1e-11)
            for method, tolerance in itertools.product(["auto", "rk4", "implicit"], [1e-4, 1e-7]):
                found = result("run", case, time__method=method, time__tolerance=tolerance)
                self.assert_close(found["norm"], tight["norm"], tolerance)
                self.assertAlmostEqual(found["error"], tight["error"], delta=tolerance * tight["norm"])

    def test_implicit_stages_cost_the_same_at_any_scale(self):
        path = self.case(SQUARE + "boundary.dirichlet = 0\ntime = {method = 'implicit', end = 0.1}\n")
        unit, *others = (
            result("run", path, equation__diffusivity=f"1 + 50 * u / {scale}", equation__source=10 * scale)
            | {"scale": scale}
            for scale in [1, 2.0**-600, 2.0**600]
        )
        self.assertGreater(unit["applies"], 50 * unit["steps"])  # those of multigrid count too
        for found in others:
            self.assert_close(found["norm"], found["scale"] * unit["norm"], 1e-6)
            self.assert_close(found["applies"], unit["applies"], 0.05)

    def test_explicit_steps_follow_the_stability_limit(self):
        case = SQUARE + 'equation = {diffusivity = "exp(u) / 100", source = 5}\n'
        found = result(
            "run", self.case(case + 'time = {initial = "cos(pi*x) / 100", end = 1, method = "rk4"}')
        )
        self.assert_close(found["integral"], 5, 1e-9)
        self.assertLess(found["max"] - found["min"], 0.002)

    def test_no_latent_heat_is_lost(self):
        """Each peak holds 50, and is far narrower than a step."""
        for method, peak in itertools.product(
            ["rk4", "implicit"],
            ["50 / sqrt(pi) / 1e-3 * exp(-((u - 301) / 1e-3)^2)", "if(abs(u - 301) < 0.01, 2500, 0)"],
        ):
            with self.subTest(method=method, peak=peak):
                case = SQUARE + f'equation = {{capacity = "2 + {peak}", source = "60 + 8 * cos(pi*x)"}}\n'
                case += f"time = {{initial = 300, end = 1, tolerance = 1e-6, method = '{method}'}}"
                found = result("run", self.case(case), discretization__degree=1)
                self.assertGreater(found["min"], 301.1)
                self.assert_close(found["integral"], 305, 1e-6)

    def test_a_front_melts_as_in_stefans_problem(self):
        speed = root(lambda k: k * math.exp(k * k) * math.erf(k) - 1 / math.sqrt(math.pi), 0, 2)
        case = (
            BAR + ends("dirichlet = 1", "neumann = 0") + "tables.peak = [[-0.01, 0], [-0.005, 200], [0, 0]]\n"
        )
        case += 'equation.capacity = "1 + peak(u)"\ntime = {initial = -0.01, end = 0.2, tolerance = 1e-4}'
        found = result("run", self.case(case), output__probes="[[0.2, 0.1]]", discretization__degree=2)
        self.assertAlmostEqual(
            found["probes"][0], 1 - math.erf(0.1 / math.sqrt(0.2)) / math.erf(speed), delta=0.01
        )

    def test_a_pulse_in_a_nonlinear_term_is_seen(self):
        for method, pulse in itertools.product(
            ["auto", "implicit"], ["if(t > 700 && t < 701, 1, 0)", "exp(-(t - 700)^2) / sqrt(pi)"]
        ):
            case = (
                SQUARE
                + f'equation.source = "u * {pulse}"\ntime = {{initial = 1, end = 3600, method = "{method}"}}'
            )
            self.assert_close(
                result("run", self.case(case), discretization__degree=1)["integral"], math.e, 1e-7
            )

    def test_a_robin_coefficient_may_follow_the_time(self):
        case = (
            SQUARE
            + "equation.diffusivity = 1e7\nboundary = [{robin = {coefficient = 'if(t > 1, t, 0) / 4'}}]\n"
        )
        found = result("run", self.case(case + "time = {initial = 1, end = 2}"), discretization__degree=1)
        self.assert_close(found["integral"], math.exp(-1.5), 1e-6)

    def test_the_quench_loses_heat_and_restarts(self):
        files = {"output.history": self.folder / "h.csv", "output.checkpoint": self.folder / "u.h5"}
        case, coarse = EXAMPLES / "quench.toml", files | {"discretization.degree": 2, "time.end": 30}
        whole = result("run", case, settings=coarse)
        result("run", case, settings=coarse | {"time.end": 10})
        again = result("run", case, "--restart", self.folder / "u.h5", settings=coarse)
        self.assertEqual(whole["stderr"], "")
        self.assert_close(again["norm"], whole["norm"], 1e-5)
        with open(self.folder / "h.csv") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([float(row["time"]) for row in rows], list(range(0, 31, 2)))
        area = 2 * math.pi * 0.02 * 0.06 + math.pi * 0.02**2
        self.assert_close(float(rows[0]["boundary_flux_0"]), 0.8 * SIGMA * area * (330**4 - 1120**4), 1e-9)


class Failures(ProgramTest):
    def test_a_failure_says_where_when_and_at_what_u(self):
        heated = SQUARE + "time = {end = 2}\ndiscretization.degree = 1\noutput.every = 0.3\n"
        checkpoint = {"output.checkpoint": self.folder / "u.h5"}
        for method, (equation, phrase) in itertools.product(
            ["rk4", "implicit"],
            [
                ("{source = 1, diffusivity = '1 - u'}", "the diffusivity must be positive"),
                ("{source = 1, diffusivity = [[1, 'u'], ['u', 1]]}", "positive definite"),
                ("{source = 0.5, capacity = '1 - u'}", "the capacity must be positive"),
            ],
        ):
            with self.subTest(method=method, equation=equation):
                case = self.case(heated + f"equation = {equation}")
                phrases = [phrase, "near (", "where u = 1"]
                self.assert_fails(1, phrases, "run", case, settings=checkpoint, time__method=method)
                left = result("run", case, "--restart", self.folder / "u.h5", time__end=0.9)
                self.assertAlmostEqual(left["time"], 0.9)

    def test_radiation_needs_absolute_temperatures(self):
        case = BAR + ends("neumann = -1e4", "radiation = {emissivity = 1, ambient = 300}")
        self.assert_fails(1, ["absolute temperature", "u = -", "at (1, "], "run", self.case(case))
        self.assert_fails(
            1, ["at t = ", "absolute"], "run", self.case(case + "time = {initial = 300, end = 9}")
        )
        self.assert_fails(2, "in kelvin", "run", self.case(case.replace("300", "-20")))

    def test_a_steady_solution_out_of_range_is_named(self):
        case = self.case(BAR + ends("dirichlet = 0", "neumann = 1") + "equation.diffusivity = '1 - u'")
        self.assert_fails(1, ["diffusivity must be positive", "where u = "], "run", case)

    def test_what_needs_a_linear_problem_says_so(self):
        case = self.case(SQUARE + "equation.diffusivity = '1 + u'\n[[boundary]]\ndirichlet = 0")
        self.assert_fails(2, "depends on u", "analyze", case)
        self.assert_fails(2, "depends on u", "run", case, functional="{volume = 1, adjoint = true}")
        self.assert_fails(2, "is for linear problems", "run", case, time="{end = 1, method = 'krylov'}")
        self.assert_fails(2, "must not depend on u", "run", case, settings={"boundary.0.dirichlet": "u"})

    def test_a_case_that_defines_u_keeps_its_meaning(self):
        for name in "uU":
            case = (
                SQUARE
                + f"define.{name} = 'x + 1'\nequation = {{diffusivity = 'u', exact = 'u', source = 'exact'}}\n"
            )
            found = result("run", self.case(case + "[[boundary]]\ndirichlet = 'u'"))
            self.assertLess(found["error"], 1e-9)
            self.assertNotIn("linear_solves", found)
