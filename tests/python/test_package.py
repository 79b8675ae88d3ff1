"""The installed package, from outside the checkout. SBPSAT_PROGRAM names the program that it must agree with."""

import importlib
import importlib.metadata
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
import textwrap
import threading
import unittest
import warnings
from pathlib import Path
from unittest import mock

import matplotlib
import numpy as np
import sbpsat
import scipy.sparse.linalg
from numpy.testing import assert_allclose

matplotlib.use("Agg")
ROOT = Path(__file__).resolve().parents[2]
SQUARE = {"rectangle": {"x": [0, 1], "y": [0, 1], "cells": [5, 3]}}
CUBE = {"box": {"x": [0, 1], "y": [0, 1], "z": [0, 1], "cells": [2, 2, 1]}}
# u = 4 q x (1 - x) / k
ROD = {
    "define": {"k": 1, "q": 1},
    "mesh": SQUARE,
    "equation": {"conductivity": "k", "source": "8*q"},
    "boundary": [{"on": ["left", "right"], "dirichlet": 0}],
}
DECAY = ROD | {"define": {"k": 1, "q": 0}, "time": {"initial": "sin(pi*x)", "end": 0.3}}
ENDLESS = DECAY | {"time": {"initial": "x", "end": 1e5, "method": "rk4"}}
JUNCTION = 52.0235  # of the chip package, from a run to 0.001 K


def python(code):
    return subprocess.run(
        [sys.executable, "-c", f"import sbpsat\nROD = {ROD}\nENDLESS = {ENDLESS}\n{textwrap.dedent(code)}"],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )


class PackageTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        warnings.simplefilter("error", sbpsat.CaseWarning)


