"""Error estimates, adapted meshes, sensitivities, and starts from another mesh."""

import itertools
import math
import os
import random

from harness import EXAMPLES, ROOT, UNSTEADY, ProgramTest, result
from test_output import STORED
from vtk_reader import cell_data

# [0, 2]^d less the cell [1, 2]^d
CORNERS = {
    dimension: f"""
    mesh.file = "{EXAMPLES}/meshes/corner_{dimension}d.msh"
    boundary = [{{where = "x > 2 - 1e-9", dirichlet = 1}}, {{where = "{cold}", dirichlet = 0}}]
    goal.of = "boundary_flux.0"
    """
    for dimension, cold in [(2, "y > 2 - 1e-9"), (3, "x < 1e-9")]
}
JOINED = """
define = {k = 2, c = 3}
mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [4, 2]}
discretization.degree = 2
region = [{name = "a", where = "x < 0.5", conductivity = "k + y", power = 1}, {name = "b"}]
contact = [{where = "abs(x - 0.5) < 1e-9", conductance = "c"}]
boundary = [{on = "right", dirichlet = "y^2"}]
goal = {of = "regions.a.mean", sensitivities = ["k", "c"]}
"""
CONDUCTANCES = {2: 0.3908504807, 3: 1.621089}  # the second to 2e-6
SQUARE = "mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [4, 4]}\n"
CUBE = "mesh.box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [2, 2, 2]}\n"


class GoalTest(ProgramTest):
    def corner(self, dimension=2, more=""):
        return self.case(CORNERS[dimension] + more)


