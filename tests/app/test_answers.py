"""Inputs on which a stopping rule, an iteration or a result is easily wrong, each with its right answer."""

import csv
import math
import os
import shutil
from unittest import mock

from harness import EXAMPLES, ROOT, ProgramTest, result

FAULTS = ROOT / "tests/data/faults"


class FaultTest(ProgramTest):
    def path(self, name):
        """A copy, since some of the cases write beside themselves."""
        for file in FAULTS.glob(f"{name}.*"):
            shutil.copy(file, self.folder)
        return self.folder / f"{name}.toml"

    def run_case(self, name, *arguments, **settings):
        return result("run", self.path(name), *arguments, **settings)

    def quiet(self, name, **settings):
        found = self.run_case(name, **settings)
        self.assertEqual(found["stderr"], "")
        return found


class Tolerances(FaultTest):
    def test_a_load_that_switches_off(self):
        self.assert_close(self.quiet("krylov_wall_pulse")["probes"][0], 182.475, 3e-6)
        self.assert_close(self.quiet("krylov_pulse")["probes"][0], 296.2145, 3e-7)
        for method in ["auto", "krylov"]:
            found = self.quiet("krylov_square_wave", time__method=method)
            self.assert_close(found["integral"], 0.11869, 5e-5)
            self.assertLessEqual(found["applies"], 9310)

    def test_the_tutorials_heater_follows_its_fourier_series(self):
        result("run", EXAMPLES / "heater.toml", output__history=self.folder / "heater.csv")
        biot, roots = 500 * 0.02 / 45, [n * math.pi + 1 for n in range(2000)]
        for _ in range(60):  # of z tan z = Bi
            roots = [n * math.pi + math.atan(biot / z) for n, z in enumerate(roots)]
            roots[0] = math.sqrt(biot * roots[0] / math.tan(roots[0]))

        def rise(t):
            fourier = 45 / 3.6e6 * max(t, 0) / 0.02**2
            rest = sum(2 * math.exp(-z * z * fourier) / (z * z + z * math.sin(2 * z) / 2) for z in roots)
            return 5e4 * 0.02 / 45 * (1 + 1 / biot - rest) if t > 0 else 0

        with open(self.folder / "heater.csv") as file:
            rows = [(float(row["time"]), float(row["probe_0"])) for row in csv.DictReader(file)]
        self.assertEqual(len(rows), 31)
        for t, face in rows:
            self.assertAlmostEqual(face, 293 + rise(t) - rise(t - 60), delta=2e-3)

    def test_a_tolerance_out_of_reach_stops_at_the_floor(self):
        found = self.run_case("krylov_stall")
        self.assertEqual(found["time"], 1000)
        self.assertIn("round-off puts the tolerance in time of 1e-11 out of reach", found["stderr"])

    def test_the_defaults_never_reach_the_floor(self):
        path = self.case("equation.source = 1\nboundary.dirichlet = 0\n")
        found = result("run", path, mesh="{rectangle = {x = [0, 1], y = [0, 1], cells = [160, 160]}}")
        self.assertEqual((found["dofs"], found["stderr"]), (512000, ""))
        self.assert_close(found["max"], 0.07367135, 1e-7)

    def test_thin_elements_give_the_answer_of_thick_ones(self):
        plate = "{{box = {{x = [0, 1], y = [0, 1], z = [0, {}], cells = [10, 10, 1]}}}}"
        strip = "{{rectangle = {{x = [0, 1], y = [0, {}], cells = [10, 1]}}}}"
        for name, mesh, greatest in [
            ("thin_plate", plate, 0.010393),
            ("thin_strip_nonlinear", strip, 0.023344),
        ]:
            for diffusivity in [1, "1 + 1e-9*u"]:
                with self.subTest(name=name, diffusivity=diffusivity):
                    found = self.quiet(name, equation__diffusivity=diffusivity)
                    self.assert_close(found["max"], greatest, 5e-4)  # which is of the nodes alone
                    thick = self.quiet(name, mesh=mesh.format(0.1), time__tolerance=1e-7)
                    self.assert_close(found["norm"] / 1e-2, thick["norm"] / math.sqrt(0.1), 2e-4)

    def test_a_steady_nonlinear_solve_on_thin_elements(self):
        text = self.path("thin_plate").read_text().split("[time]")[0]
        linear = result("run", self.case(text), solver__tolerance=1e-8)
        found = result("run", self.case(text), equation__diffusivity="1 + 1e-9*u", solver__tolerance=1e-6)
        self.assert_close(found["norm"], linear["norm"], 2e-6)

    def test_the_heat_of_an_insulated_body_does_not_drift(self):
        self.quiet("implicit_drift")
        with open(self.folder / "out/drift.csv") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(len(rows), 101)
        for row in rows:
            heat = float(rows[0]["integral"]) + (1 - math.cos(float(row["time"]))) / 2
            self.assertAlmostEqual(float(row["integral"]), heat, delta=1e-4)

    def test_an_absolute_tolerance_resolves_a_small_rise(self):
        path = self.case(
            "mesh.rectangle = {x = [0, 1], y = [0, 0.25], cells = [8, 2]}\nequation.source = 'sin(9*t) * x'\n"
            "boundary = [{on = 'left', dirichlet = 298}]\ntime = {initial = 298, end = 0.3}\n"
            "output.probes = [[1, 0.1]]\n"
        )
        tight = result("run", path, time__method="chebyshev", time__tolerance=1e-12)["probes"][0]
        for method in ["auto", "chebyshev", "implicit", "krylov"]:
            found = result("run", path, time__method=method, time__absolute_tolerance=1e-7)
            self.assertAlmostEqual(found["probes"][0], tight, delta=3e-7, msg=method)
        self.assert_fails(2, "time.absolute_tolerance", "run", path, time__absolute_tolerance=-1)


