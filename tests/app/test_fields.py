"""Several fields, and single precision, from case files."""

import csv
import math

from harness import EXAMPLES, UNSTEADY, ProgramTest, result
from vtk_reader import read_grid

SQUARE = "mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [2, 2]}\n"
CUBE = "mesh.box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [1, 1, 1]}\n"
# Each kind of law reads another field, and one field is a million times the others.
COUPLED = """
[define]
p = "1.5 + sin(2*x + y - t) / 2"
q = "1e6 * (2 + cos(x - 2*y + t))"

[fields.a]
diffusivity = "1 + b / 4e6"
reaction = "c"
source = "exact"
exact = "p"
initial = "exact"

[fields.b]
diffusivity = 0.5
capacity = "1 + a"
reaction = "a^2"
source = "exact"
exact = "q"
initial = "exact"

[fields.c]
diffusivity = 0
reaction = "3 + a * c"
source = "exact"
exact = "p^2 + x"
initial = "exact"

[[boundary]]
field = "a"
on = "right"
robin = {coefficient = "c", ambient = "exact"}

[[boundary]]
dirichlet = "exact"
"""
BINDING = """
[fields.free]
source = "-rate * (free * site - bound)"
initial = "1 + cos(pi*x)"
[fields.site]
diffusivity = 0.1
source = "-rate * (free * site - bound)"
initial = 2
[fields.bound]
diffusivity = 0
source = "rate * (free * site - bound)"
[define]
rate = 10
"""
SINGLE = {"discretization.precision": "single"}


def errors(found):
    return {name: field["error"] / field["norm"] for name, field in found["fields"].items()}


