"""Starts the programs that are measured, and reads their JSON."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(os.environ.get("SBPSAT_BUILD", ROOT / "build"))
STEADY = ROOT / "examples/paper_steady.toml"
UNSTEADY = ROOT / "examples/paper_unsteady.toml"
BOX = ROOT / "examples/box_steady.toml"
CORNER = ROOT / "examples/corner.toml"
CONDUCTANCE = 0.3908504807
CORES = len(os.sched_getaffinity(0))
# Where and when Gray-Scott's patterns are compared. No point lies on a facet.
PATTERN_PROBES = [[0.251 + i / 41, 0.253 + j / 43] for i in range(21) for j in range(21)]
PATTERN_END = 200
Row = dict[str, Any]
Rows = Iterator[Row]


def pick(row: Row, *keys: str) -> Row:
    return {key: row[key] for key in keys}


def launch(*arguments: object, may_fail: bool = False) -> Row:
    """The program's JSON, and the peak memory of its largest process. A run that may fail is silent."""
    process = subprocess.Popen(
        [str(each) for each in arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL if may_fail else None,
        text=True,
    )
    assert process.stdout is not None
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if may_fail and os.waitstatus_to_exitcode(status) in {1, 124}:  # the second is from `timeout`
        return {}
    if status != 0:
        sys.exit(f"failed: {process.args!r}")
    return dict(json.loads(output), peak_bytes=1024 * usage.ru_maxrss)


def bench(*flags: str) -> Row:
    return launch(BUILD / "bin/sbpsat-bench", "--json", *flags)


def applies(*flags: str) -> Row:
    return bench("--no-csr", "--no-solvers", *flags)


def run(
    case: Path, *settings: str, command: tuple[object, ...] = (BUILD / "bin/sbpsat",), may_fail: bool = False
) -> Row:
    return launch(
        *command,
        "run",
        case,
        "--json",
        "--no-progress",
        *(f"--set={each}" for each in settings),
        may_fail=may_fail,
    )
