"""Diffusion on triangles and tetrahedra, with summation-by-parts operators and no matrix.

    result = sbpsat.Case("chip.toml", h=50).run()
    result.summary["regions"]["die"]["max"]

A case has the keys of the program's case files, and gives the same results and messages.
"""

from . import _check_cpu  # noqa: F401  (it must come before the kernels are loaded)

# isort: split
from . import _core
from .case import Case
from .errors import CaseWarning, Error, InputError, RunError
from .mesh import Mesh
from .result import Result
from .simulation import Simulation
from .system import Operator, System, to_device, to_host

__version__: str = _core.version
backend: str = _core.backend
"""Where it computes, by Kokkos's name: "OpenMP", "Cuda" or "Serial"."""

__all__ = [
    "Case",
    "CaseWarning",
    "Error",
    "InputError",
    "Mesh",
    "Operator",
    "Result",
    "RunError",
    "Simulation",
    "System",
    "backend",
    "to_device",
    "to_host",
]
