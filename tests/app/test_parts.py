"""Contacts, points, axisymmetry, units, tables and the history."""

import csv
import itertools
import math

from harness import EXAMPLES, ROOT, ProgramTest, result

SQUARE = "mesh.rectangle = {x = [0, 1], y = [0, 1], cells = [8, 8]}\n"
CUBE = "mesh.box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [4, 4, 4]}\n"
WALL = """
region = [{where = "x > 0.5", diffusivity = 4}]
boundary = [{on = "left", dirichlet = 1}, {on = "right", dirichlet = 0}]
contact = [{where = "abs(x - 0.5) < 1e-9", conductance = 3}]
"""


class Contacts(ProgramTest):
    def test_resistances_add_up(self):
        operators = zip(
            itertools.cycle(["omega", "gamma", "diag-e"]), ["br2", "br2-weighted", "sipg", "ldg", "nipg"]
        )
        for mesh, (family, sat) in itertools.product([SQUARE, CUBE], list(operators)):
            with self.subTest(mesh=mesh, sat=sat):
                case = self.case(
                    mesh + WALL + f"discretization = {{family = '{family}', sat = '{sat}', degree = 2}}"
                )
                self.assert_close(result("run", case)["boundary_flux"][0], 1 / (1 / 2 + 1 / 3 + 1 / 8), 1e-7)

    def test_multigrid_keeps_its_iterations(self):
        inclusion = "abs(max(abs(x - 0.5), abs(y - 0.5)) - 0.25) < 1e-9"
        for (mesh, cells), where in [
            ((SQUARE, 32), "abs(x - 0.5) < 1e-9"),
            ((SQUARE, 32), inclusion),
            ((CUBE, 4), inclusion),
        ]:
            case = self.case(mesh + WALL + "equation.source = 'sin(9*x) * exp(2*y)'")
            for power in [-6, -3, -1, 0, 1, 2, 3, 6, 9]:
                with self.subTest(mesh=mesh, where=where, power=power):
                    contact = {"contact.0.where": where, "contact.0.conductance": cells * 10.0**power}
                    found = result("run", case, settings=contact, mesh__refine=2 if mesh == SQUARE else 0)
                    self.assertLessEqual(found["iterations"], 15 if mesh == SQUARE else 20)

    def test_a_stiff_contact_on_diag_e_needs_no_more_iterations(self):
        for mesh, degree in itertools.product([SQUARE, CUBE], [2, 3]):
            with self.subTest(mesh=mesh, degree=degree):
                case = self.case(mesh + WALL + f"discretization = {{family = 'diag-e', degree = {degree}}}")
                found = result("run", case, settings={"contact.0.conductance": 1e9})
                self.assertLessEqual(found["iterations"], 15)
                self.assert_close(found["boundary_flux"][0], 1 / (1 / 2 + 1e-9 + 1 / 8), 1e-6)

    def test_regions_and_named_lines_pick_contacts(self):
        bracket = {"mesh.refine": 0, "output": "{}", "time.end": 30}
        joined, stiff, weak = (
            result("run", EXAMPLES / "bracket.toml", settings=bracket | more)
            for more in [
                {},
                *({"contact": f"[{{between = ['copper', 'steel'], conductance = {h}}}]"} for h in [1e10, 10]),
            ]
        )
        self.assert_close(stiff["max"], joined["max"], 1e-4)
        self.assertGreater(weak["max"], joined["max"] + 5)
        line = f"mesh.file = '{ROOT}/tests/data/faults/inner_line.msh'\nequation = {{source = 'x', reaction = 1}}\n"
        named, tested = (
            result("run", self.case(line + f"contact = [{{{pick}, conductance = 0}}]"))["max"]
            for pick in ["on = 'middle'", "where = 'abs(x - 1) < 1e-9'"]
        )
        self.assert_close(named, tested, 1e-12)

    def test_a_contact_that_misses_the_mesh_is_refused(self):
        case = self.case(SQUARE + WALL)
        self.assert_fails(2, "matches no inner facet", "run", case, settings={"contact.0.where": "x > 2"})
        self.assert_fails(
            2, "cross the contact", "run", case, settings={"contact.0.where": "abs(x - 1/16) < 1e-9"}
        )
        self.assert_fails(2, "not negative", "run", case, settings={"contact.0.conductance": "y - 0.5"})