class Estimates(GoalTest):
    def test_on_smooth_problems_it_is_the_error(self):
        smooth = """
        equation = {exact = "exp(x + y/2)", source = "exact", conductivity = "K"}
        boundary = [{on = "left", dirichlet = "exact"}, {robin = {coefficient = 2, ambient = "exact"}}]
        region = [{name = "all"}]
        functional.volume = "x"
        """
        across = 2 * math.expm1(0.5)
        linear = {
            "functional": across,
            "boundary_flux.0": -across,
            "regions.all.mean": math.expm1(1) * across,
        }
        for mesh, degree, of in itertools.product([SQUARE, CUBE], [1, 2, 3, 4], linear):
            if degree == 4 and (mesh == CUBE) == (of != "boundary_flux.0"):
                continue
            with self.subTest(mesh=mesh, degree=degree, of=of):
                coarse = mesh if degree < 3 else mesh.replace("4", "2").replace("2, 2, 2", "1, 1, 1")
                case = self.case(coarse + smooth)
                settings = {
                    "goal.of": of,
                    "discretization.degree": degree,
                    "define.K": 1,
                    "solver.tolerance": 1e-13,
                }
                if of == "boundary_flux.0":  # its adjoint is singular where a Robin side meets the left one
                    goal = result("run", case, settings=settings)["goal"]
                    self.assertTrue(0.3 < goal["estimated_error"] / (linear[of] - goal["value"]) < 3, goal)
                    ends = "[{on = 'left', dirichlet = 'exact'}, {on = 'right', dirichlet = 'exact'}, {neumann = 'exact'}]"
                    settings |= {"boundary": ends, "define.K": "1 + x"}
                goal = result("run", case, settings=settings)["goal"]
                self.assertEqual(goal["cycles"], 1)
                self.assertTrue(0.7 < goal["estimated_error"] / (linear[of] - goal["value"]) < 1.4, goal)
        for mesh, family in [(SQUARE, "gamma"), (SQUARE, "diag-e"), (CUBE, "omega")]:
            settings = {"define.K": "1 + u/2", "discretization.degree": 2, "discretization.family": family}
            goal = result("run", self.case(mesh + smooth), goal__of="functional", settings=settings)["goal"]
            self.assertTrue(0.7 < goal["estimated_error"] / (across - goal["value"]) < 1.4, goal)

    def test_it_follows_contacts_about_an_axis_and_a_probe(self):
        pipe = """
        mesh = {rectangle = {x = [1, 3], y = [0, 1], cells = [4, 2]}, axisymmetric = true}
        discretization.degree = 2
        boundary = [{on = "left", dirichlet = 1}, {on = "right", dirichlet = 0}]
        contact = [{where = "abs(x - 2) < 1e-9", conductance = 4}]
        output = {probes = [[1.2, 0.37]], vtk = "pipe"}
        """
        resistance = math.log(3) + 1 / (2 * 4)
        for of, exact in [
            ("boundary_flux.0", 2 * math.pi / resistance),
            ("probes.0", 1 - math.log(1.2) / resistance),
        ]:
            goal = result("run", self.case(pipe), goal__of=of)["goal"]
            self.assertTrue(0.7 < goal["estimated_error"] / (exact - goal["value"]) < 1.4, goal)
            self.assert_close(
                sum(cell_data(self.folder / "pipe.vtu", "estimated_error")), goal["estimated_error"], 1e-9
            )

    def test_on_random_corners_and_jumps_it_is_within_a_factor_of_three(self):
        first, count = map(int, os.environ.get("SBPSAT_RANDOM_SEEDS", "0:20").split(":"))
        ratios, misses = [], []
        for seed in range(first, first + count):
            draw = random.Random(seed)
            x, y = draw.choice([0.5, 1, 1.5]), draw.choice([0.5, 1])
            settings = {
                "mesh.refine": draw.choice([1, 2]),
                "discretization.degree": draw.randint(1, 4),
                "discretization.sat": draw.choice(["br2", "br2-weighted", "sipg"]),
                "equation": f"{{source = '{draw.uniform(0, 3)}*x', conductivity = '1 + {draw.choice([0, 0, 0.5])}*u^2'}}",
                "region": f"[{{name = 'a', where = 'x < {x} && y < {y}', conductivity = {10 ** draw.uniform(-1.5, 1.5)}}}]",
                "output.probes": f"[[{draw.uniform(0.1, 1.9)}, {draw.uniform(0.1, 0.9)}]]",
                "goal.of": draw.choice(["boundary_flux.0", "boundary_flux.1", "regions.a.mean", "probes.0"]),
            }
            tolerance = 10 ** draw.uniform(-6 if settings["discretization.degree"] > 1 else -3.5, -3)
            case = self.corner()
            goal = result("run", case, settings=settings)["goal"]
            adapted = result("run", case, settings=settings, goal__tolerance=tolerance)["goal"]
            finer = max(1e-10, min(tolerance, abs(goal["estimated_error"] / goal["value"])) / 100)
            exact = result(
                "run", case, settings=settings | {"discretization.degree": 3}, goal__tolerance=finer
            )["goal"]
            ratios.append(
                goal["estimated_error"] / (exact["value"] + exact["estimated_error"] - goal["value"])
            )
            misses.append(abs(adapted["value"] / exact["value"] - 1) / tolerance)
        print(
            "estimate over error:",
            [round(each, 2) for each in sorted(ratios)],
            "worst error over tolerance:",
            max(misses),
        )
        self.assertGreaterEqual(sum(0.3 < each < 3 for each in ratios), 0.9 * count)
        self.assertLess(max(misses), 1)

    def test_what_it_cannot_do_is_said(self):
        case = self.corner()
        self.assertIn("not adjoint consistent", result("run", case, discretization__sat="nipg")["stderr"])
        for settings, cause in [
            ({"goal.of": "probes.0"}, "has 0 output.probes"),
            ({"goal.of": "boundary_flux.2"}, "has 2 [[boundary]]"),
            ({"goal.of": "functional"}, "no [functional]"),
            ({"goal.of": "regions.die.mean"}, "die"),
            ({"goal.of": "heat"}, "boundary_flux"),
            ({"time.end": 1}, "needs a steady problem"),
            ({"goal.tolerance": 1}, "is relative"),
            ({"goal.sensitivities": "['k']"}, "'k'"),
            ({"goal.sensitivities": "['k']", "define.k": "x"}, "must be a constant"),
            ({"goal.sensitivities": "['k']", "define.k": 1, "mesh.refine": "k"}, "no sensitivity to 'k'"),
            (
                {"goal.sensitivities": "['k']", "define.k": 1, "mesh.scale": "k", "goal.tolerance": 0.1},
                "changes the mesh",
            ),
        ]:
            self.assert_fails(2, cause, "run", case, settings=settings)