class Fields(ProgramTest):
    def test_coupled_exact_solutions_converge(self):
        for mesh, degree in [(SQUARE, 3), (CUBE, 2)]:
            for time in ["", "[time]\nend = 0.2\ntolerance = 1e-7"]:
                with self.subTest(mesh=mesh, time=time):
                    path = self.case(mesh + COUPLED + time)
                    last = result("converge", path, "--levels", 3, discretization__degree=degree)["levels"][
                        -1
                    ]
                    self.assertEqual(list(last["fields"]), ["a", "b", "c"])
                    for name, field in last["fields"].items():
                        self.assertGreater(field["error_rate"], degree + 0.5, name)
                        self.assertLess(field["error"], 2e-3 * field["norm"], name)

    def test_the_methods_agree_in_each_field(self):
        path = self.case(SQUARE + COUPLED + "[time]\nend = 0.05\n[output]\nprobes = [[0.3, 0.6]]")
        tensor = {"fields.a.diffusivity": '[["1 + b/4e6", "c/20"], ["c/20", 1]]', "discretization.degree": 2}
        explicit, implicit = (
            result("run", path, settings=tensor, time__method=each) for each in ["rk4", "implicit"]
        )
        for name, field in explicit["fields"].items():
            self.assert_close(implicit["fields"][name]["probes"][0], field["probes"][0], 3e-8)

    def test_a_front_moves_at_its_known_speed(self):
        # Nagumo's front has the speed √2 (1/2 - a). Here it is carried by two fields that must keep v + w = 1.
        path = self.case("""
            mesh.rectangle = {x = [-16, 24], y = [0, 1], cells = [30, 1]}
            define = {rate = "v * w * (v - 0.2)", start = "1 / (1 + exp(x / sqrt(2)))"}
            fields.v = {source = "rate", initial = "start"}
            fields.w = {source = "-rate", initial = "1 - start"}
            time = {end = 10, tolerance = 1e-6}""")
        found = result("run", path)
        self.assert_close((found["fields"]["v"]["integral"] - 16) / 10, math.sqrt(2) * 0.3, 1e-4)

    def test_a_sum_is_kept(self):
        path = self.case(SQUARE + BINDING + "[time]\nend = 0.3\ntolerance = 1e-6")
        for settings, tolerance in [
            ({"time.method": "rk4"}, 1e-12),
            ({"time.method": "implicit", "define.rate": 1e7}, 1e-6),
        ]:
            fields = result("run", path, settings=settings)["fields"]
            self.assertGreater(fields["bound"]["integral"], 0.5)
            self.assert_close(fields["site"]["integral"] + fields["bound"]["integral"], 2, tolerance)
            self.assert_close(
                fields["free"]["integral"] + fields["bound"]["integral"], 1, max(tolerance, 1e-7)
            )

    def test_a_steady_field_that_only_diffuses_may_heat_another(self):
        # c'' = 4 c, and T'' = -4000 c, so T + 1000 c is linear.
        path = self.case("""
            mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [8, 1]}
            fields.T = {diffusivity = 1e-3, source = "4 * c", exact = "1300 - 1000 * cosh(2*x) / cosh(2)"}
            fields.c = {reaction = "4 + 0 * T", exact = "cosh(2*x) / cosh(2)"}
            boundary = [{on = "right", field = "T", dirichlet = 300}, {on = "right", field = "c", dirichlet = 1}]""")
        found = result("run", path)
        self.assertLess(max(errors(found).values()), 1e-6)
        self.assertEqual(found["fields"]["c"]["boundary_flux"][0], 0)
        self.assert_close(found["fields"]["c"]["boundary_flux"][1], 2 * math.tanh(2), 1e-7)
        self.assert_close(found["fields"]["T"]["boundary_flux"][0], -2 * math.tanh(2), 1e-7)

    def test_auto_leaves_rk4_where_diffusion_is_stiff(self):
        path = self.case(SQUARE + BINDING + "[time]\nend = 2\ntolerance = 1e-4")
        short = result("run", path, mesh__refine=2, time__method="rk4", time__end=0.02)
        found = result("run", path, mesh__refine=2)
        self.assertLess(found["applies"], 100 * short["applies"] / 5)

    def test_files_carry_every_field(self):
        files = "[output]\nvtk = 'u'\nhistory = 'h.csv'\ncheckpoint = 'u.h5'\nprobes = [[0.5, 0.25]]\nevery = 0.01"
        path = self.case(SQUARE + COUPLED + "[time]\nend = 0.02\n" + files)
        whole = result("run", path)
        result("run", path, time__end=0.01)
        restarted = result("run", path, "--restart", self.folder / "u.h5")
        with open(self.folder / "h.csv") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([float(row["time"]) for row in rows], [0, 0.01, 0.02])
        data = read_grid(max(self.folder.glob("u*.vtu"))).GetPointData()
        names = {data.GetArrayName(i) for i in range(data.GetNumberOfArrays())}
        self.assertEqual(names, {"a", "b", "c", "flux_a", "flux_b", "error_a", "error_b", "error_c"})
        for name, field in whole["fields"].items():
            self.assert_close(restarted["fields"][name]["norm"], field["norm"], 1e-8)
            self.assert_close(float(rows[-1][f"{name}.probe_0"]), field["probes"][0], 1e-7)
            self.assert_close(data.GetArray(name).GetRange()[1], field["max"], 0.01)
        for text, cause in [
            ("[time]\nend = 1", "another set of fields: 3 named"),
            (BINDING, "has no field 'free'"),
        ]:
            self.assert_fails(
                2, cause, "run", self.case(SQUARE + text, "other.toml"), "--restart", self.folder / "u.h5"
            )

    def test_regions_and_points_are_by_field(self):
        path = self.case(
            SQUARE
            + """
            fields = {a = {}, b = {capacity = 2}, c = {diffusivity = 0}}
            region = [{where = "x < 0.5", field = ["b", "c"], source = "4 * t", capacity = 4}]
            point = [{at = [0.3, 0.3], field = "a", power = 3}]
            time = {end = 0.01}"""
        )
        fields = result("run", path)["fields"]
        self.assert_close(fields["a"]["integral"], 0.03, 1e-7)
        self.assert_close(fields["c"]["integral"], 0.01**2 / 4, 1e-7)
        self.assertGreater(fields["b"]["integral"], fields["c"]["integral"])

    def test_32_fields_run_and_more_are_refused(self):
        def chain(count):
            return (
                SQUARE
                + "time.end = 1e-3\nfields.f0.initial = 1\n"
                + "".join(
                    f"fields.f{i} = {{diffusivity = 0, source = '1000 * f{i - 1}', initial = 1}}\n"
                    for i in range(1, count)
                )
            )

        self.assert_close(result("run", self.case(chain(32)))["fields"]["f31"]["max"], math.e, 1e-7)
        self.assert_fails(2, "has 33 fields, and the most is 32", "run", self.case(chain(33)))

    def test_faults_name_their_cause(self):
        path = self.case(SQUARE + BINDING + "[time]\nend = 0.01")
        for status, cause, settings in [
            (2, "[fields] takes its place", {"equation.source": 1}),
            (2, "each field has its own `initial`", {"time.initial": 1}),
            (2, "'u'", {"fields.free.source": "u"}),
            (2, "'rate' has a meaning already", {"fields.rate.initial": 1}),
            (
                2,
                "does not diffuse, so it takes no boundary",
                {"boundary": "[{field = 'bound', dirichlet = 1}]"},
            ),
            (2, "'sites'", {"boundary": "[{field = 'sites', dirichlet = 1}]"}),
            (2, "the capacity must be positive", {"fields.bound.capacity": "x - 0.5"}),
            (2, "one linear equation", {"time.method": "krylov"}),
            (1, "of the field 'bound' must be finite", {"fields.bound.source": "sqrt(free - 1)"}),
            (
                1,
                "in the field 'free', the diffusivity must be positive",
                {"fields.free.diffusivity": "1 - site"},
            ),
        ]:
            with self.subTest(settings=settings):
                self.assert_fails(status, cause, "run", path, settings=settings)
        self.assert_fails(2, "no one matrix", "analyze", path)
        self.assert_fails(2, "no [fields]", "run", UNSTEADY, boundary__0__field="a")
        self.assert_fails(
            1, "no stable steady state", "run", self.case(SQUARE + "fields.a.source = '1 + a^2'")
        )

    def test_a_narrow_peak_in_a_law_gets_a_warning(self):
        path = self.case(SQUARE + "fields = {a = {initial = 300}, b = {diffusivity = 0}}\ntime.end = 1e-4")
        for key, law in [
            ("a.capacity", "1 + if(330 < a && a < 332, 99, 0)"),
            ("b.source", "(1 - b) * exp(-(a - 331)^2)"),
        ]:
            self.assertRegex(
                result("run", path, settings={f"fields.{key}": law})["stderr"], "narrow peak near a = 33[01]"
            )
        for law in [
            "a * (a - 45) * (300 - a) - b",
            "if(a < 310, 1 - b, -b)",
            "exp(-9000 / a)",
            "a / (0.1 + a) + a^2 / (1e4 + a^2)",
        ]:
            self.assertEqual(result("run", path, settings={"fields.b.source": law})["stderr"], "")

    def test_the_examples_run(self):
        files = {"output.vtk": self.folder / "u"}
        found = result("run", EXAMPLES / "gray_scott.toml", settings=files, time__end=100)["fields"]
        self.assertTrue(0.2 < found["b"]["max"] < 0.5 and found["a"]["min"] < 0.4, found)
        small = {"mesh.box.cells": "[8, 8, 2]", "discretization.degree": 2, "time.end": 3}
        along, across = result("run", EXAMPLES / "heart_slab.toml", settings=files | small)["fields"]["v"][
            "probes"
        ]
        self.assertGreater(along, across + 0.1)


