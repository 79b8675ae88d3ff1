"""Ordinary inputs that invite a silent wrong answer. Each gives the right one, or says what is wrong."""

import math
import random
import resource
import subprocess
import xml.etree.ElementTree as ET

from harness import ROOT, STEADY, ProgramTest, command, result

FAULTS = ROOT / "tests/data/faults"
METHODS = ["auto", "rk4", "chebyshev", "implicit", "krylov"]
PLATE = "mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [2, 2]}\n"


def fault(name, **settings):
    return result("run", FAULTS / f"{name}.toml", **settings)


def mesh_text(*pieces, lines=()):
    """Each piece is a fan of triangles around its first point, with nodes of its own."""
    nodes, elements = [], []
    for group, points in enumerate(pieces, 1):
        first = len(nodes) + 1
        elements += [f"2 1 {group} {first} {first + i} {first + i + 1}" for i in range(1, len(points) - 1)]
        nodes += points
    elements += [f"1 1 9 {a} {b}" for a, b in lines]
    return gmsh_text(nodes, elements)


def gmsh_text(nodes, elements, names=""):
    rows = [f"{i} {x!r} {y!r} 0" for i, (x, y) in enumerate(nodes, 1)]
    cells = [f"{i} {text}" for i, text in enumerate(elements, 1)]
    parts = ["$MeshFormat\n2.2 0 8\n$EndMeshFormat", names, "$Nodes", len(rows), *rows, "$EndNodes"]
    return "\n".join(map(str, [*parts, "$Elements", len(cells), *cells, "$EndElements\n"]))


class InTime(ProgramTest):
    def test_no_method_steps_over_a_pulse(self):
        for method in METHODS:
            for name, heat, tolerance in [
                ("short_pulse", 1, 1e-9),
                ("gaussian_pulse", 1, 1e-7),
                ("schedule", 283, 1e-9),
            ]:
                with self.subTest(name=name, method=method):
                    found = fault(name, time__method=method)
                    self.assert_close(found["integral"], heat, tolerance)
                    self.assertEqual(found["stderr"], "")
            self.assert_close(
                fault("short_pass", time__method=method, time__tolerance=1e-5)["integral"], 2, 1e-3
            )
            fixed = fault("short_pulse", time__method=method, time__step=0.55, time__end=65)
            self.assert_close(fixed["integral"], 1, 1e-9)

    def test_an_insulated_plate_keeps_all_the_heat_that_went_in(self):
        path, draw = self.case(PLATE + "equation.diffusivity = 1e-3\ntime.end = 100"), random.Random(1)
        for method in METHODS * 3:
            at, width, period = draw.uniform(5, 95), 10 ** draw.uniform(-4, -0.5), draw.choice([4, 12.5, 25])
            for text, heat in [
                (f"if(abs(t - {at}) < {width}, 1, 0)", 2 * width),
                (f"max(0, 1 - abs(t - {at}) / {width})", width),
                (f"exp(-((t - {at}) / {width})^2)", width * math.sqrt(math.pi)),
                (f"tanh((t - {at}) / {width}) - tanh((t - {at}) / {width} - 3)", 6 * width),
                (
                    f"1 / (1 + ((t - {at}) / {width})^2)",
                    width * (math.atan(at / width) + math.atan((100 - at) / width)),
                ),
                (f"fmod(t, {period}) < {width}", 100 / period * width),
                (f"exp(-((fmod(t, {period}) - 3) / {width})^2)", 100 / period * width * math.sqrt(math.pi)),
                (f"exp(-((t - {at}) / {width} - x)^2)", width * math.sqrt(math.pi)),
            ]:
                with self.subTest(text=text, method=method):
                    side = draw.choice(
                        [{"equation.source": text}, {"boundary": f"{{on = 'top', neumann = '{text}'}}"}]
                    )
                    found = result("run", path, settings=side, time__method=method, time__tolerance=1e-6)
                    self.assert_close(found["integral"], heat, 1e-4)

    def test_a_source_that_passes_through_the_mesh(self):
        path = self.case(
            PLATE + "mesh.refine = 2\nequation.diffusivity = 1e-3\ntime.end = 100\ntime.tolerance = 1e-5"
        )
        for method in METHODS:
            source = "exp(-((x - 50*(t - 37))^2 + (y - 0.5)^2) / 0.01) / (0.01*pi)"
            self.assert_close(
                result("run", path, equation__source=source, time__method=method)["integral"], 0.02, 1e-3
            )
            self.assert_close(fault("moving_spot", time__method=method)["integral"], 1, 0.02)

    def test_what_cannot_be_proved_gets_a_warning(self):
        settings = {"equation.source": "t*t - t^2.0001 / t^0.0001 > 1e-9"}
        path = self.case(PLATE + "time.end = 10")
        self.assertIn("time.max_step", result("run", path, settings=settings)["stderr"])
        self.assertEqual(result("run", path, settings=settings, time__max_step=1)["stderr"], "")

    def test_a_long_schedule(self):
        entries = " + ".join(f"if(t >= {k} && t < {k + 1}, {k % 7}, 0)" for k in range(2100))
        found = result(
            "run",
            self.case(PLATE + f"equation = {{diffusivity = 0.01, source = '{entries}'}}\ntime.end = 2100"),
        )
        self.assert_close(found["integral"], 6300, 1e-8)
        self.assertLessEqual(found["steps"], 2 * 2100)

    def test_auto_takes_a_method_that_is_quick(self):
        found = fault("long_run")
        self.assert_close(found["integral"], 1, 1e-7)
        self.assertLess(found["applies"], 100_000)
        self.assertLess(fault("moving_spot")["applies"], 20_000)

    def test_scale(self):
        self.assertLess(fault("cooled_to_zero")["norm"], 1e-300)
        path = self.case(PLATE + "boundary.dirichlet = 0")
        for settings in [
            {},
            {"solver.method": "gmres"},
            {"solver.method": "direct"},
            *({"time.method": each, "time.end": 0.1} for each in METHODS),
        ]:
            unit = result("run", path, settings=settings, equation__source=1)["norm"]
            for scale in [1e-300, 1e-155, 1e155]:
                self.assert_close(
                    result("run", path, settings=settings, equation__source=scale)["norm"], scale * unit, 1e-8
                )

    def test_capital_t(self):
        self.assertIn("`T` is read as the time", fault("radiation")["stderr"])
        self.assertEqual(fault("radiation", define__T=300)["stderr"], "")

    def test_many_outputs(self):
        fault("many_outputs", output__vtk=self.folder / "u")
        self.assertEqual(len(list(ET.parse(self.folder / "u.pvd").iter("DataSet"))), 1001)