class Points(ProgramTest):
    def test_a_point_gives_exactly_its_power(self):
        for family, (mesh, at) in itertools.product(
            ["omega", "gamma", "diag-e"],
            [
                (SQUARE, [0.31, 0.47]),
                (SQUARE, [0.5, 0.5]),
                (SQUARE, [0.25, 0.3]),
                (SQUARE, [0, 0]),
                (CUBE, [0.5, 0.5, 0.3]),
            ],
        ):
            case = (
                mesh + f"point = [{{at = {at}, power = 40}}]\nboundary = [{{robin = {{coefficient = 2}}}}]\n"
            )
            found = result("run", self.case(case), discretization__family=family, discretization__degree=2)
            self.assert_close(found["boundary_flux"][0], -40, 1e-8)

    def test_it_gives_greens_function(self):
        case = SQUARE + "point = [{at = [0.4, 0.55], power = '2*pi'}]\noutput.probes = [[0.9, 0.1]]\n"
        found = result(
            "run",
            self.case(case + "boundary = [{dirichlet = '-log(hypot(x - 0.4, y - 0.55))'}]"),
            mesh__refine=1,
        )
        self.assert_close(found["probes"][0], -math.log(math.hypot(0.5, 0.45)), 1e-5)

    def test_many_points_follow_their_tables(self):
        points = ", ".join(f"{{at = [{i / 10}, 0.3], power = '{i} * load(t - {i})'}}" for i in range(9))
        case = SQUARE + f"tables.load = [[5, 0], [5.01, 1], [5.03, 0]]\npoint = [{points}]\ntime.end = 20\n"
        found = result("run", self.case(case), equation__capacity=2, discretization__degree=1)
        self.assert_close(found["integral"], 36 * 0.015 / 2, 1e-7)

    def test_a_point_outside_is_refused(self):
        case = self.case(SQUARE + "point = [{at = [0, 0], power = 1}, {at = [2, 0], power = 1}]")
        self.assert_fails(2, ["point[1]", "outside the mesh"], "run", case)


class Axisymmetry(ProgramTest):
    ROD = "mesh = {axisymmetric = true, rectangle = {x = [0, 1], y = [0, 2], cells = [2, 4]}}\n"

    def test_a_heated_rod(self):
        case = self.ROD + "equation = {source = 4, exact = '3 - x^2'}\n"
        for method in ["cg", "direct"]:
            cooled = self.case(case + "boundary = [{on = 'right', robin = {coefficient = 1}}]")
            found = result("run", cooled, solver__method=method)
            self.assertLess(found["error"], 1e-8)
            self.assert_close(found["volume"], 2 * math.pi, 1e-13)
            self.assert_close(found["boundary_flux"][0], -8 * math.pi, 1e-9)

    def test_the_order_holds_up_to_the_axis(self):
        case = (
            self.ROD
            + "equation = {source = 'exact', exact = 'cos(2*x) * exp(y)'}\noutput.probes = [[0, 0.5]]\n"
        )
        for degree in [1, 2, 3, 4]:
            path = self.case(case + "boundary = [{on = 'top', neumann = 'exact'}, {dirichlet = 'exact'}]")
            found = result("converge", path, "--levels=3", discretization__degree=degree, mesh__refine=1)
            on_axis = [abs(level["probes"][0] - math.exp(0.5)) for level in found["levels"]]
            self.assertGreater(found["levels"][-1]["error_rate"], degree + 0.85)
            self.assertGreater(math.log2(on_axis[1] / on_axis[2]), degree + 0.6)
            self.assertEqual(found["stderr"], "")

    def test_a_pipe_with_a_contact_takes_any_family(self):
        case = (
            self.ROD.replace("x = [0, 1]", "x = [1, 3]")
            + "contact = [{where = 'abs(x - 2) < 1e-9', conductance = 5}]\n"
        )
        case += "boundary = [{on = 'left', dirichlet = 1}, {on = 'right', dirichlet = 0}]"
        for family in ["omega", "gamma", "diag-e"]:
            found = result("run", self.case(case), discretization__family=family, mesh__refine=2)
            self.assert_close(found["boundary_flux"][0], 4 * math.pi / (math.log(3) + 0.1), 1e-6)

    def test_a_cylinder_cools_by_bessels_mode(self):
        j0 = " + ".join(f"(-(2.404825557695773*x/2)^2)^{k} / {math.factorial(k) ** 2}" for k in range(10))
        case = (
            self.ROD
            + f"equation.exact = '({j0}) * exp(-2.404825557695773^2 * t)'\ntime = {{initial = 'exact', end = 0.1}}\n"
        )
        for method in ["rk4", "chebyshev", "implicit", "krylov"]:
            path = self.case(case + "boundary = [{on = 'right', dirichlet = 0}]")
            self.assertLess(result("run", path, time__method=method, mesh__refine=1)["error"], 2e-5)

    def test_what_cannot_turn_is_refused(self):
        case = self.case(self.ROD + "boundary = [{on = 'left', dirichlet = 5}, {dirichlet = 1}]")
        found = result("run", case)
        self.assertIn("on the axis", found["stderr"])
        self.assert_close(found["max"], 1, 1e-8)
        self.assert_fails(2, "has a node on the axis", "run", case, discretization__family="gamma")
        self.assert_fails(2, "must not be negative", "run", case, mesh__rectangle__x="[-1, 1]")
        self.assert_fails(2, "tetrahedra", "run", self.case(CUBE + "mesh.axisymmetric = true"))