class Cases(PackageTest):
    def test_a_file_gives_the_programs_results_files_and_messages(self):
        examples = Path(
            shutil.copytree(ROOT / "examples", self.folder / "examples", ignore=shutil.ignore_patterns("out"))
        )

        def program(*settings):
            words = [os.environ["SBPSAT_PROGRAM"], "run", examples / "chip.toml", "--json", *settings]
            return subprocess.run(words, capture_output=True, text=True, check=False)

        summary = sbpsat.Case(examples / "chip.toml", {"discretization.degree": 2}, h=50).run().summary
        self.assertTrue((examples / "out/chip.vtu").exists())
        theirs = json.loads(program("--set=define.h=50", "--set=discretization.degree=2").stdout)
        self.assertEqual(list(summary), list(theirs))
        self.assertAlmostEqual(summary["regions"]["die"]["max"], theirs["regions"]["die"]["max"], delta=1e-6)
        with self.assertRaises(sbpsat.InputError) as caught:
            sbpsat.Case(examples / "chip.toml", h="2 x")
        self.assertEqual(f"sbpsat: error: {caught.exception}\n", program("--set=define.h=2 x").stderr)
        self.assertEqual(sbpsat.__version__, importlib.metadata.version("sbpsat"))

    def test_a_result_has_arrays_and_values_at_any_points(self):
        for mesh in [SQUARE, CUBE]:
            result = sbpsat.Case(ROD | {"mesh": mesh}, k=2).run()
            x, dimension = result.nodes[:, 0], result.mesh.dimension
            self.assertEqual(result.nodes.shape, (result.summary["dofs"], dimension))
            assert_allclose(result.u, 2 * x * (1 - x), atol=1e-9)
            self.assertAlmostEqual(result.weights @ result.u, 1 / 3)
            points = np.random.default_rng(1).random((4, 5, dimension))
            assert_allclose(result(points), 2 * points[..., 0] * (1 - points[..., 0]), atol=1e-9)
            self.assertTrue(np.isnan(result([1.5] * dimension)))
            with self.assertRaisesRegex(sbpsat.InputError, "shape"):
                result(np.zeros((3, 4)))

    def test_arrays_stand_for_coefficients_sources_and_initial_values(self):
        for family, conductivity in [("omega", "1 + x*y"), ("gamma", "1 + x*y + u/9")]:
            base = ROD | {"discretization": {"family": family}, "time": {"end": 0.01}}
            x, y = sbpsat.Case(base).nodes.T
            words = {"conductivity": conductivity, "source": "x*cos(t)", "capacity": "2 + y", "reaction": "x"}
            expected = sbpsat.Case(base | {"equation": words}, {"time.initial": "x*y"}).run()
            arrays = {
                "conductivity": conductivity.replace("x*y", "k"),
                "source": "q*cos(t)",
                "capacity": 2 + y,
                "reaction": list(x),
            }
            found = sbpsat.Case(base | {"equation": arrays}, {"time.initial": x * y}, k=x * y, q=x).run()
            assert_allclose(found.u, expected.u, atol=1e-7)
        x, y = sbpsat.Case(ROD).nodes.T
        fibres = np.eye(2) + np.einsum("ni,nj->nij", np.stack([x, y], 1), np.stack([x, y], 1))
        expected = sbpsat.Case(ROD, {"equation.conductivity": [["1 + x*x", "x*y"], ["x*y", "1 + y*y"]]}).run()
        assert_allclose(sbpsat.Case(ROD, {"equation.conductivity": fibres}).run().u, expected.u, atol=1e-9)

    def test_a_mesh_may_be_arrays_and_can_be_bisected(self):
        nodes, triangles = [[0, 0], [1, 0], [1, 1], [0, 1]], np.array([[0, 1, 2], [0, 2, 3]])
        groups = {
            "regions": {"low": [0], "high": [False, True]},
            "boundaries": {"left": [[0, 3]], "right": [[1, 2]]},
        }
        result = sbpsat.Case(
            ROD | {"mesh": {"nodes": nodes, "triangles": triangles, "refine": 1, **groups}}
        ).run()
        self.assertAlmostEqual(result.summary["max"], 1)
        self.assertEqual(list(result.summary["regions"]), ["low", "high"])
        mesh = sbpsat.Mesh(nodes, triangles, **groups)
        for _ in range(8):
            mesh = mesh.bisected((mesh.corners == 0).all(axis=2).any(axis=1))
        self.assertTrue(8 < len(mesh) < 60)
        graded = sbpsat.Case(ROD | {"mesh": mesh}).run(initial=result)
        self.assertEqual(graded.summary["iterations"], 0)
        self.assertAlmostEqual(graded.summary["regions"]["low"]["area"], 0.5)
        solid = {"nodes": np.eye(4, 3), "tetrahedra": [[0, 1, 2, 3]]}
        self.assertAlmostEqual(sbpsat.Case({"mesh": solid}).weights.sum(), 1 / 6)

    def test_faults_are_exceptions_and_warnings(self):
        x = sbpsat.Case(ROD).nodes[:, 0]
        for settings, cause in [
            ({"equation.sauce": 1}, "sauce"),
            ({"equation.source": x[1:]}, "299 values, but the case has 300 nodes"),
            ({"equation.source": np.where(x > 0.5, np.nan, 1)}, "finite"),
            ({"equation.source": x.reshape(30, 10)}, "has the shape"),
            ({"equation.source": np.sin}, "must be a number"),
            ({"equation.conductivity": x - 0.5}, "positive"),
            ({"define.g": x, "boundary.0.dirichlet": "g"}, "must not use an array"),
            ({"mesh": {"nodes": np.eye(3, 2), "triangles": [[0, 1, 7]]}}, "7"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(sbpsat.InputError, cause):
                sbpsat.Case(ROD, settings).run()
        with self.assertRaisesRegex(ValueError, "missing.toml"):
            sbpsat.Case("missing.toml")
        with self.assertRaisesRegex(sbpsat.RunError, "did not converge"):
            sbpsat.Case(ROD, {"solver": {"max_iterations": 1, "preconditioner": "none"}}).run()
        with self.assertWarnsRegex(sbpsat.CaseWarning, "no expression of the case uses 'kk'") as caught:
            sbpsat.Case(ROD, kk=2).run()
        self.assertEqual(caught.filename, __file__)

    def test_a_goal_gives_its_mesh_its_adjoint_and_its_shares(self):
        goal = {"of": "boundary_flux.0", "tolerance": 1e-5, "sensitivities": ["q"]}
        result = sbpsat.Case(
            ROD | {"goal": goal},
            {"boundary.0": {"on": "left", "where": "y < 0.34", "dirichlet": 0}, "equation.reaction": 1},
        ).run()
        found = result.summary["goal"]
        self.assertEqual(
            (len(result.mesh), result.adjoint.shape), (result.summary["elements"], result.u.shape)
        )
        self.assertGreater(found["cycles"], 1)
        self.assertAlmostEqual(result.error_shares.sum() / found["estimated_error"], 1)
        self.assertAlmostEqual(found["sensitivities"]["q"] / found["value"], 1)

    def test_it_plots_and_converts(self):
        for mesh in [SQUARE, CUBE]:
            result = sbpsat.Case(ROD | {"mesh": mesh}).run()
            converted = result.to_meshio()
            converted.write(self.folder / "u.vtu")
            corners = converted.points[converted.cells[0].data][..., : result.mesh.dimension]
            sizes = np.linalg.det(corners[:, 1:] - corners[:, :1])
            assert_allclose(sizes, (2 if mesh is SQUARE else 6) / len(sizes))
            x = converted.points[:, 0]
            assert_allclose(converted.point_data["u"], 4 * x * (1 - x), atol=1e-8)
        with self.assertRaisesRegex(sbpsat.InputError, "triangles"):
            result.plot()
        axes = sbpsat.Case(ROD).run().plot(edges=True)
        axes.figure.savefig(self.folder / "u.png")
        self.assertAlmostEqual(axes.collections[0].get_array().max(), 4 * 7 / 15 * 8 / 15)

    def test_a_case_can_be_pickled(self):
        case = sbpsat.Case(ROD, q=np.full(300, 2.0))
        self.assertAlmostEqual(pickle.loads(pickle.dumps(case)).run().summary["max"], 2)


class Runs(PackageTest):
    def test_a_run_is_advanced_looked_at_changed_and_advanced_again(self):
        run = sbpsat.Case(DECAY).start()
        first = run.advance_to(0.1)
        run.u *= 3
        run.change(k=2)
        run.advance_to(0.2)
        run.u[:] /= 2
        run.change({"mesh.refine": 1, "time.end": 0.4})
        last = run.advance_to()
        self.assertEqual((first.time, last.time, last.u.size), (0.1, 0.4, 4 * first.u.size))
        assert_allclose(first([0.5, 0.5]), np.exp(-0.1 * np.pi**2), rtol=1e-3)
        assert_allclose(last([0.5, 0.5]), 1.5 * np.exp(-0.7 * np.pi**2), rtol=1e-3)

    def test_an_initial_array_is_beyond_the_cases_own_range(self):
        cooling = {"mesh": SQUARE, "equation": {"source": "-sqrt(u)"}, "time": {"initial": 1, "end": 1}}
        case = sbpsat.Case(cooling)
        assert_allclose(case.run(initial=np.full(300, 100.0)).u, 9.5**2, rtol=1e-7)
        with self.assertRaisesRegex(sbpsat.InputError, r"shape \(300,\)"):
            case.run(initial=np.ones(7))

    def test_fields_have_a_row_each(self):
        fields = {"b": {"source": "-b", "initial": 1}, "a": {"diffusivity": 0, "source": "b"}}
        result = sbpsat.Case({"mesh": SQUARE, "fields": fields, "time": {"end": 1}}).run(initial={"a": 5})
        self.assertEqual((list(result.fields), result.u.shape), (["b", "a"], (2, 300)))
        assert_allclose(result([0.3, 0.3], "a"), 6 - np.exp(-1), rtol=1e-6)

    def test_a_sweep_agrees_with_separate_runs(self):
        varied = ROD | {"define": {"k": 1, "q": 1, "size": 1}, "mesh": SQUARE | {"scale": "size"}}
        for case in [
            varied,
            varied | {"time": {"end": 0.1}},
            varied | {"equation": {"conductivity": "k + u", "source": "q"}},
        ]:
            for name in ["k", "size"]:
                for value, result in zip(
                    [1, 1, 3, 0.5], results := sbpsat.Case(case).sweep(name, [1, 1, 3, 0.5])
                ):
                    assert_allclose(
                        result.u, sbpsat.Case(case, **{name: value}).run().u, rtol=1e-6, atol=1e-9
                    )
                self.assertEqual(
                    results[1].summary.get("iterations", 0) < results[0].summary.get("iterations", 1), True
                )

    def test_the_operators_serve_scipy(self):
        for mesh, sat in [(SQUARE, "br2"), (CUBE, "br2"), (SQUARE, "nipg")]:
            case = sbpsat.Case(
                ROD | {"mesh": mesh},
                {"discretization.sat": sat, "equation.capacity": 3, "boundary.0.dirichlet": "y"},
            )
            system, result = case.system(), case.run()
            steps = []
            solve = scipy.sparse.linalg.cg if sat == "br2" else scipy.sparse.linalg.bicgstab
            u, status = solve(system.K, system.b, M=system.preconditioner, rtol=1e-11, callback=steps.append)
            self.assertTrue(status == 0 and len(steps) < 25)
            assert_allclose(u, result.u, atol=1e-7)
            block, matrix = np.random.default_rng(2).random((u.size, 2)), system.K.tocsr()
            assert_allclose(system.K @ block, matrix @ block, atol=1e-10)
            assert_allclose(system.K.T @ block[:, 0], matrix.T @ block[:, 0], atol=1e-10)
            assert_allclose(system.M @ u, 3 * result.weights * u)
            assert_allclose(system.M.tocsr().diagonal(), 3 * system.weights)
            assert_allclose(sbpsat.to_host(sbpsat.to_device(u)), u)
        with self.assertRaisesRegex(sbpsat.InputError, "nonlinear"):
            sbpsat.Case(ROD, k="1 + u").system()

    def test_progress_is_told_and_can_stop_a_run_which_then_goes_on(self):
        def impatient(fraction, text):
            if text.startswith("t = "):
                raise TimeoutError(text)

        run = sbpsat.Case(ENDLESS).start()
        with self.assertRaises(TimeoutError):
            run.advance_to(progress=impatient)
        self.assertTrue(0 < run.time < 1e5)
        self.assertGreater(run.advance_to(run.time + 1e-3).time, 0)

    def test_any_thread_may_call(self):
        peaks = {}

        def work(q):
            peaks[q] = sbpsat.Case(ROD, q=q).run().summary["max"]

        threads = [threading.Thread(target=work, args=[q]) for q in range(1, 5)]
        for step in ["start", "join"]:
            for thread in threads:
                getattr(thread, step)()
        assert_allclose([peaks[q] for q in range(1, 5)], range(1, 5))


class Processes(PackageTest):
    def test_another_thread_runs_during_a_solve_and_ctrl_c_stops_it(self):
        done = python("""
            import os, signal, threading
            signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
            sbpsat.Case(ROD).run()
            threading.Timer(4, os.kill, [os.getpid(), signal.SIGINT]).start()
            try:
                sbpsat.Case(ENDLESS).run()
            except KeyboardInterrupt:
                print(round(sbpsat.Case(ROD).run().summary["max"], 6))
            """)
        self.assertEqual((done.returncode, done.stdout), (0, "1.0\n"), done.stderr)
        self.assertIn("sbpsat: progress:", done.stderr)

    def test_what_outlives_the_interpreter_does_not_crash_it(self):
        done = python("""
            import atexit, ctypes, threading, time
            kept = [sbpsat.Case(ROD).run(), sbpsat.Case(ROD).system(), sbpsat.Case(ENDLESS).start()]
            kept.append(kept)
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(sbpsat.Case(ROD).system()))
            atexit.register(lambda: print(kept[0].nodes.shape))
            threading.Thread(target=lambda: sbpsat.Case(ENDLESS).run(), daemon=True).start()
            time.sleep(0.3)
            """)
        self.assertEqual((done.returncode, done.stdout, done.stderr), (0, "(300, 2)\n", ""))

    def test_a_forked_process_says_what_to_do(self):
        done = python("""
            import os
            sbpsat.Case(ROD).run()
            if os.fork() == 0:
                sbpsat.Case(ROD).run()
            os.wait()
            """)
        self.assertIn('"spawn"', done.stderr)

    def test_a_cpu_that_lacks_an_instruction_is_refused(self):
        with (
            mock.patch("sbpsat._cpu.missing", return_value=["avx512f"]),
            self.assertRaisesRegex(ImportError, "avx512f"),
        ):
            importlib.reload(sbpsat._check_cpu)

    def test_the_chip_example_and_the_manuals_code_run(self):
        shutil.copytree(ROOT / "examples", self.folder / "examples", ignore=shutil.ignore_patterns("out"))
        said = subprocess.check_output(
            [sys.executable, "-Werror", "examples/chip.py", "."], cwd=self.folder, text=True
        )
        value, estimate = map(float, re.search(r"adapted: (\S+) °C, estimated error (\S+)", said).groups())
        self.assertLess(max(abs(value - JUNCTION), abs(estimate)), 0.01)
        first, last = map(float, re.search(r"impedance: (\S+) to (\S+)", said).groups())
        die = sbpsat.Case(
            self.folder / "examples/chip.toml", k_tim=float(re.search(r"k_tim: (\S+)", said)[1])
        )
        self.assertAlmostEqual(die.run().summary["regions"]["die"]["max"], 57, delta=1e-3)
        assert_allclose(
            first, 1e-5 / (2330 * 700 * 12e-3**2 * 0.75e-3), rtol=0.02
        )  # all of it is stored at first
        assert_allclose(
            last, (die.replace(k_tim=4).run().summary["regions"]["die"]["mean"] - 25) / 60, rtol=1e-4
        )
        pages = [page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]]
        scripts = [
            "".join(blocks) for page in pages if (blocks := re.findall(r"```python\n(.*?)```", page, re.S))
        ]
        self.assertGreater(len(scripts), 1)
        for script in scripts:
            subprocess.run(
                [sys.executable, "-c", script],
                cwd=self.folder,
                check=True,
                stdout=subprocess.DEVNULL,
                env=os.environ | {"MPLBACKEND": "Agg"},
            )
