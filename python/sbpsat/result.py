"""A solution, and what was measured of it."""

import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Integers, Reals, frozen, reals
from ._watch import watched
from .errors import InputError
from .mesh import Mesh, lattice

if TYPE_CHECKING:
    import meshio
    from matplotlib.axes import Axes


class Nodes:
    """A space's arrays, each fetched at its first use."""

    def __init__(self, native: _core.Nodes) -> None:
        self.native = native
        self.mesh = Mesh._of(native.mesh())

    @cached_property
    def coordinates(self) -> Reals:
        with watched():
            return frozen(self.native.coordinates().reshape(-1, self.mesh.dimension))

    @cached_property
    def weights(self) -> Reals:
        with watched():
            return frozen(self.native.weights())


class OnNodes:
    """What a case, a result and a system tell of their nodes."""

    _nodes: Nodes

    @property
    def nodes(self) -> Reals:
        """The coordinates of the nodes, of shape (n, d). They depend only on the mesh, the family and the degree."""
        return self._nodes.coordinates

    @property
    def weights(self) -> Reals:
        """The quadrature weights, of shape (n,): `weights @ u` is the integral of u."""
        return self._nodes.weights


class Result(OnNodes):
    """The state of a run at one time. Later steps of that run do not change it.

    Arrays go element by element, in the mesh's order.

    Attributes:
        summary: The JSON of `sbpsat run`.
        u: The solution at the nodes, of shape (n,); with [fields], a row for each.
        fields: Those rows by name; empty without [fields].
        time: 0 in a steady case.
        adjoint: That of the functional or of the goal, if it was solved for.
        error_shares: With a [goal], each element's share of its estimated error.
    """

    def __init__(self, run: _core.Run, summary: str, fields: list[str]) -> None:
        self._nodes = Nodes(run.nodes())
        self.summary: dict[str, Any] = json.loads(summary)
        self.u: Reals = run.u().reshape(len(fields), -1) if fields else run.u()
        self.fields: dict[str, Reals] = dict(zip(fields, self.u))
        self.time: float = run.time()
        adjoint, shares = run.adjoint(), run.error_shares()
        self.adjoint: Reals | None = adjoint if adjoint.size else None
        self.error_shares: Reals | None = shares if shares.size else None

    def __repr__(self) -> str:
        return f"<sbpsat.Result at t = {self.time:g}, on {self.u.shape[-1]} nodes>"

    @property
    def mesh(self) -> Mesh:
        """The mesh that it is on, which a [goal] may have adapted."""
        return self._nodes.mesh

    def __call__(self, points: ArrayLike, field: str | None = None) -> Reals:
        """u, or a field, at points of shape (..., d). It is NaN outside the mesh."""
        places, dimension = reals(points, "the points"), self.mesh.dimension
        if places.shape[-1:] != (dimension,):
            raise InputError(f"the points must have the shape (..., {dimension}), not {places.shape}")
        with watched():
            values = self._nodes.native.at_points(self._field(field), places.reshape(-1, dimension))
        return values.reshape(places.shape[:-1])

    def plot(
        self, field: str | None = None, ax: "Axes | None" = None, *, edges: bool = False, **options: Any
    ) -> "Axes":
        """Draws u or a field of a plane mesh with Matplotlib, with the elements' `edges` if asked.

        The options go to `tripcolor`. Returns the axes.
        """
        if self.mesh.dimension != 2:
            raise InputError("only a result on triangles plots itself: use to_meshio(), or a VTK file")
        import matplotlib.pyplot as plt

        points, triangles, (values,) = self._sampled([field])
        ax = ax or plt.subplots()[1]
        colours = ax.tripcolor(*points.T, values, triangles=triangles, **{"shading": "gouraud", **options})
        if edges:
            corners = self.mesh.corners.reshape(-1, 2)
            ax.triplot(
                *corners.T, triangles=np.arange(len(corners)).reshape(-1, 3), color="white", linewidth=0.3
            )
        ax.figure.colorbar(colours, ax=ax, label=field or "u")
        ax.set_aspect("equal")
        return ax

    def to_meshio(self) -> "meshio.Mesh":
        """With u or the fields at its points, and the cell data `region` and `element`.

        An element of degree p becomes p² straight triangles or p³ tetrahedra, so that any format can hold it.
        """
        import meshio

        names: list[str | None] = [*self.fields] or [None]
        points, cells, values = self._sampled(names)
        elements = np.arange(len(cells)) // (len(cells) // len(self.mesh))
        return meshio.Mesh(
            np.pad(points, [(0, 0), (0, 3 - self.mesh.dimension)]),
            [("triangle" if self.mesh.dimension == 2 else "tetra", cells)],
            point_data={name or "u": each for name, each in zip(names, values)},
            cell_data={"region": [self.mesh.regions[elements]], "element": [elements]},
        )

    def _field(self, name: str | None) -> Reals:
        if name in self.fields:
            return self.fields[name]
        if self.fields or name not in (None, "u"):
            raise InputError(f"name one of the result's fields, {[*self.fields] or ['u']}, and not {name!r}")
        return self.u

    def _sampled(self, names: list[str | None]) -> tuple[Reals, Integers, list[Reals]]:
        """Each element's own lattice of points, the simplices between those, and the fields there."""
        reference, simplices = lattice(
            self.mesh.dimension, max(self._nodes.native.degree(), self.mesh._native.order())
        )
        with watched():
            values = [self._nodes.native.in_elements(self._field(name), reference) for name in names]
        cells = simplices + len(reference) * np.arange(len(self.mesh), dtype=np.int32)[:, None, None]
        return (
            self.mesh._images(reference).reshape(-1, self.mesh.dimension),
            cells.reshape(-1, simplices.shape[1]),
            values,
        )