class Single(ProgramTest):
    def test_explicit_steps_meet_the_default_tolerance(self):
        one = (
            SQUARE
            + """
            equation = {diffusivity = "1 + u^2", source = "sin(40*t) - u^3 + x", capacity = "2 + y"}
            boundary = [{on = "left", dirichlet = "cos(9*t)"}, {on = "top", robin = {coefficient = "u^2", ambient = 0}}]
            time = {end = 0.03, initial = "cos(3*x)"}"""
        )
        moving = {"time.end": 0.003, "equation.source": "exp(-(x - 3000*t)^2)", "time.max_step": 1e-4}
        for path, settings in [
            (UNSTEADY, {"time.end": 0.003}),
            (UNSTEADY, moving),
            (self.case(one, "one.toml"), {}),
            (
                self.case(one, "one.toml"),
                {"tables.k": "[[-1, 1], [0, 2], [1, 1.5]]", "equation.diffusivity": "k(u)"},
            ),
            (self.case(one, "one.toml"), {"discretization.sat": "sipg", "mesh.warp.y": "y + x*x/9"}),
            (self.case(SQUARE + BINDING + "[time]\nend = 0.05"), {}),
            (self.case(CUBE + BINDING + "[time]\nend = 0.05", "cube.toml"), {}),
        ]:
            with self.subTest(path=path.name, settings=settings):
                both = [
                    result("run", path, settings=settings | more, time__method="rk4", time__tolerance=1e-5)
                    for more in [{}, SINGLE]
                ]
                self.assertEqual((both[1]["precision"], both[1]["stderr"]), ("single", both[0]["stderr"]))
                exact, found = (each["fields"]["free"] if "fields" in each else each for each in both)
                self.assertNotEqual(found["norm"], exact["norm"])
                for key in ["norm", "max"]:
                    self.assert_close(found[key], exact[key], 1e-5)

    def test_auto_leaves_rk4_where_diffusion_is_stiff(self):
        for text in [BINDING + "[time]", "[time]\ninitial = '1 + cos(pi*x)'"]:
            path, settings = self.case(SQUARE + text + "\nend = 2"), SINGLE | {"mesh.refine": 2}
            short = result("run", path, settings=settings, time__method="rk4", time__end=0.02)
            self.assertLess(result("run", path, settings=settings)["applies"], 100 * short["applies"] / 5)

    def test_a_batch_passes_over_no_peak(self):
        # Each step moves u by 0.01, and the peak of the source is a fifth as wide.
        path = self.case(
            SQUARE
            + """
            tables.peak = [[0.503, 0], [0.504, -0.999], [0.505, 0]]
            equation = {diffusivity = 1e-6, source = "1 + peak(u)"}
            time = {end = 1, max_step = 0.01, tolerance = 1e-5, method = "rk4"}"""
        )
        delay = 0.002 * (math.log(1000) / 0.999 - 1)
        for precision in [{}, SINGLE]:
            found = result("run", path, settings=precision, discretization__degree=1)
            self.assertAlmostEqual(found["integral"], 1 - delay, delta=0.02 * delay)

    def test_a_small_variation_is_kept(self):
        path = self.case("""
            mesh.rectangle = {x = [0, "pi"], y = [0, 1], cells = [6, 1]}
            equation.exact = "300 + 1e-3 * exp(-t) * sin(x)"
            boundary = [{on = ["left", "right"], dirichlet = 300}]
            time = {end = 0.3, initial = "exact", method = "rk4"}""")
        linear = result("run", path, settings=SINGLE)
        self.assertEqual(linear["stderr"], "")
        self.assertLess(linear["error"], 1e-7)
        nonlinear = result("run", path, settings=SINGLE, equation__diffusivity="u / 300")
        self.assertIn("a float would lose a variation", nonlinear["stderr"])
        self.assertLess(nonlinear["error"], 1e-7)

    def test_slow_change_is_not_rounded_away(self):
        # Each of 30,000 steps changes u by a quarter of a float's last digit.
        path = self.case(
            SQUARE
            + "fields.a = {source = '-1e-3 * a', initial = '1 + x'}\ntime = {end = 0.9, step = 3e-5, method = 'rk4'}"
        )
        found = result("run", path, settings=SINGLE, discretization__degree=1)["fields"]["a"]
        self.assert_close(found["integral"], 1.5 * math.exp(-9e-4), 1e-6)

    def test_what_it_cannot_do_is_said(self):
        self.assert_fails(2, "the least is 1e-06", "run", UNSTEADY, settings=SINGLE, time__tolerance=1e-8)
        found = result("run", UNSTEADY, settings=SINGLE, time__end=1e-4, equation__capacity="2 + u^2")
        self.assertIn("all steps are in double precision", found["stderr"])