class Results(FaultTest):
    def test_extremes_are_those_of_the_polynomials(self):
        found = self.quiet("extremes")
        self.assertAlmostEqual(found["min"], 0, delta=1e-6)
        self.assertAlmostEqual(found["max"], 100, delta=1e-6)

    def test_the_adjoint_sees_facets_that_are_insulated_by_default(self):
        self.assert_close(self.run_case("adjoint_insulated")["adjoint_norm"], 1.3055, 1e-4)

    def test_what_was_probably_forgotten_gets_a_warning(self):
        said = self.run_case("forgotten_material", define__hh=5)["stderr"]
        self.assertIn("take the default capacity of 1", said)
        self.assertIn("no expression of the case uses 'hh'", said)
        self.quiet("forgotten_material", equation__capacity=1, define__h=5)

    def test_cold_surroundings_get_a_warning_unless_they_are_meant(self):
        settings = {"equation.source": 3e6, "boundary.0.radiation.ambient": 25}
        self.assertIn("kelvin", self.run_case("glowing_wire", settings=settings)["stderr"])
        found = self.quiet("glowing_wire", settings=settings | {"boundary.0.radiation.kelvin": True})
        self.assert_close(found["probes"][0], (25**4 + 1500 / (0.3 * 5.670374419e-8)) ** 0.25, 1e-7)

    def test_no_output_replaces_an_input_or_another_output(self):
        table, path = self.case("0,0\n1,1\n", "heater.csv"), self.path("history_over_table")
        self.assert_fails(2, "would replace a table", "run", path)
        self.assert_fails(2, "would replace", "run", path, output__history=path)
        both = self.folder / "both"
        self.assert_fails(2, "would replace", "run", path, output__history=both, output__checkpoint=both)
        self.assertEqual(table.read_text(), "0,0\n1,1\n")

    def test_a_floating_nonlinear_solution_has_zero_mean(self):
        self.assertAlmostEqual(self.run_case("floating_nonlinear")["integral"], 0, delta=1e-9)

    def test_a_point_on_a_joint(self):
        found = self.run_case("point_on_a_joint")
        for probe in found["probes"]:
            self.assert_close(probe, 0.3028, 5e-3)
        self.assertGreater(found["min"], -0.1 * found["max"])

    def test_data_that_depend_on_u_must_be_resolved_too(self):
        self.assertIn("the flux is not resolved", self.run_case("narrow_beam")["stderr"])

    def test_an_axis_that_is_off_by_round_off(self):
        self.assert_close(self.quiet("axis_off_by_round_off")["probes"][0], 0.9375, 1e-7)

    def test_a_faulty_mesh_gets_its_true_cause(self):
        self.assert_fails(2, ["'wire' is a physical curve", "surfaces"], "run", self.path("named_edge"))
        self.assert_fails(2, ["nodes on its edges", "order"], "run", self.path("swapped_nodes"))


