"""Checks the CUDA kernels by the compiler's resource report, and prints their registers. It needs no GPU.

usage: gpu_report.py BUILD_FOLDER sm_80 sm_90 ...
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# By the kernels' mangled names.
KERNELS = {
    "trace": "TraceKernel",
    "constant": "ElementKernel.*BlockClassE0",
    "variable": "ElementKernel.*BlockClassE1",
    "curved": "ElementKernel.*BlockClassE2",
    "finish": "FinishKernel",
    "parts": "PartKernel",
}
KOKKOS_CONSTANT_BYTES = 32768


def occupancy(registers: int) -> float:
    """Of 64 warps, in blocks of 4, with 65,536 registers that are handed out 8 to a thread."""
    return min(16, 65536 // (128 * -(-registers // 8) * 8)) / 16


def check(entry: dict[str, str], architecture: str) -> str:
    """Compiles one family and degree outside CMake, since Kokkos 3 has no sm_90. Gives a row of the table."""
    words = shlex.split(entry["command"])
    flags = [
        word
        for i, word in enumerate(words)
        if word.startswith(("-I", "-D", "-isystem")) or words[i - 1] == "-isystem"
    ]
    name = f"{Path(entry['file']).stem} on {architecture}"
    with tempfile.NamedTemporaryFile(suffix=".ptx") as ptx:
        common = ["nvcc", f"-arch={architecture}", "-O3"]
        subprocess.run(
            [
                *common,
                "-x",
                "cu",
                "-std=c++17",
                "--extended-lambda",
                "-ptx",
                *flags,
                entry["file"],
                "-o",
                ptx.name,
            ],
            check=True,
        )
        report = subprocess.run(
            [*common, "-cubin", "--resource-usage", ptx.name, "-o", os.devnull],
            capture_output=True,
            text=True,
            check=True,
        ).stderr
        functions = Path(ptx.name).read_text().split(".entry ")[1:]
    constant = re.search(r"(\d+) bytes cmem\[3\]", report)
    if constant is None or int(constant[1]) <= KOKKOS_CONSTANT_BYTES:
        sys.exit(f"{name}: the reference operators are not in constant memory")
    cells = []
    for kernel, pattern in KERNELS.items():
        found = re.search(
            rf"entry function '(\w*{pattern}\w*)'.*\n.*\n *(\d+) bytes stack frame, (\d+) bytes spill stores.*\n.*Used (\d+) registers",
            report,
        )
        if found is None or "launch_local_memory" not in found[1]:
            sys.exit(f"{name}: the {kernel} kernel is missing, or its launch would make the host wait")
        if int(found[2]) + int(found[3]) > 0:
            sys.exit(f"{name}: the {kernel} kernel has a stack of {found[2]} bytes, and spills {found[3]}")
        only_copies = kernel == "trace" and name.startswith("diag_e")
        if not only_copies and "ld.const.f64" not in next(
            code for code in functions if code.startswith(found[1])
        ):
            sys.exit(f"{name}: the {kernel} kernel reads no table from constant memory")
        cells.append(f"{found[4]} ({occupancy(int(found[4])):.0%})")
    return f"| {name} | {int(constant[1]) - KOKKOS_CONSTANT_BYTES} | {' | '.join(cells)} |"


def main() -> None:
    commands = json.loads((Path(sys.argv[1]) / "compile_commands.json").read_text())
    entries = sorted(
        (entry for entry in commands if re.search(r"/kernels/\w+_\d\.cpp$", entry["file"])),
        key=lambda entry: str(entry["file"]),
    )
    if not entries:
        sys.exit("there are no kernels in this build")
    print(f"| Operator | Constant bytes | {' | '.join(KERNELS)} |\n|{'---|' * (2 + len(KERNELS))}")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for row in [
            pool.submit(check, entry, architecture) for architecture in sys.argv[2:] for entry in entries
        ]:
            print(row.result(), flush=True)


if __name__ == "__main__":
    main()
