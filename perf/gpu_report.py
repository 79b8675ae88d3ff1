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
    "scaled": "FusedKernel.*ElementClassE1",
    "variable": "FusedKernel.*ElementClassE2",
    "curved": "FusedKernel.*ElementClassE3",
    "local": "LocalKernel",
}
# Each operator has two passes, and in double precision a block solve. Four of them also have the single pass.
TETRAHEDRA = {
    "gpu_tetrahedra_omega": 15,
    "gpu_tetrahedra_gamma": 13,
    "gpu_tetrahedra_diag_e": 12,
    "single_tetrahedra": 28,
}
RESOURCES = r"entry function '(\w*{}\w*)'.*\n.*\n *(\d+) bytes stack frame, (\d+) bytes spill stores.*\n.*Used (\d+) registers"
# The bytes of stack that are known, and listed in docs/gpus-and-clusters.md. Any other is a fault.
KNOWN_STACKS = {"gamma_4 on sm_90, curved": 112}


def resident_warps(registers: int) -> int:
    """In blocks of 4, with 65,536 registers that are handed out 8 to a thread."""
    return 4 * min(16, 65536 // (128 * -(-registers // 8) * 8))


def assemble(path: Path, architecture: str) -> str:
    """The report on the build's own PTX, since Kokkos 3 has no sm_90."""
    cubin = path.with_suffix(f".{architecture}.cubin")
    command = ["ptxas", f"-arch={architecture}", "--verbose", str(path), "-o", str(cubin)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


def check_group(path: Path, architecture: str, pattern: str, count: int) -> str:
    """The kernels of several operators. Its row has the most registers of any."""
    name = f"{path.stem.removeprefix('gpu_')} on {architecture}"
    found = re.findall(RESOURCES.format(pattern), assemble(path, architecture))
    if len(found) != count or any("launch_local_memory" not in kernel for kernel, *_ in found):
        sys.exit(f"{name}: a kernel is missing, or its launch would make the host wait")
    if stack := max(int(each[1]) for each in found):
        sys.exit(f"{name}: a kernel has a stack of {stack} bytes")
    registers = max(int(each[3]) for each in found)
    if "tetrahedra" in name and resident_warps(registers) < 12:
        sys.exit(f"{name}: with {registers} registers, fewer than 12 warps are resident")
    tables = sum(map(int, re.findall(r"\.const .*constant_copy.*\[(\d+)\]", path.read_text())))
    if "tetrahedra" not in name and tables == 0:
        sys.exit(f"{name}: the reference operators are not in constant memory")
    return f"| {name} | {tables} | {registers} ({resident_warps(registers)}) |{' |' * (len(KERNELS) - 1)}"


def check(path: Path, architecture: str) -> str:
    """One family and degree on triangles. Gives a row of the table."""
    if "tetrahedra" in path.stem:
        return check_group(path, architecture, "GatheringKernel", TETRAHEDRA[path.stem])
    if path.stem.startswith("single"):
        return check_group(path, architecture, "FusedKernel", 4 if path.stem.endswith("4") else 12)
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
    folder = Path(sys.argv[1], "src/kernels")
    entries = sorted([*folder.glob("gpu_*.ptx"), *folder.glob("single_*.ptx")])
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
