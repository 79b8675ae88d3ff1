"""Checks the CUDA kernels by the compiler's resource report, and prints their registers. It needs no GPU.

usage: gpu_report.py BUILD_FOLDER sm_80 sm_90 ...
"""

import os
import re
import subprocess
import sys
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


def occupancy(registers: int) -> float:
    """Of 64 warps, in blocks of 4, with 65,536 registers that are handed out 8 to a thread."""
    return min(16, 65536 // (128 * -(-registers // 8) * 8)) / 16


def check(path: Path, architecture: str) -> str:
    """Assembles the build's own PTX of one family and degree, since Kokkos 3 has no sm_90. Gives a row of the table."""
    name = f"{path.stem} on {architecture}"
    commands = (path.parents[2] / "compile_commands.json").read_text()
    flags = re.findall(rf"-Xptxas=(\S+)(?=.*/{path.stem}\.cpp)", commands)
    assemble = [
        "ptxas",
        f"-arch={architecture}",
        "--verbose",
        *flags,
        str(path),
        "-o",
        str(path.with_suffix(f".{architecture}.cubin")),
    ]
    report = subprocess.run(assemble, capture_output=True, text=True, check=True).stderr
    declarations, *functions = path.read_text().split(".entry ")
    constant = re.search(r"\.const .*constant_copy.*\[(\d+)\]", declarations)
    bank = re.search(r"(\d+) bytes cmem\[3\]", report)  # the report has it up to sm_89
    if constant is None or (bank is not None and int(bank[1]) < int(constant[1])):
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
    return f"| {name} | {constant[1]} | {' | '.join(cells)} |"


def main() -> None:
    entries = sorted(Path(sys.argv[1]).glob("src/kernels/*.ptx"))
    if not entries:
        sys.exit("there is no PTX in this build: make it with scripts/build cuda --tests")
    print(f"| Operator | Constant bytes | {' | '.join(KERNELS)} |\n|{'---|' * (2 + len(KERNELS))}")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for row in [
            pool.submit(check, entry, architecture) for architecture in sys.argv[2:] for entry in entries
        ]:
            print(row.result(), flush=True)


if __name__ == "__main__":
    main()
