"""The semi-discrete system of a linear case, for SciPy and for libraries of device arrays."""

import sys
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _core
from ._arrays import Reals, reals
from ._watch import watched
from .errors import InputError
from .result import Nodes, OnNodes

_DLPACK_ON_HOST = (1, 3)  # plain memory, and pinned


def _is_on_device(x: object) -> bool:
    return hasattr(x, "__dlpack_device__") and x.__dlpack_device__()[0] not in _DLPACK_ON_HOST


def to_device(x: ArrayLike) -> Any:
    """A copy of a vector where sbpsat computes, as an object that any library's `from_dlpack` takes."""
    with watched():
        return _core.to_device(reals(x, "the vector"))


def to_host(x: Any) -> Reals:
    """A NumPy copy of a vector of doubles that speaks DLPack."""
    with watched():
        return _core.to_host(x) if _is_on_device(x) else np.array(np.from_dlpack(x))


class Operator(LinearOperator):  # type: ignore[misc]
    """A SciPy `LinearOperator` with no matrix behind it.

    With a CUDA build, `operator @ x` also takes a vector of doubles on the GPU, by DLPack, and gives one of the same
    library. It waits for its result, and reads x on the default stream.
    """

    def __init__(self, system: _core.System, which: _core.Operator) -> None:
        super().__init__(np.float64, (system.count(), system.count()))
        self._system, self._which = system, which

    def _matvec(self, x: Any) -> Any:
        if np.iscomplexobj(x):
            return self._matvec(x.real) + 1j * self._matvec(x.imag)
        with watched():
            return self._system.apply(self._which, np.ascontiguousarray(x, dtype=np.float64))

    def _adjoint(self) -> "Operator":
        kinds = _core.Operator
        other = {kinds.k: kinds.k_transposed, kinds.k_transposed: kinds.k}
        return Operator(self._system, other.get(self._which, self._which))

    _transpose = _adjoint

    def matvec(self, x: Any) -> Any:
        """Its product with a vector, on the host or on the GPU."""
        if not _is_on_device(x):
            return super().matvec(x)
        with watched():
            y = self._system.apply_on_device(self._which, x)
        library = sys.modules.get(type(x).__module__.partition(".")[0])
        library = x.__array_namespace__() if hasattr(x, "__array_namespace__") else library
        return getattr(library, "from_dlpack", lambda same: same)(y)

    def rmatvec(self, x: Any) -> Any:
        """The same for its transpose."""
        return self._adjoint().matvec(x)

    def __mul__(self, x: Any) -> Any:
        return self.matvec(x) if _is_on_device(x) else super().__mul__(x)

    def __matmul__(self, x: Any) -> Any:
        return self.matvec(x) if _is_on_device(x) else super().__matmul__(x)

    def dot(self, x: Any) -> Any:
        """Its product with a vector, a matrix or another operator."""
        return self.matvec(x) if _is_on_device(x) else super().dot(x)

    def tocsr(self) -> Any:
        """K or M as a `scipy.sparse.csr_array`. K is assembled on the host, by formulas of its own."""
        if self._which == _core.Operator.preconditioner:
            raise InputError("the preconditioner is a multigrid cycle, and has no sparse matrix")
        count = self.shape[0]
        if self._which == _core.Operator.mass:
            return scipy.sparse.csr_array((self @ np.ones(count), np.arange(count), np.arange(count + 1)))
        with watched():
            matrix = scipy.sparse.csr_array(self._system.matrix(), shape=self.shape)
        return matrix if self._which == _core.Operator.k else matrix.T.tocsr()


class System(OnNodes):
    """M u' + K u = b, in the order of `Result.u`. `Case.system` makes one.

    Attributes:
        K: The operator, with the SATs and any reaction.
        M: The diagonal mass: the capacity times the weights.
        preconditioner: One multigrid cycle, symmetric and positive definite. It is set up at its first use.
        b: The load at t = 0: the sources and the boundary data.
    """

    def __init__(self, native: _core.System, nodes: Nodes) -> None:
        self._native, self._nodes = native, nodes
        self.K = Operator(native, _core.Operator.k)
        self.M = Operator(native, _core.Operator.mass)
        self.preconditioner = Operator(native, _core.Operator.preconditioner)
        self.b: Reals = self.load(0)

    def load(self, time: float) -> Reals:
        """b at a time."""
        with watched():
            return self._native.load(time)