class InPlace(ProgramTest):
    def mesh(self, *pieces):
        return self.case(mesh_text(*pieces), "case.msh")

    def test_boundaries_that_are_not_joined(self):
        for found in [fault("unglued"), result("mesh", FAULTS / "unglued.msh")]:
            self.assertIn("between (1, 0) and (1, 1)", found["stderr"])
            self.assertIn("Coherence", found["stderr"])
        square = [(0, 0), (1, 0), (1, 1), (0, 1)]
        for gap, is_found in [(0, True), (1e-9, True), (-1e-9, True), (0.01, False)]:
            beside = [(2, 0.5), (1 + gap, 1.2), (1 + gap, 0.7), (1 + gap, 0.3), (1 + gap, 0.1)]
            self.assertEqual(
                "not joined" in result("mesh", self.mesh(square, beside))["stderr"], is_found, gap
            )

    def test_a_disc_and_its_hole_meshed_apart(self):
        def circle(count, radius, turn=0.0):
            angles = [2 * math.pi * i / count + turn for i in range(count)]
            return [(radius * math.cos(a), radius * math.sin(a)) for a in angles]

        ring = [f"2 1 1 {i + 1} {(i + 1) % 24 + 1} {i + 25}" for i in range(24)]
        ring += [f"2 1 1 {(i + 1) % 24 + 1} {(i + 1) % 24 + 25} {i + 25}" for i in range(24)]
        disc = [f"2 1 2 49 {i + 50} {(i + 1) % 17 + 50}" for i in range(17)]
        for radius, is_found in [(1, True), (0.9, False)]:
            nodes = [*circle(24, 1), *circle(24, 1.5), (0, 0), *circle(17, radius, 0.1)]
            found = result("mesh", self.case(gmsh_text(nodes, ring + disc), "case.msh"))
            self.assertEqual("not joined" in found["stderr"], is_found)

    def test_hanging_nodes_and_overlaps(self):
        self.assert_fails(2, "hanging node at (1, 0.5)", "run", FAULTS / "hanging_node.toml")
        self.assert_fails(2, ["overlaps", "BooleanFragments"], "run", FAULTS / "overlap.toml")
        bar = [(0, 0), (9, 0), (9, 0.1), (0, 0.1)]
        for other in [bar, [(1, -1), (1.1, -1), (1.1, 8), (1, 8)]]:
            self.assert_fails(2, "overlaps", "mesh", self.mesh(bar, other))

    def test_a_condition_on_an_inner_line(self):
        for refine in [0, 2]:
            for found, expected in zip(
                fault("inner_line", mesh__refine=refine)["probes"], [100, 50], strict=True
            ):
                self.assert_close(found, expected, 1e-8)
        flux = "[{on = ['left', 'middle'], neumann = 1}, {dirichlet = 0}]"
        self.assert_fails(
            2, "inside the domain, near (1, 0.5)", "run", FAULTS / "inner_line.toml", boundary=flux
        )
        self.case(mesh_text([(0, 0), (1, 0), (1, 1), (0, 1)], lines=[(1, 2), (2, 4)]), "case.msh")
        found = result("run", self.case("mesh.file = 'case.msh'\nboundary = {on = 9, dirichlet = 1}"))
        self.assertIn("not an edge of any triangle", found["stderr"])

    def test_a_where_that_just_misses(self):
        disc = self.case(f"mesh.file = '{FAULTS}/disc.msh'\nboundary.dirichlet = 0", "disc.toml")
        self.assertIn("misses 24", result("run", disc, boundary__where="x^2 + y^2 >= 1")["stderr"])
        self.assertEqual(result("run", disc, boundary__where="x^2 + y^2 >= 0.9")["stderr"], "")
        plate = self.case(
            "mesh.rectangle = {x = [0, '0.1 + 0.2'], y = [0, 1], cells = [3, 1]}\nboundary.dirichlet = 0"
        )
        self.assertIn("round-off", result("run", plate, boundary__where="x == 0.3")["stderr"])
        for sound in ["y > 0", "y < 1e-9 || y > 1 - 1e-9", "x < 0.15"]:
            self.assertEqual(result("run", plate, boundary__where=sound)["stderr"], "")

    def test_a_group_with_no_elements(self):
        self.assert_fails(2, ["no elements", "Mesh.SaveAll"], "run", FAULTS / "save_all.toml")
        self.assert_fails(
            2, "'plate' has a name", "run", FAULTS / "save_all.toml", boundary="[]", region="{on = 'plate'}"
        )

    def test_a_node_takes_its_own_side_of_a_jump(self):
        for family in ["omega", "gamma", "diag-e"]:
            for degree in [1, 2, 3, 4]:
                chosen = {"discretization.family": family, "discretization.degree": degree}
                self.assert_close(
                    fault("insulating_layer", settings=chosen)["boundary_flux"][0], 1 / 2.518, 1e-6
                )
            path = self.case(
                PLATE + "time = {initial = 'if(x < 0.5, 4*y, 0)', end = 1}\nequation.source = 'y >= 0.5'"
            )
            self.assert_close(result("run", path, discretization__family=family)["integral"], 1.5, 1e-8)

    def test_data_that_the_mesh_does_not_resolve(self):
        self.assertIn("integral is about 1, but the nodes see 0.028", fault("narrow_source")["stderr"])
        self.assertEqual(fault("narrow_source", mesh__refine=4)["stderr"], "")
        path = self.case(PLATE + "boundary = [{on = 'top', neumann = 0}, {dirichlet = 0}]")
        for key, text in [
            ("equation.source", "1 + 1e10 * exp(-((x - 0.3)^2 + (y - 0.6)^2) / 1e-10)"),
            ("equation.source", "abs(x - 0.29) < 0.002"),
            ("boundary.0.neumann", "abs(x - 0.29) < 1e-5"),
        ]:
            self.assertIn("not resolved", result("run", path, settings={key: text})["stderr"], text)
            self.assertIn(
                "not resolved",
                result("run", path, settings={key: f"t * ({text})"}, time__end=1)["stderr"],
                text,
            )
        for text in ["sin(2*pi*x) * y", "x < 0.5", "1 / sqrt(x + y)", "x"]:
            self.assertEqual(result("run", path, equation__source=text)["stderr"], "", text)

    def test_a_group_and_a_region_for_each_grain(self):
        side = 40
        nodes = [(i, j) for j in range(side + 1) for i in range(side + 1)]
        corners = [j * (side + 1) + i + 1 for j in range(side) for i in range(side)]
        cells = [
            f"2 1 {k} {n} {n + turn} {n + side + 2}"
            for k, n in enumerate(corners, 1)
            for turn in [1, side + 1]
        ]
        self.case(gmsh_text(nodes, cells), "case.msh")
        regions = "".join(f"[[region]]\non = {k}\nsource = {k}\n" for k in range(1, side**2 + 1))
        found = result("run", self.case("mesh.file = 'case.msh'\ntime.end = 1\n" + regions))
        self.assert_close(found["integral"], side**2 * (side**2 + 1) / 2, 1e-8)

    def test_refusals_come_first_and_name_the_cause(self):
        for refine in [0, 3]:
            self.assert_close(fault("probe_on_rim", mesh__refine=refine)["probes"][0], 1, 0.02)
        self.assert_fails(
            2, "at a distance of 1.0", "run", FAULTS / "probe_on_rim.toml", output__probes="[[1.2, 1.6]]"
        )
        self.assert_fails(2, "distance of 0.01", "run", self.case(PLATE + "output.probes = [[1.01, 0.5]]"))

        def capped(megabytes, *arguments, **settings):
            def cap():
                resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

            return subprocess.run(
                command(*arguments, **settings), capture_output=True, text=True, check=False, preexec_fn=cap
            ).stderr

        self.assertIn(
            "2147483647", capped(20_000, "analyze", STEADY, mesh__refine=8, discretization__degree=4)
        )
        for megabytes in [200, 260, 320]:
            self.assertRegex(
                capped(
                    megabytes,
                    "run",
                    STEADY,
                    mesh__refine=6,
                    time__end=1,
                    time__method="implicit",
                    solver__preconditioner="jacobi",
                ),
                "^sbpsat: error: (out of memory: this run|.* GB of memory)",
            )