class Data(ProgramTest):
    def test_the_scale_comes_before_all_else(self):
        for name, key, power in [("disc_order_4.msh", "area", 2), ("ball_3.msh", "volume", 3)]:
            case = self.case(f"mesh.file = '{ROOT}/tests/data/{name}'\nboundary = [{{dirichlet = 'x'}}]")
            whole, small = (result("run", case, mesh__scale=scale) for scale in [1, 1e-3])
            self.assert_close(small[key], whole[key] * 1e-3**power, 1e-12)
            self.assert_close(small["max"], whole["max"] * 1e-3, 1e-8)
        sector = f"mesh = {{file = '{ROOT}/tests/data/sector.msh', scale = 50}}\nperiodic = [{{}}]\n"
        self.assert_close(
            result("run", self.case(sector + "equation = {source = 2, reaction = 1}"))["max"], 2, 1e-8
        )

    def test_neumann_and_robin_add_up(self):
        case = (
            SQUARE
            + "boundary = [{neumann = 6, robin = {coefficient = 'if(x > 0.99, 3, 0)', ambient = 10}}]\n"
        )
        for method in ["cg", "direct"]:
            found = result("run", self.case(case), solver__method=method, output__probes="[[1, 0.5]]")
            self.assertAlmostEqual(found["boundary_flux"][0], 0, delta=1e-7)
            self.assertAlmostEqual(found["probes"][0], 10 + 6 * 4 / 3, delta=1)

    def test_a_long_table_is_followed_by_every_method(self):
        values = [(7 * i) % 5 for i in range(201)]
        self.case(
            "Load\r\nt;P\r\n"
            + "".join(f"{i / 100:.2f};{v}\r\n".replace(".", ",") for i, v in enumerate(values)),
            "load.csv",
        )
        case = self.case(
            SQUARE
            + "tables.load = 'load.csv'\nequation = {source = '2*x * load(t)', diffusivity = 0.01}\ntime.end = 3"
        )
        for method in ["rk4", "chebyshev", "implicit", "krylov"]:
            found = result("run", case, time__method=method, discretization__degree=1, time__tolerance=1e-6)
            self.assert_close(found["integral"], sum(values) / 100, 1e-6)

    def test_a_bad_table_is_refused_with_its_line(self):
        self.case("1,2\n3,4\n2,5\n", "k.csv")
        self.assert_fails(2, ["k.csv, line 3", "must rise"], "run", self.case(SQUARE + "tables.k = 'k.csv'"))
        self.assert_fails(
            2, ["tables.k[1]", "must rise"], "run", self.case(SQUARE + "tables.k = [[1, 2], [1, 3]]")
        )
        self.assert_fails(
            2, "needs an argument", "run", self.case(SQUARE + "tables.k = [[1, 2]]\nequation.source = 'k'")
        )

    def test_the_history_goes_on_from_a_checkpoint(self):
        case = self.case(
            SQUARE + "boundary = [{on = 'left', neumann = '2*t'}]\ntime.end = 1\n"
            "output = {history = 'out/h.csv', checkpoint = 'u.h5', every = 0.5, probes = [[0, 0]]}"
        )
        history = self.folder / "out/h.csv"
        result("run", case)
        result("run", case, time__end=2, output__checkpoint="later.h5")  # rows that a crash would leave
        history.write_text(history.read_text() + "2.5,1")
        result("run", case, "--restart", self.folder / "u.h5", time__end=1.5)
        rows = list(csv.DictReader(history.read_text().splitlines()))
        self.assertEqual(list(rows[0])[:6], ["time", "integral", "min", "max", "probe_0", "boundary_flux_0"])
        self.assertEqual([row["time"] for row in rows], ["0", "0.5", "1", "1.5"])
        for row in rows:
            self.assertAlmostEqual(float(row["integral"]), float(row["time"]) ** 2, delta=1e-7)
            self.assertAlmostEqual(float(row["boundary_flux_0"]), 2 * float(row["time"]), delta=1e-12)
        before = history.read_text()
        self.assert_fails(
            2,
            "cannot be continued",
            "run",
            case,
            "--restart",
            self.folder / "u.h5",
            time__end=2,
            output__probes="[]",
        )
        self.assertEqual(history.read_text(), before)