class Adaptation(GoalTest):
    def test_the_corners_meet_their_tolerances(self):
        for dimension, tolerance, most in [(2, 1e-8, 40_000), (3, 1e-5, 400_000)]:
            found = result("run", self.corner(dimension), goal__tolerance=tolerance)
            self.assertEqual(found["stderr"], "")
            self.assert_close(found["goal"]["value"], CONDUCTANCES[dimension], tolerance)
            self.assertEqual(found["goal"]["value"], found["boundary_flux"][0])
            self.assertLess(found["dofs"], most)

    def test_it_stops_at_max_dofs_and_at_round_off(self):
        found = result("run", self.corner(), goal__tolerance=1e-10, goal__max_dofs=2000)
        self.assertTrue(1000 < found["dofs"] <= 2000)
        self.assertRegex(found["stderr"], "max_dofs, 2000. The goal is 0.39085.*estimated error")
        odd = "boundary = [{dirichlet = 'x - 0.5'}]\nregion = [{name = 'a'}]\ngoal = {of = 'regions.a.mean', tolerance = 1e-6}"
        self.assertIn("is the goal zero?", result("run", self.case(SQUARE + odd))["stderr"])

    def test_a_goal_with_no_finite_value_says_so(self):
        source = "boundary = [{dirichlet = 0}]\npoint = [{at = [0.3, 0.4], power = 1}]\noutput.probes = [[0.3, 0.4], [0.6, 0.5]]\n"
        case = self.case(
            SQUARE + source + "region = [{name = 'a'}]\ngoal = {of = 'probes.0', tolerance = 1e-6}"
        )
        self.assert_fails(2, "no finite value", "run", case)
        self.assert_fails(1, ["no finite value", "point source"], "run", case, goal__of="regions.a.max")
        green = 4 * sum(  # the sum over the modes along x, in closed form along y
            math.sin(0.3 * k)
            * math.sin(0.6 * k)
            * math.sinh(0.4 * k)
            * math.sinh(0.5 * k)
            / (2 * k * math.sinh(k))
            for k in (math.pi * n for n in range(1, 200))
        )
        self.assert_close(result("run", case, goal__of="probes.1")["goal"]["value"], green, 1e-6)
        jump = "boundary = [{on = 'left', dirichlet = 1}, {dirichlet = 0}]\ngoal = {of = 'boundary_flux.0', tolerance = 1e-3}"
        self.assert_fails(1, ["no finite value", "Dirichlet"], "run", self.case(SQUARE + jump))

    def test_curves_names_contacts_and_joins_are_kept(self):
        ring = """
        mesh = {rectangle = {x = [0, 2], y = [0, 1], cells = [4, 2]}, warp = {y = "y + sin(pi*x)/10"}}
        periodic = [{pair = ["left", "right"]}]
        region = [{name = "a", where = "x < 1", power = 1}, {name = "b", conductivity = 5}]
        contact = [{where = "abs(x - 1) < 1e-9", conductance = 3}]
        boundary = [{on = "top", where = "x > 1", dirichlet = 0}]
        goal = {of = "regions.a.max"}
        """
        first, found = (
            result("run", self.case(ring), settings=more) for more in [{}, {"goal.tolerance": 1e-6}]
        )
        other = result("run", self.case(ring), goal__tolerance=1e-7, discretization__degree=4)
        self.assert_close(found["goal"]["value"], other["goal"]["value"], 1e-6)
        self.assert_close(found["regions"]["a"]["area"], first["regions"]["a"]["area"], 1e-12)
        self.assert_close(found["interfaces"][0]["heat"], 1, 1e-8)
        self.assertEqual(found["goal"]["value"], found["regions"]["a"]["max"])


