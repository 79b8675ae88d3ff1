"""Runs the program as a user would. CTest names it in SBPSAT_PROGRAM."""

import csv
import json
import os
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
STEADY = EXAMPLES / "paper_steady.toml"
BOX = EXAMPLES / "box_steady.toml"
UNSTEADY = EXAMPLES / "paper_unsteady.toml"


def command(*arguments, ranks=0, settings=None, program=None, **named):
    """Keywords are settings too, with __ for the dot. `program` is a command to start in place of the usual one."""
    settings = {**(settings or {}), **{key.replace("__", "."): value for key, value in named.items()}}
    launcher = [*os.environ["SBPSAT_MPIEXEC"].split(), str(ranks)] if ranks else []
    flags = [
        f"--set={key}={json.dumps(value) if isinstance(value, bool) else value}"
        for key, value in settings.items()
    ]
    program = program or [*shlex.split(os.environ.get("SBPSAT_LAUNCHER", "")), os.environ["SBPSAT_PROGRAM"]]
    return [*launcher, *map(str, [*program, *arguments]), *flags]


def call(*arguments, **named):
    return subprocess.run(
        command(*arguments, **named), capture_output=True, text=True, timeout=600, check=False
    )


def result(*arguments, **named):
    done = call(*arguments, "--json", **named)
    assert done.returncode == 0, f"{done.args}: {done.stderr}"
    own = [
        line for line in done.stdout.splitlines() if not line.startswith("=====")
    ]  # not compute-sanitizer's
    said = [
        line for line in done.stderr.splitlines(keepends=True) if not line.startswith("sbpsat: progress:")
    ]
    return {**json.loads("".join(own)), "stderr": "".join(said)}


def reference(name):
    with open(EXAMPLES / "paper" / f"paper_{name}.csv") as file:
        return list(csv.DictReader(file))


def operator(row):
    return {
        "discretization.family": row["family"],
        "discretization.degree": row["p"],
        "discretization.sat": row["sat"],
    }


class ProgramTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def case(self, text, name="case.toml"):
        path = self.folder / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def assert_close(self, found, expected, tolerance):
        self.assertLessEqual(
            abs(found - float(expected)), tolerance * abs(float(expected)), f"{found} != {expected}"
        )

    def assert_fails(self, status, phrases, *arguments, **named):
        done = call(*arguments, "--json", **named)
        self.assertEqual((done.returncode, done.stdout), (status, ""), done.stderr)
        self.assertEqual(done.stderr.count("sbpsat: error:"), 1, done.stderr)
        for phrase in [phrases] if isinstance(phrases, str) else phrases:
            self.assertIn(phrase, done.stderr)
