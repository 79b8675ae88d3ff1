"""Case files as people save them, and what is said about bad ones."""

import os
import pty
import subprocess

from harness import EXAMPLES, ROOT, STEADY, UNSTEADY, ProgramTest, call, command, result

DISC = f"""# Température
[mesh]
file = '{ROOT}/tests/data/disc_41.msh'
[equation]
source = 4.0
[[boundary]]
on = "côté nord"
dirichlet = 1.5
"""


class Input(ProgramTest):
    def test_encodings_line_ends_and_letter_case(self):
        expected = result("run", self.case(DISC))["norm"]
        variants = [
            DISC.encode(encoding) for encoding in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
        ]
        variants += [
            DISC.replace("\n", "\r\n"),
            DISC.replace("\n", "\r"),
            DISC.replace("côté nord", "CÔTÉ Nord").replace("[mesh]", "[Mesh]"),
        ]
        variants.append(DISC.replace(" = ", "\u00a0=\u00a0"))
        for variant in variants:
            self.assertEqual(result("run", self.case(variant))["norm"], expected)

    def test_bad_input_is_status_2_with_its_place(self):
        for phrases, setting in [
            (["solver.tolerence", "'tolerance'"], {"solver.tolerence": 1}),
            (["discretization.sat", "'br2'"], {"discretization.sat": "br3"}),
            (["discretization.degree", "1 to 4"], {"discretization.degree": 2.5}),
            (["equation.exact", "column 6"], {"equation.exact": "sin(x"}),
            (["equation.diffusivity", "depend on t"], {"equation.diffusivity": "1 + t"}),
            (["not positive definite", "element"], {"equation.diffusivity": "x - 1"}),
            ("symmetric", {"equation.diffusivity": "[[1, 0.1], [0, 1]]"}),
            (["element", "inverted"], {"mesh.warp.x": "x + 9*sin(x)"}),
            (["line 21", "'right', 'top'"], {"boundary.0.on": "rihgt"}),
            ("nowhere.msh", {"mesh.file": "nowhere.msh"}),
            ("limit", {"mesh.refine": 30}),
            (["stability limit", "time"], {"time.method": "rk4", "time.step": 1e-3}),
            ("rk4", {"time.method": "chebyshev", "discretization.sat": "bo"}),
            ("outside the mesh", {"output.probes": "[[21, 0]]"}),
            ("cannot write", {"output.vtk": f"{STEADY}/below/a/file"}),
            ("t4", {"discretization.t4": 1}),
        ]:
            with self.subTest(setting=setting):
                self.assert_fails(2, phrases, "run", UNSTEADY, settings=setting)
        self.assert_fails(2, "line 2", "run", self.case("[mesh]\nfile = \n"))
        self.assert_fails(2, "nested", "run", self.case("a." * 100000 + "b = 1"))
        self.assert_fails(2, "gmres", "run", STEADY, solver__method="cg", discretization__sat="cng")
        self.assert_fails(
            2, "would fit", "analyze", STEADY, "--spectrum", self.folder / "s.csv", mesh__refine=5
        )
        self.assert_fails(2, "'nonzeros'", "analyze", STEADY, "--only=zeros")
        self.assert_fails(2, "--frobnicate", "run", STEADY, "--frobnicate")
        self.assert_fails(2, "number of threads", "run", STEADY, "--kokkos-num-threads=two")

    def test_a_failed_run_is_status_1(self):
        self.assert_fails(1, "did not converge", "run", STEADY, solver__max_iterations=2)
        self.assert_fails(1, "not finite", "run", UNSTEADY, equation__source="sqrt(0.05 - t)")
        self.assert_fails(1, "not finite", "run", STEADY, equation__source="log(y)")
        self.assert_fails(1, ["not assured", "indefinite"], "run", STEADY, discretization__sigma1=0.05)

    def test_a_custom_sat_is_its_coefficients(self):
        custom = {"discretization.coefficients": "{t1 = [1, 0], t2 = [-1, 0], t3 = [0, 1]}"}
        self.assertEqual(
            result("run", STEADY, settings=custom)["norm"],
            result("run", STEADY, discretization__sat="cdg")["norm"],
        )
        found = result(
            "analyze",
            STEADY,
            "--only=conservative,adjoint_consistent,energy_stable",
            discretization__coefficients="{t3 = 0.4}",
        )
        self.assertEqual(
            [found["conservative"], found["adjoint_consistent"], found["energy_stable"]], [False] * 3
        )

    def test_mesh_shows_names_sizes_and_quality(self):
        found = result("mesh", EXAMPLES / "meshes/rectangle_68.msh")
        self.assertEqual((found["elements"], found["order"], found["min_jacobian_ratio"]), (68, 1, 1))
        self.assertEqual([each["name"] for each in found["boundaries"]], ["bottom", "right", "top", "left"])
        self.assertIn("lowered", call("run", self.case(DISC), discretization__degree=1).stderr)

    def test_a_terminal_sees_progress(self):
        ours, theirs = pty.openpty()
        with subprocess.Popen(
            command("run", UNSTEADY, time__method="rk4", time__end=1000), stderr=theirs
        ) as process:
            shown = os.read(ours, 200)
            process.kill()
        self.assertRegex(shown.decode(), r"% +t = .* left")
