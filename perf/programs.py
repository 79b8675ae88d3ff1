"""Starts the programs that are measured, and reads their JSON."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("SBPSAT_BUILD", ROOT / "build"))
STEADY = ROOT / "examples/paper_steady.toml"
UNSTEADY = ROOT / "examples/paper_unsteady.toml"
CORES = len(os.sched_getaffinity(0))
Row = dict[str, Any]


def launch(*arguments: object) -> Row:
    """The program's JSON, and the peak memory of its largest process."""
    process = subprocess.Popen([str(each) for each in arguments], stdout=subprocess.PIPE, text=True)
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {process.args!r}")
    return dict(json.loads(output), peak_bytes=1024 * usage.ru_maxrss)


def bench(*flags: str) -> Row:
    return launch(BUILD / "bin/sbpsat-bench", "--json", *flags)


def applies(*flags: str) -> Row:
    return bench("--no-csr", "--no-solvers", *flags)


def run(case: Path, *settings: str, command: tuple[object, ...] = (BUILD / "bin/sbpsat",)) -> Row:
    return launch(*command, "run", case, "--json", *(f"--set={each}" for each in settings))