class Steady(FaultTest):
    def test_it_finds_what_an_unsteady_run_settles_on(self):
        for name, probe, tolerance in [
            ("saturating_uptake", 0.04103, 2e-4),
            ("glowing_wire", 716.54, 1e-5),
            ("falling_conductivity", 1089.7, 1e-4),
        ]:
            with self.subTest(name=name):
                self.assert_close(self.quiet(name)["probes"][0], probe, tolerance)
        self.assert_close(self.quiet("runaway", define__rate=3.5)["probes"][0], 1.0852, 1e-4)

    def test_it_does_so_in_any_units(self):
        for unit in [1, 1e-16, 1e-22, 1e-40, 1e30]:
            boundary = f"[{{on = ['left', 'right'], neumann = '-{1e-27 / unit} * u^2'}}]"
            found = self.quiet("recombination", equation__source=1e22 * unit, boundary=boundary)
            self.assert_close(found["probes"][0], math.sqrt(50) * 1e22 * unit, 1e-6)

    def test_it_says_that_there_may_be_none(self):
        self.assert_fails(1, "there may be no steady solution", "run", self.path("runaway"))


class Unsteady(FaultTest):
    def test_no_step_passes_over_a_window_in_u(self):
        for source in ["1e5 - uptake(u)", "1e5 - 3e5 * max(0, 1 - abs(u - 373) / 5)"]:
            self.assert_close(self.quiet("sink_in_a_window", equation__source=source)["max"], 369.667, 2e-6)

    def test_a_long_step_stays_in_the_range_of_the_data(self):
        self.assert_close(self.run_case("long_step_radiating")["max"], 750, 5e-3)

    def test_a_restart_keeps_the_enthalpy(self):
        self.assert_close(self.quiet("restart_while_melting")["max"], 1050, 1e-7)
        self.quiet("restart_while_melting", time__end=1)
        found = self.run_case("restart_while_melting", "--restart", self.folder / "melting.h5")
        self.assert_close(found["max"], 1050, 1e-7)

    def test_switches_and_powers_at_rest(self):
        self.assert_close(self.quiet("natural_convection")["probes"][0], 349.19, 3e-5)
        for found, expected in zip(self.quiet("thermostat")["probes"], [350, 343.29], strict=True):
            self.assert_close(found, expected, 3e-5)

    def test_stefans_problem(self):
        for settings in [{}, {"time.method": "implicit", "time.step": 60}]:
            self.assert_close(self.run_case("freezing", settings=settings)["probes"][0], -13.52, 0.01)

    def test_an_undershoot_does_not_stop_a_sound_case(self):
        self.assert_close(self.run_case("thermal_shock")["probes"][0], 217.8, 2e-4)
        found = self.run_case("spot_on_glass")
        self.assertEqual(found["time"], 5)
        self.assertIn("undershoot", found["stderr"])

    def test_capacities_that_change_by_far(self):
        cold = self.quiet("cool_down")
        self.assert_close(cold["min"], 0.3, 1e-4)
        self.assert_close(cold["max"], 0.3, 1e-4)
        self.assert_close(self.quiet("falling_capacity")["max"], math.exp(10), 1e-6)

    def test_a_long_table_of_capacities(self):
        self.case("".join(f"{i / 10},{2 + math.sin(i / 3000)}\n" for i in range(10001)), "c.csv")
        u = self.quiet("long_capacity_table")["max"]
        self.assert_close(2 * (u - 100) + 300 * (math.cos(1 / 3) - math.cos(u / 300)), 2000, 1e-7)


class Threads(ProgramTest):
    def test_two_threads_give_the_answers_of_one(self):
        square = "{rectangle = {x = [0, 1], y = [0, 1], cells = [40, 40]}}"
        cube = "{box = {x = [0, 1], y = [0, 1], z = [0, 1], cells = [6, 6, 6]}}"
        path = self.case("equation.source = 'x * y'\nboundary.dirichlet = 'x'\n")
        runs = [
            {},
            {"equation.diffusivity": "1 + u"},
            {"time": "{method = 'rk4', end = 1e-4}"},
            {"time": "{method = 'krylov', end = 0.1, tolerance = 1e-6}"},
            {"time": "{method = 'implicit', end = 0.1, step = 0.05}"},
        ]
        for mesh in [square, cube]:
            for settings in runs:
                with self.subTest(mesh=mesh, settings=settings):
                    one = result("run", path, mesh=mesh, settings=settings)
                    with mock.patch.dict(os.environ, OMP_NUM_THREADS="2", OMP_WAIT_POLICY="passive"):
                        two = result("run", path, mesh=mesh, settings=settings)
                    self.assertEqual((one["threads"], two["threads"]), (1, 2))
                    self.assert_close(two["norm"], one["norm"], 1e-9)
                    self.assertAlmostEqual(two["applies"], one["applies"], delta=0.05 * one["applies"])
