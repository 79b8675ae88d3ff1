"""An engineer's words, answers by part, and outputs in time and along lines."""

import csv
import itertools
import math

from harness import EXAMPLES, ProgramTest, call, result

# Two slabs with 5 W in the left one, which leave through the right one.
WALL = """
mesh.rectangle = {x = [0, 2], y = [0, 0.5], cells = [4, 2]}
region = [{name = "hot", where = "x < 1", conductivity = 2, power = 5}, {name = "cold", conductivity = [4, 9]}]
boundary = [{on = "right", dirichlet = 10}]
"""
# Two lumps, each at one temperature, that meet in a contact.
LUMPS = """
mesh.rectangle = {x = [0, 2], y = [0, 1], cells = [2, 1]}
discretization.degree = 1
equation.conductivity = 1e7
region = [{name = "a", where = "x < 1", initial = 3}, {name = "b", initial = 1}]
time = {end = 1, tolerance = 1e-7}
"""


def rows_of(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


class Words(ProgramTest):
    def test_a_power_is_spread_over_its_region_or_its_boundary(self):
        found = result("run", self.case(WALL))
        hot, cold = found["regions"]["hot"], found["regions"]["cold"]
        self.assert_close(hot["max"], 10 + 10 / 4 + 10 / 2 / 2, 1e-9)
        self.assert_close(hot["mean"], 10 + 10 / 4 + 10 / 3 / 2, 1e-9)
        self.assert_close(cold["mean"], 10 + 10 / 8, 1e-9)
        self.assert_close(cold["min"], 10, 1e-9)
        self.assertLess(abs(hot["max_at"][0]), 1e-4)
        self.assertEqual(
            [round(each, 12) for each in (hot["area"], hot["power"], cold["power"])], [0.5, 5, 0]
        )
        heated = WALL.replace(", power = 5", "").replace("= 10}", "= 10}, {on = 'left', power = 5}")
        found = result("run", self.case(heated))
        self.assert_close(found["max"], 10 + 10 / 4 + 10 / 2, 1e-9)
        self.assert_close(found["boundaries"]["left"]["power"], 5, 1e-12)
        turned = result("run", self.case(WALL), mesh__axisymmetric=True)
        self.assert_close(turned["regions"]["hot"]["volume"], math.pi / 2, 1e-12)
        self.assert_close(turned["boundary_flux"][0], -5, 1e-9)

    def test_density_specific_heat_and_latent_heat_make_the_capacity(self):
        melting = """
        mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [1, 1]}
        discretization.degree = 1
        equation = {density = 4, power = 100}
        region = [{specific_heat = 2, latent_heat = {heat = 10, solidus = 5, liquidus = 6}}]
        time = {end = 1, tolerance = 1e-7}
        """
        self.assert_close(result("run", self.case(melting))["max"], (100 - 4 * 10) / (4 * 2), 1e-6)
        for old, new, cause in [
            ("density = 4, ", "", "needs a `density`"),
            ("specific_heat = 2, ", "", "needs a `specific_heat`"),
            ("specific_heat = 2", "specific_heat = 2, capacity = 1", "takes the place of `capacity`"),
            ("liquidus = 6", "liquidus = 5", "above the solidus"),
            ("power = 100", "power = 100, source = 1", "takes the place of `source`"),
            ("power = 100", "power = 'x'", "t alone"),
            (
                "density = 4",
                "density = 4, conductivity = 1, diffusivity = 1",
                "takes the place of `diffusivity`",
            ),
            ("region = [{", "region = [{where = 'x > 9', power = 1}, {", "no element takes its power"),
            ("region = [{", "region = [{name = 'a', where = 'x > .5'}, {name = 'a', ", "an earlier region"),
        ]:
            self.assert_fails(2, cause, "run", self.case(melting.replace(old, new)))

    def test_celsius_gives_the_answer_of_kelvin(self):
        glowing = """
        mesh.rectangle = {x = [0, 0.1], y = [0, 0.1], cells = [2, 2]}
        equation = {conductivity = 3, power = "P", capacity = 1e3}
        boundary = [{name = "air", robin = {coefficient = 2, ambient = "cold"}, radiation = {emissivity = 0.7, ambient = "cold"}}]
        """
        for power, time in itertools.product([40, -3], [{}, {"time": "{end = 3, initial = 'cold'}"}]):
            settings = {"define.P": power, **time}
            kelvin = result("run", self.case(glowing), define__cold=233.15, settings=settings)
            celsius = result(
                "run", self.case(glowing), define__cold=-40, units__temperature="celsius", settings=settings
            )
            self.assertEqual(celsius["stderr"], "")
            self.assert_close(celsius["max"] + 273.15, kelvin["max"], 1e-7)
            self.assert_close(
                celsius["boundaries"]["air"]["radiation"], kelvin["boundaries"]["air"]["radiation"], 1e-5
            )
        cold = {"define.P": 1, "define.cold": -300, "units.temperature": "celsius"}
        self.assert_fails(2, "below absolute zero", "run", self.case(glowing), settings=cold)

    def test_a_conductance_may_follow_the_time(self):
        for method, (law, integral) in itertools.product(
            ["auto", "implicit"], [("2*t", 1), ("if(t > 0.4 && t < 0.401, 500, 0)", 0.5)]
        ):
            case = self.case(LUMPS + f"contact = [{{where = 'abs(x - 1) < 1e-9', conductance = '{law}'}}]")
            found = result("run", case, time__method=method)
            self.assert_close(found["regions"]["a"]["mean"], 2 + math.exp(-2 * integral), 2e-5)

    def test_a_conductance_may_follow_the_mean_of_its_sides(self):
        # The flux q = h (u_a - u_b), with u_b = q and u_a = 9 - q, so that their mean is 4.5 and h is 4.5² / 10.
        conductance = 4.5**2 / 10
        flux = 9 * conductance / (1 + 2 * conductance)
        joint = """
        boundary = [{on = "left", dirichlet = 9}, {on = "right", dirichlet = 0}]
        region = [{name = "a", where = "x < 1"}, {name = "b"}]
        contact = [{where = "abs(x - 1) < 1e-9", conductance = "u^2 / 10"}]
        """
        for mesh in [
            "rectangle = {x = [0, 2], y = [0, 1], cells = [4, 2]}",
            "box = {x = [0, 2], y = [0, 1], z = [0, 1], cells = [2, 1, 1]}",
        ]:
            for sat in ["br2", "sipg"]:
                found = result("run", self.case(f"mesh.{mesh}\n{joint}"), discretization__sat=sat)
                self.assertEqual(found["interfaces"][0]["between"], ["a", "b"])
                self.assert_close(found["interfaces"][0]["heat"], flux, 1e-8)
        fields = (
            joint.replace("u^2 / 10", "v * w / 10")
            + "fields = {v = {}, w = {diffusivity = 0, source = 'v - w'}}"
        )
        found = result("run", self.case(f"mesh.{mesh}\n{fields}"))
        self.assert_close(found["fields"]["v"]["interfaces"][0]["heat"], flux, 1e-7)
        negative = self.case(f"mesh.{mesh}\n{joint}".replace("u^2 / 10", "u - 100"))
        self.assert_fails(1, "conductance must be finite and not negative", "run", negative)


class Parts(ProgramTest):
    def assert_balanced(self, found, tolerance):
        """Each region, none of which but `outer` has a boundary."""
        scale = max(abs(each["heat"]) for each in found["interfaces"])
        for name, region in found["regions"].items():
            heat = (
                region["power"]
                - region.get("stored", 0)
                + (found["balance"]["inflow"] if name == "outer" else 0)
            )
            for each in found["interfaces"]:
                heat += each["heat"] * ((each["between"][1] == name) - (each["between"][0] == name))
            self.assertLess(abs(heat), tolerance * scale, name)
        self.assertLess(abs(found["balance"]["residual"]), tolerance * scale)

    def test_each_part_balances_with_every_sat(self):
        parts = """
        define.inside = "abs(x - 0.5) < 0.25 && abs(y - 0.5) < 0.25 && abs(Z - 0.5) < 0.25"
        equation = {conductivity = "1 + x*y", reaction = 0.5}
        region = [{name = "a", where = "inside && x < 0.5", power = 3, conductivity = "K"},
                  {name = "b", where = "inside", source = "x"}, {name = "outer"}]
        boundary = [{on = "left", dirichlet = "y"}, {on = "top", neumann = 1, robin = {coefficient = 2, ambient = 0}}]
        """
        flat = "mesh = {rectangle = {x = [0, 1], y = [0, 1], cells = [4, 4]}, warp = {y = 'y + x*(1 - x)*y/20'}}\n"
        solid = "mesh = {box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [4, 4, 4]}, warp = {z = 'z + x*y/30'}}\n"
        for mesh, height, point in [(flat, "0.5", "[0.4, 0.5]"), (solid, "z", "[0.4, 0.5, 0.45]")]:
            case = self.case(mesh + parts.replace("Z", height) + f"point = [{{at = {point}, power = 1}}]")
            sats = ["br2", "br2-weighted", "sipg", "br1", "ldg", "cdg", "nipg", "cng", "ldg-unmodified"]
            for sat, family in zip(sats, itertools.cycle(["omega", "gamma", "diag-e", "omega"])):
                with self.subTest(sat=sat, family=family, height=height):
                    operator = {"discretization": f"{{sat = '{sat}', family = '{family}', degree = 2}}"}
                    self.assert_balanced(result("run", case, define__K=7, settings=operator), 1e-7)
            for more in [{}, {"time": "{end = 0.001, tolerance = 1e-3}"}]:
                found = result("run", case, define__K="7 + u^2", discretization__degree=1, settings=more)
                self.assert_balanced(found, 1e-7)
                self.assertEqual(found["balance"]["stored"] > 1, bool(more))

    def test_a_boundarys_heat_is_split_by_mechanism(self):
        found = result(
            "run",
            self.case("""
            mesh.rectangle = {x = [0, 1], y = [0, 2], cells = [2, 2]}
            boundary = [{on = "left", dirichlet = 400},
                        {on = "right", neumann = 7, robin = {coefficient = 3, ambient = 300}, radiation = {emissivity = 0.5, ambient = 250}}]
            """),
        )
        skin, right = found["min"], found["boundaries"]["right"]
        self.assert_close(right["length"], 2, 1e-12)
        self.assert_close(right["neumann"], 14, 1e-12)
        self.assert_close(right["robin"], 6 * (300 - skin), 1e-6)
        self.assert_close(right["radiation"], 5.670374419e-8 * (250**4 - skin**4), 1e-6)
        self.assert_close(found["boundaries"]["left"]["dirichlet"], -right["heat"], 1e-8)

    def test_without_regions_the_parts_are_the_meshs(self):
        chip = f"mesh.file = '{EXAMPLES / 'meshes/chip.msh'}'\nboundary = [{{on = 'top', dirichlet = 0}}]\n"
        found = result("run", self.case(chip + "equation.source = 1"), discretization__degree=1)
        self.assertEqual(list(found["regions"]), ["substrate", "die", "tim", "lid"])
        self.assertEqual([round(each["heat"], 4) for each in found["interfaces"]], [1080, 1188, 1202.4])
        found = result(
            "run", self.case(chip + "region = [{on = 'die', power = 2}]"), discretization__degree=1
        )
        self.assertEqual(list(found["regions"]), ["die"])
        heats = {tuple(each["between"]): round(each["heat"], 6) for each in found["interfaces"]}
        self.assertEqual(heats, {("die", "substrate"): 0, ("die", "tim"): 2, ("tim", "lid"): 2})

    def test_the_mesh_command_gives_sizes_and_inner_facets(self):
        found = result("mesh", EXAMPLES / "meshes/chip.msh")
        self.assertEqual([round(each["volume"], 9) for each in found["regions"]], [1080, 108, 14.4, 1800])
        self.assertEqual([round(each["area"], 9) for each in found["boundaries"]], [900, 900])
        chip = result("mesh", EXAMPLES / "meshes/heat_sink.msh")["boundaries"][0]
        self.assert_close(chip["area"], math.pi * 0.009**2, 1e-3)  # its chords would be 5% short
        diagonal = (
            (EXAMPLES / "meshes/corner_2d.msh")
            .read_text()
            .replace("$Elements\n6\n", "$Elements\n7\n7 1 2 9 9 1 5\n")
        )
        (line,) = result("mesh", self.case(diagonal, "inner.msh"))["boundaries"]
        self.assertEqual((line["facets"], line["inner_facets"]), (0, 1))
        self.assert_close(line["length"], math.sqrt(2), 1e-12)

    def test_converge_shows_changes_and_takes_degrees(self):
        case = self.case(WALL.replace("power = 5", "source = 'exp(x)'") + "output.probes = [[0.3, 0.2]]")
        levels = result("converge", case, "--degrees", "1,2,3", "--csv", self.folder / "table.csv")["levels"]
        self.assertEqual([each["degree"] for each in levels], [1, 2, 3])
        self.assertEqual(levels[2]["changes"]["probes"], [levels[2]["probes"][0] - levels[1]["probes"][0]])
        self.assertLess(abs(levels[2]["changes"]["max"]), abs(levels[1]["changes"]["max"]) / 3)
        rows = rows_of(self.folder / "table.csv")
        self.assertEqual(
            (rows[0]["max_change"], float(rows[1]["boundary_flux_0"])), ("", levels[1]["boundary_flux"][0])
        )
        both = result("converge", case, "--degrees", "1,2", "--levels", "2")["levels"]
        self.assertEqual(
            [(each["degree"], "changes" in each) for each in both], [(1, 0), (1, 1), (2, 0), (2, 1)]
        )
        self.assertRegex(call("converge", case, "--levels", "2").stdout, r"max +change +probe 0 +change")


class Outputs(ProgramTest):
    HEATING = (
        WALL
        + "time = {initial = 10, end = 100}\n[output]\nhistory = 'h.csv'\nvtk = 'v'\ncheckpoint = 'c.h5'\n"
    )

    def times(self):
        return [float(row["time"]) for row in rows_of(self.folder / "h.csv")]

    def test_times_may_be_listed_or_logarithmic_with_pictures_of_their_own(self):
        case = self.case(self.HEATING)
        result("run", case, output__times="{log = [1e-3, 50], per_decade = 2}", output__vtk_every=40)
        self.assertEqual(self.times(), [0, *[10 ** (k / 2) for k in range(-6, 4)], 50, 100])
        self.assertEqual(len(list(self.folder.glob("v_*.vtu"))), 4)  # 0, 40, 80 and the end
        early = rows_of(self.folder / "h.csv")[1]
        self.assert_close(float(early["integral"]) - 10, 5e-3, 1e-4)
        self.assert_close(float(early["balance.stored"]), 5, 1e-4)
        found = result("run", case, output__times="[0, 0.5, 7, 200]")
        self.assertEqual(self.times(), [0, 0.5, 7, 100])
        self.assertIn("after the end", found["stderr"])
        self.assert_fails(2, "must rise", "run", case, output__times="[2, 1]")
        self.assert_fails(2, "takes the place of `every`", "run", case, output__times="[1]", output__every=1)

    def test_a_history_names_its_parts_as_text(self):
        result("run", self.case(self.HEATING.replace('"hot"', """'=1+1,"x"'""")), time__end=1)
        header = list(rows_of(self.folder / "h.csv")[0])
        self.assertEqual(
            header[:6], ["time", "integral", "min", "max", "boundary_flux_0", 'regions.=1+1,"x".mean']
        )
        self.assertTrue(all(name[0].isalpha() for name in header))
        self.assertIn('interfaces.=1+1,"x".cold.heat', header)

    def test_a_released_history_goes_on_with_its_columns(self):
        case, history = self.case(self.HEATING), self.folder / "h.csv"
        result("run", case, time__end=1)
        width = len(rows_of(history)[0])
        result("run", case, "--restart", self.folder / "c.h5", time__end=2)
        self.assertEqual((self.times(), len(rows_of(history)[2])), ([0, 1, 2], width))
        history.write_text(
            "".join(",".join(line.split(",")[:5]) + "\n" for line in history.read_text().splitlines())
        )
        result("run", case, "--restart", self.folder / "c.h5", time__end=3)
        self.assertEqual([line.count(",") for line in history.read_text().splitlines()], [4] * 5)

    def test_a_line_is_empty_outside_the_mesh(self):
        line = "\nline = [{from = [1.5, 0.2], to = [2.5, 0.2], points = 5, csv = 'axis.csv'}]\n"
        result("run", self.case(WALL + line))
        rows = rows_of(self.folder / "axis.csv")
        self.assertEqual(list(rows[0]), ["distance", "x", "y", "u"])
        self.assertEqual(
            [row["u"] and round(float(row["u"]), 7) for row in rows], [11.25, 10.625, 10, "", ""]
        )
        result("run", self.case(line + self.HEATING), output__every=50)
        self.assertEqual([row["time"] for row in rows_of(self.folder / "axis.csv")][::5], ["0", "50", "100"])
        self.assert_fails(2, "would replace", "run", self.case(line.replace("axis", "h") + self.HEATING))
