"""A run that can be advanced, looked at, changed and advanced again."""

import os
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Reals, reals
from ._watch import Progress, watched
from .errors import InputError
from .result import Nodes, Result

if TYPE_CHECKING:
    from .case import Case

Initial = ArrayLike | Result | Mapping[str, ArrayLike]
"""A number, an array over the nodes, or a result to transfer. With [fields], a row for each, or a dict of some."""


class Simulation:
    """A case with its present solution. `Case.start` makes one. Only `run` writes files.

    After Ctrl-C it stands at its last whole step, and can go on.
    """

    def __init__(
        self, case: "Case", initial: Initial | None = None, restart: str | os.PathLike[str] = ""
    ) -> None:
        if initial is not None and os.fspath(restart):
            raise InputError("a run starts from either `initial` or `restart`, and not from both")
        with watched():
            self._take(case, _core.start(case._native, os.fspath(restart)))
            if initial is not None:
                self.u = initial

    def _take(self, case: "Case", run: _core.Run) -> None:
        self._case, self._run = case, run
        self._lent: tuple[Reals, Reals] | None = None  # u as the caller has it, and as it was then

    def __repr__(self) -> str:
        return f"<sbpsat.Simulation of {self._case._path} at t = {self.time:g}>"

    @property
    def case(self) -> "Case":
        """With all changes so far."""
        return self._case

    @property
    def time(self) -> float:
        """0 in a steady case."""
        return self._run.time()

    @property
    def nodes(self) -> Reals:
        """The coordinates of the nodes, of shape (n, d)."""
        with watched():
            return Nodes(self._run.nodes()).coordinates

    @property
    def u(self) -> Reals:
        """The present solution, of shape (n,), or with [fields] a row for each.

        Assign to it, or change it in place, and the run goes on from that. Once it has, this array is no longer its.
        """
        if self._lent is None:
            with watched():
                u = self._run.u()
            u = u.reshape(len(self._case.fields), -1) if self._case.fields else u
            self._lent = u, u.copy()
        return self._lent[0]

    @u.setter
    def u(self, values: Initial) -> None:
        u, fields = self.u, self._case.fields
        if isinstance(values, Result):
            if sorted(values.fields) != sorted(fields):
                raise InputError(
                    f"the result has the fields {list(values.fields)}, but the case has {fields}"
                )
            with watched():
                nodes = self._run.nodes()
                sources = [values.fields[name] for name in fields] or [values.u]
                rows = [nodes.transferred(values._nodes.native, each) for each in sources]
            values = np.reshape(rows, u.shape)
        if isinstance(values, Mapping):
            if unknown := set(values) - set(fields):
                raise InputError(f"the case has no field {sorted(unknown)}; it has {fields}")
            values = [_fitted(values.get(name, row), row.shape) for name, row in zip(fields, u)] or u
        u[...] = _fitted(values, u.shape)

    def change(self, settings: Mapping[str, Any] | None = None, /, **define: Any) -> None:
        """Goes on from the present time and u, with more settings or other values of names in [define].

        It keeps the mesh, the plan of the apply and a steady solve's multigrid structure, where those stay the same.
        """
        self._move_to(self._case.replace(settings, **define))

    def solve(self, *, progress: Progress = True) -> Result:
        """Solves a steady case from the present u."""
        return self._work(lambda run: run.solve(), progress)

    def advance_to(self, time: float | None = None, *, progress: Progress = True) -> Result:
        """Takes an unsteady case to a time that is not after its end, or by default to the end."""
        end = self._case._native.end_time()
        return self._work(lambda run: run.advance_to(end if time is None else time), progress)

    def run(self, *, progress: Progress = True) -> Result:
        """Solves the case or steps to its end, and writes the files of [output]."""
        return self._work(lambda run: run.run(), progress)

    def result(self) -> Result:
        """The present state."""
        return self._work(lambda _: None, False)

    def _is_edited(self) -> bool:
        return self._lent is not None and not np.array_equal(*self._lent)

    def _move_to(self, case: "Case") -> None:
        u = reals(self.u, "u") if self._is_edited() else np.empty(0)
        with watched():
            self._take(case, self._run.changed(case._native, u))

    def _work(self, work: Callable[[_core.Run], str | None], progress: Progress) -> Result:
        with watched(progress):
            if self._is_edited():
                self._move_to(self._case)
            self._lent = None
            return Result(self._run, work(self._run) or self._run.summary(), self._case.fields)

    def _following(self, case: "Case") -> "Simulation":
        """The next of a sweep. What fields settle on may depend on where they start, as a transient does."""
        if case.is_steady and not case.fields:
            self._move_to(case)
        else:
            with watched():
                self._take(case, self._run.renewed(case._native))
        return self


def _fitted(values: ArrayLike, shape: tuple[int, ...]) -> Reals:
    array = reals(values, "u")
    if array.shape not in ((), shape):
        raise InputError(f"u must have the shape {shape}, with a value for each node, but has {array.shape}")
    return np.broadcast_to(array, shape)
