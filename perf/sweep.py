"""Times a sweep of the installed Python package against separate runs, on the chip package.

usage: sweep.py [LEVELS OF REFINEMENT]
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import sbpsat


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(levels: int) -> None:
    chip = Path(__file__).resolve().parents[1] / "examples/chip.toml"
    case, values = sbpsat.Case(chip, {"mesh.refine": levels, "output": {}}), np.linspace(2, 6, 10).tolist()
    turns = [
        (
            seconds(lambda: case.sweep("k_tim", values, progress=False)),
            seconds(lambda: [case.replace(k_tim=each).run(progress=False) for each in values]),
        )
        for _ in range(3)
    ]
    sweep, separate = np.min(turns, axis=0)
    print(
        f"{len(case.nodes)} DoFs: sweep {sweep:.2f} s, separate {separate:.2f} s, ratio {separate / sweep:.2f}"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