class Sensitivities(GoalTest):
    NAMES = {"k": 2, "h": 3, "q": 1.5, "c": 4, "wall": 0.7, "loss": 0, "spot": 0.3, "size": 1, "rise": 0.4}

    def assert_differences(self, text, names, **more):
        case = self.case(text)
        settings = {f"define.{name}": value for name, value in self.NAMES.items()} | more
        settings |= {"solver.tolerance": 1e-13, "discretization.degree": 2}

        def goal(changes):
            return result("run", case, settings=settings | changes)["goal"]

        slopes, step = goal({"goal.sensitivities": str(names)})["sensitivities"], 2e-3
        for name in names:
            value = self.NAMES[name]
            weights = {-2: 1, -1: -8, 1: 8, 2: -1} if value else {0: -25, 1: 48, 2: -36, 3: 16, 4: -3}
            values = {at: goal({f"define.{name}": value + at * step})["value"] for at in weights}
            with self.subTest(name=name, more=more):
                self.assert_close(
                    slopes[name], sum(weights[at] * values[at] for at in weights) / 12 / step, 1e-6
                )

    def test_of_a_linear_problem(self):
        text = """
        mesh.rectangle = {x = [0, "size"], y = [0, 1], cells = [2, 2]}
        equation = {source = "exp(-5*(y - spot)^2)", reaction = "loss"}
        region = [{name = "a", where = "x < size/2", conductivity = ["k", "1/k"], power = "q"}, {conductivity = 1}]
        contact = [{where = "abs(y - 0.5) < 1e-9", conductance = "c"}]
        boundary = [{on = "left", dirichlet = "wall*y"}, {on = "top", robin = {coefficient = "h", ambient = 0}}]
        output.probes = [[0.3, 0.2]]
        """
        self.assert_differences(
            text, ["k", "h", "q", "c", "wall", "loss", "spot", "size"], **{"goal.of": "regions.a.mean"}
        )
        for of, sat in [
            ("boundary_flux.0", "br2-weighted"),
            ("boundary_flux.1", "nipg"),
            ("probes.0", "ldg"),
            ("boundary_flux.0", "ldg-unmodified"),
        ]:
            self.assert_differences(text, ["k", "h"], **{"goal.of": of, "discretization.sat": sat})

    def test_of_a_nonlinear_problem(self):
        text = """
        equation = {conductivity = "k + rise*u^2", source = "q*exp(-u)"}
        region = [{name = "a"}]
        contact = [{where = "abs(x - 0.5) < 1e-9", conductance = "c*(1 + u^2)"}]
        boundary = [{on = "left", dirichlet = "1 + wall*y"}, {on = "top", robin = {coefficient = "h*(1 + u)", ambient = 0}},
                    {on = "right", radiation = {emissivity = 0.5, ambient = 0.5, sigma = 1}}]
        """
        warped = "mesh.warp = {y = 'y + x*(1 - x)*y/5'}\n"
        flat, solid = SQUARE.replace("4", "2") + warped, CUBE.replace("2, 2, 2", "2, 1, 1") + warped
        self.assert_differences(
            flat + text, ["rise", "c", "h", "q", "wall"], **{"goal.of": "boundary_flux.0"}
        )
        self.assert_differences(
            solid + text, ["rise", "c"], **{"goal.of": "boundary_flux.0", "discretization.sat": "br1"}
        )
        self.assert_differences(
            solid + text, ["k"], **{"goal.of": "boundary_flux.2", "discretization.family": "gamma"}
        )
        tensor = {
            "equation.conductivity": "[['k + u', 'rise*u/4'], ['rise*u/4', 2]]",
            "goal.of": "regions.a.mean",
        }
        self.assert_differences(
            SQUARE.replace("4", "2") + text,
            ["rise"],
            **tensor,
            **{"mesh.axisymmetric": True, "mesh.rectangle.x": "[0.25, 0.75]"},
        )


