"""Refuses a CPU that lacks instructions which the kernels were compiled with."""

from ._cpu import missing

if lacking := missing():
    raise ImportError(
        f"this build of sbpsat needs a CPU with {', '.join(lacking)}, which this one lacks. Install it from source "
        "on this machine; or build the wheel for older CPUs, as with -C cmake.define.SBPSAT_ARCH=x86-64-v3"
    )
