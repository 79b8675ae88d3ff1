"""Checks the CUDA kernels by the compiler's resource report, and prints their registers (and warps). It needs no GPU.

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
    "constant": "FusedKernel.*ElementClassE0",
    "variable": "FusedKernel.*ElementClassE1",
    "curved": "FusedKernel.*ElementClassE2",
    "local": "LocalKernel",
}
RESOURCES = r"entry function '(\w*{}\w*)'.*\n.*\n *(\d+) bytes stack frame, (\d+) bytes spill stores.*\n.*Used (\d+) registers"
# The bytes of stack that are known, and listed in docs/gpus-and-clusters.md. Any other is a fault.
KNOWN_STACKS = {
    "omega_4 on sm_80, curved": 104,
    "diag_e_4 on sm_80, curved": 8,
    "omega_4 on sm_90, curved": 104,
    "gamma_4 on sm_90, curved": 112,
    "diag_e_4 on sm_90, curved": 8,
}


def resident_warps(registers: int) -> int:
    """In blocks of 4, with 65,536 registers that are handed out 8 to a thread."""
    return 4 * min(16, 65536 // (128 * -(-registers // 8) * 8))


def assemble(path: Path, architecture: str) -> str:
    """The report on the build's own PTX, since Kokkos 3 has no sm_90."""
    cubin = path.with_suffix(f".{architecture}.cubin")
    command = ["ptxas", f"-arch={architecture}", "--verbose", str(path), "-o", str(cubin)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def check_tetrahedra(path: Path, architecture: str) -> str:
    """A family's four passes at four degrees. Its row has the most registers of any."""
    name = f"{path.stem.removeprefix('gpu_')} on {architecture}"
    found = re.findall(RESOURCES.format("PassKernel"), assemble(path, architecture))
    if len(found) != 16 or any("launch_local_memory" not in kernel for kernel, *_ in found):
        sys.exit(f"{name}: a kernel is missing, or its launch would make the host wait")
    if stack := max(int(each[1]) for each in found):
        sys.exit(f"{name}: a kernel has a stack of {stack} bytes")
    tables = re.findall(r"\.const .*constant_copy.*\[(\d+)\]", path.read_text())
    if len(tables) < 3:  # diag-e at p = 4 does not fit
        sys.exit(f"{name}: the reference operators are not in constant memory")
    return f"| {name} | {sum(map(int, tables))} | {max(int(each[3]) for each in found)} | | | |"


def check(path: Path, architecture: str) -> str:
    """One family and degree on triangles. Gives a row of the table."""
    if "tetrahedra" in path.stem:
        return check_tetrahedra(path, architecture)
    name = f"{path.stem.removeprefix('gpu_')} on {architecture}"
    report = assemble(path, architecture)
    declarations, *functions = path.read_text().split(".entry ")
    constant = re.search(r"\.const .*constant_copy.*\[(\d+)\]", declarations)
    bank = re.search(r"(\d+) bytes cmem\[3\]", report)  # the report has it up to sm_89
    if constant is None or (bank is not None and int(bank[1]) < int(constant[1])):
        sys.exit(f"{name}: the reference operators are not in constant memory")
    cells = []
    for kernel, pattern in KERNELS.items():
        found = re.search(RESOURCES.format(pattern), report)
        if found is None or "launch_local_memory" not in found[1]:
            sys.exit(f"{name}: the {kernel} kernel is missing, or its launch would make the host wait")
        if int(found[2]) > KNOWN_STACKS.get(f"{name}, {kernel}", 0):
            sys.exit(f"{name}: the {kernel} kernel has a stack of {found[2]} bytes, and spills {found[3]}")
        if "ld.const.f64" not in next(code for code in functions if code.startswith(found[1])):
            sys.exit(f"{name}: the {kernel} kernel reads no table from constant memory")
        cells.append(f"{found[4]} ({resident_warps(int(found[4]))})")
    return f"| {name} | {constant[1]} | {' | '.join(cells)} |"


def main() -> None:
    entries = sorted(Path(sys.argv[1]).glob("src/kernels/gpu_*.ptx"))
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
