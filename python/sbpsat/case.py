"""A case, from a file or a dict."""

import copy
import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

from . import _core
from ._text import CaseText
from ._watch import Progress, watched
from .mesh import Mesh
from .result import Nodes, OnNodes, Result
from .simulation import Initial, Simulation
from .system import System


class Case(OnNodes):
    """A problem that has been read and checked. It never changes.

    Args:
        source: The path of a case file, or a dict with the same keys, whose paths are relative to the working folder.
            In a dict a coefficient, a source or an initial value may be an array over `nodes`, and `mesh` may be a
            `Mesh`, or have `nodes`, `triangles` or `tetrahedra`, `regions` and `boundaries` as a `Mesh` takes them.
        settings: Changes by their dotted keys, as for --set, such as {"mesh.refine": 1}.
        define: Numbers, expressions or arrays over the nodes, which replace the names in [define].

    Raises:
        InputError: With the key and the cause, and in a file the line.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | Mapping[str, Any],
        settings: Mapping[str, Any] | None = None,
        /,
        **define: Any,
    ) -> None:
        self._parts = CaseText()
        self._is_file = not isinstance(source, Mapping)
        if isinstance(source, Mapping):
            self._path, self._text = "<dict>", self._parts.document(source).encode()
        else:
            self._path = os.fspath(source)
            self._text = _core.read_file(self._path)
        self._settings: list[str] = []
        self._parse(settings, define)

    def _parse(self, settings: Mapping[str, Any] | None, define: Mapping[str, Any]) -> None:
        for key, value in {
            **(settings or {}),
            **{f"define.{name}": each for name, each in define.items()},
        }.items():
            kept = [each for each in self._settings if not each.startswith(f"{key}=")]
            self._settings = kept + self._parts.setting(key, value)
        mesh = self._parts.mesh._native if self._parts.mesh else None
        self._native = _core.parse(
            self._text, self._path, self._settings, self._parts.arrays, mesh, self._is_file
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("_native", "_nodes")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._parse(None, {})

    def __repr__(self) -> str:
        return f"<sbpsat.Case {self._path}>"

    def replace(self, settings: Mapping[str, Any] | None = None, /, **define: Any) -> "Case":
        """The same case with more settings, or other values of names in [define]."""
        other = Case.__new__(Case)
        vars(other).update(self.__getstate__())
        other._parts = copy.copy(self._parts)
        other._parts.arrays = dict(self._parts.arrays)
        other._parse(settings, define)
        return other

    @property
    def is_steady(self) -> bool:
        """Whether it has no [time] table."""
        return self._native.is_steady()

    @property
    def fields(self) -> list[str]:
        """The names in [fields], in their order; or none."""
        return self._native.fields()

    @cached_property
    def _nodes(self) -> Nodes:  # type: ignore[override]  # mypy takes it for read-only
        with watched():
            return Nodes(_core.nodes_of(self._native))

    @property
    def mesh(self) -> Mesh:
        """Its mesh, after scaling, refining and warping."""
        return self._nodes.mesh

    def start(self, initial: Initial | None = None, *, restart: str | os.PathLike[str] = "") -> Simulation:
        """A run that is then solved, advanced and changed step by step. The arguments are those of `run`."""
        return Simulation(self, initial, restart)

    def run(
        self,
        initial: Initial | None = None,
        *,
        restart: str | os.PathLike[str] = "",
        progress: Progress = True,
    ) -> Result:
        """Does what `sbpsat run` does: solves the case or steps to its end, and writes the files of [output].

        Args:
            initial: In place of the case's initial value, or as a steady case's first guess: an array over the nodes,
                or a `Result` of any mesh and degree that covers this one.
            restart: A checkpoint to go on from.
            progress: Whether a long run shows its progress; or a function that gets the fraction done and a text.

        Raises:
            InputError, RunError: As the program's exit status 2 and 1.
        """
        with watched(progress):
            return self.start(initial, restart=restart).run(progress=progress)

    def sweep(self, name: str, values: Iterable[Any], *, progress: Progress = True) -> list[Result]:
        """A result for each value of a name in [define]. It writes no files.

        Unless the name changes the mesh, all share one mesh and one plan of the apply. Each steady solve starts from
        the last solution, and a linear one keeps multigrid's structure.
        """
        results = []
        simulation = None
        for value in values:
            case = self.replace(**{name: value})
            simulation = simulation._following(case) if simulation else case.start()
            results.append(
                simulation.solve(progress=progress)
                if case.is_steady
                else simulation.advance_to(progress=progress)
            )
        return results

    def system(self, shift: float = 0) -> System:
        """M u' + K u = b of a linear case, for SciPy. Its preconditioner is for shift M + K."""
        with watched():
            run = _core.start(self._native, "")
            return System(run.system(shift), Nodes(run.nodes()))
