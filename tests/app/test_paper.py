"""The paper's tables, and the results of an independent implementation, for every family, degree and SAT."""

import math

from harness import STEADY, UNSTEADY, ProgramTest, operator, reference, result

SYMMETRIC = {"br1", "br2", "sipg", "ldg", "cdg", "br1-unmodified", "ldg-unmodified"}


class Paper(ProgramTest):
    def test_steady(self):
        for row in reference("steady"):
            solvers = [("direct", "auto"), ("auto", "auto")] + [("cg", "jacobi")] * (row["sat"] in SYMMETRIC)
            for method, preconditioner in solvers:
                with self.subTest(row=row, method=method):
                    found = result(
                        "run",
                        STEADY,
                        settings=operator(row),
                        functional__adjoint=True,
                        solver__method=method,
                        solver__preconditioner=preconditioner,
                        solver__max_iterations=50000,
                    )
                    self.assert_close(found["norm"], row["norm"], 1e-7)
                    self.assert_close(found["error"], row["error"], 1e-5)
                    self.assert_close(found["functional"], row["functional"], 1e-7)
                    if row["adjoint_error"]:
                        self.assert_close(found["adjoint_error"], row["adjoint_error"], 1e-3)
            with self.subTest(row=row):
                found = result("analyze", STEADY, "--only=spectral_radius", settings=operator(row))
                self.assertEqual(set(found), {"dofs", "spectral_radius", "stderr"})
                self.assert_close(found["spectral_radius"], row["spectral_radius"], 1e-7)

    def test_auto_factorizes_where_multigrid_fits_badly(self):
        for sat in ["bo", "br1-unmodified"]:
            self.assertLessEqual(result("run", STEADY, discretization__sat=sat)["iterations"], 3)

    def test_unsteady(self):
        for row in reference("unsteady"):
            for method in ["rk4"] + ["chebyshev"] * (row["sat"] in SYMMETRIC):
                with self.subTest(row=row, method=method):
                    cap = {"time.max_step": 5e-4} if method == "rk4" else {}
                    found = result("run", UNSTEADY, settings=operator(row) | cap, time__method=method)
                    self.assertEqual(found["time"], 0.1)
                    self.assert_close(found["norm"], row["norm"], 1e-7)
                    self.assert_close(found["error"], row["error"], 1e-3)

    def test_condition_numbers(self):
        for row in reference("condition_numbers"):
            with self.subTest(row=row):
                found = result(
                    "analyze",
                    STEADY,
                    "--only=condition_number",
                    settings=operator(row),
                    mesh__file="meshes/rectangle_14.msh",
                    discretization__switch=f"[{row['switch_x']}, {row['switch_y']}]",
                )
                self.assert_close(found["condition_number"], row["condition_number"], 0.015)

    def test_nonzeros(self):
        published_excess = {
            ("omega", "br1"): 2.06,
            ("omega", "br2"): 1.02,
            ("gamma", "br1"): 1.11,
            ("gamma", "cdg"): 0.62,
            ("diag-e", "ldg"): 0.55,
            ("omega", "ldg"): 8.34,
            ("gamma", "ldg"): 2.10,
        }
        for row in reference("nonzeros"):
            with self.subTest(row=row):
                found = result(
                    "analyze",
                    STEADY,
                    "--only=nonzeros,nonzeros_estimate",
                    settings=operator(row),
                    mesh__refine=3,
                )
                depends_on_switch = row["sat"] == "ldg" and row["family"] != "diag-e"
                self.assert_close(found["nonzeros"], row["nonzeros"], 0.004 if depends_on_switch else 0)
                if excess := published_excess.get((row["family"], row["sat"])):
                    self.assertAlmostEqual(
                        100 * (found["nonzeros_estimate"] / int(row["nonzeros"]) - 1), excess, delta=0.011
                    )

    def test_rates(self):
        def rates(sat):
            levels = result(
                "converge",
                STEADY,
                "--levels=4",
                "--csv",
                self.folder / "rates.csv",
                discretization__degree=2,
                discretization__sat=sat,
                functional__adjoint=True,
                solver__method="direct",
            )["levels"]
            self.assertEqual(len((self.folder / "rates.csv").read_text().splitlines()), 5)
            self.assertAlmostEqual(
                levels[3]["error_rate"], math.log2(levels[2]["error"] / levels[3]["error"])
            )
            return levels[3]

        for sat in ["br2", "ldg"]:
            last = rates(sat)
            self.assertGreater(last["error_rate"], 2.8)
            self.assertGreater(last["adjoint_rate"], 2.8)
            self.assertGreater(last["functional_rate"], 3.7)
        for sat in ["bo", "cng"]:
            last = rates(sat)
            self.assertLess(last["error_rate"], 2.5)
            self.assertLess(last["functional_rate"], 2.5)