class Checkpoints(GoalTest):
    def test_an_adapted_run_restarts_on_its_mesh(self):
        for dimension, tolerance in [(2, 1e-5), (3, 2e-4)]:
            case = self.corner(dimension, "output.checkpoint = 'c.h5'")
            first = result("run", case, goal__tolerance=tolerance)
            again = result("run", case, "--restart", self.folder / "c.h5", goal__tolerance=tolerance)
            self.assertEqual((again["dofs"], again["goal"]["cycles"]), (first["dofs"], 1))
            self.assertLessEqual(again["iterations"], 1)
            finer = result("run", case, "--restart", self.folder / "c.h5", goal__tolerance=tolerance / 4)
            self.assert_close(finer["goal"]["value"], CONDUCTANCES[dimension], tolerance / 4)
            self.assert_fails(
                2, "another mesh", "run", case, "--restart", self.folder / "c.h5", mesh__scale=1.001
            )

    def test_an_unsteady_run_starts_from_any_mesh_that_covers_it(self):
        steady = "equation = {exact = 'x*x - y*y + x*y'}\nboundary = [{dirichlet = 'exact'}]\n"
        start = "time = {end = 0, initial = {from = 'old.h5'}}\n"
        for mesh, other in [(SQUARE, "[3, 5]"), (CUBE, "[1, 3, 2]")]:
            result("run", self.case(mesh + steady), output__checkpoint="old.h5", discretization__degree=2)
            case, kind = self.case(mesh + steady + start), "rectangle" if mesh == SQUARE else "box"
            for settings in [
                {},
                {f"mesh.{kind}.cells": other, "discretization.family": "gamma"},
                {"mesh.scale": 0.7},
            ]:
                self.assertLess(result("run", case, settings=settings)["error"], 1e-9)
            self.assert_fails(2, ["time.initial", "does not cover"], "run", case, mesh__scale=1.5)
            self.assert_fails(2, "would replace", "run", case, output__checkpoint="old.h5")
        found = result("run", case, region="[{name = 'a', where = 'x < 0.5', initial = 7}, {name = 'b'}]")
        self.assertEqual(round(found["regions"]["a"]["min"], 9), 7)
        self.assert_close(found["regions"]["b"]["mean"], 7 / 12 - 1 / 3 + 3 / 8, 1e-9)

    def test_a_checkpoint_of_the_first_format_is_a_start_too(self):
        stored = ROOT / "tests/data/checkpoint_v1.h5"
        old = result("run", UNSTEADY, "--restart", stored, settings=STORED | {"time.end": 0.05})
        start = {"time": f"{{end = 0, initial = {{from = '{stored}'}}}}", "mesh.file": STORED["mesh.file"]}
        self.assert_close(
            result("run", UNSTEADY, settings=start | {"discretization.degree": 4})["norm"], old["norm"], 0.01
        )

    def test_a_curved_mesh_is_in_its_checkpoint(self):
        mesh = f"mesh.file = '{EXAMPLES / 'meshes/bracket.msh'}'\nequation.exact = 'x + 2*y'\n"
        result("run", self.case(mesh + "time = {end = 0, initial = 'exact'}\noutput.checkpoint = 'old.h5'"))
        found = result(
            "run", self.case(mesh + "time = {end = 0, initial = {from = 'old.h5'}}"), mesh__refine=1
        )
        self.assertLess(found["error"], 1e-6 * found["norm"])
