"""A mesh from arrays or from a file, and its refinement."""

import itertools
import math
import os
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Integers, Reals, integers, reals
from .errors import InputError


class Mesh:
    """A conforming mesh of triangles or of tetrahedra. It never changes. A case takes it in place of `mesh.file`.

    Args:
        nodes: The coordinates, of shape (n, 2) for triangles and (n, 3) for tetrahedra.
        elements: For each element the rows of `nodes` that it has, from 0: its corners, and for a curved one its
            other nodes in Gmsh's order.
        regions: By name, the numbers of some elements, or a mask over all of them.
        boundaries: By name, the corners of some facets, of shape (k, 2) or (k, 3).
    """

    def __init__(
        self,
        nodes: ArrayLike,
        elements: ArrayLike,
        regions: Mapping[str, ArrayLike] | None = None,
        boundaries: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        points, cells = reals(nodes, "the mesh's nodes"), integers(elements, "the mesh's elements")
        if points.ndim != 2 or points.shape[1] not in (2, 3) or len(points) == 0:
            raise InputError(f"the mesh's nodes must have the shape (n, 2) or (n, 3), not {points.shape}")
        if points.shape[1] == 3 and np.ptp(points[:, 2]) == 0:  # as mesh generators give a plane
            points = np.ascontiguousarray(points[:, :2])
        dimension = points.shape[1]
        orders = {math.comb(order + dimension, dimension): order for order in range(1, 6)}
        if cells.ndim != 2 or cells.shape[1] not in orders:
            raise InputError(
                f"in {dimension} dimensions an element has one of {list(orders)} nodes, "
                f"but the mesh's elements have the shape {cells.shape}"
            )
        members = [(name, _members(name, given, len(cells))) for name, given in (regions or {}).items()]
        facets = [
            (name, integers(given, f"the boundary '{name}'")) for name, given in (boundaries or {}).items()
        ]
        for name, corners in facets:
            if corners.ndim != 2 or corners.shape[1] != dimension:
                raise InputError(
                    f"the boundary '{name}' must have the shape (k, {dimension}), not {corners.shape}"
                )
        self._native = _core.mesh_of(orders[cells.shape[1]], points, cells, members, facets)

    @classmethod
    def _of(cls, native: _core.Mesh) -> "Mesh":
        mesh = cls.__new__(cls)
        mesh._native = native
        return mesh

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Mesh":
        """From a Gmsh file."""
        return cls._of(_core.read_mesh(os.fspath(path)))

    def __len__(self) -> int:
        """The number of elements."""
        return self._native.elements()

    def __repr__(self) -> str:
        return f"<sbpsat.Mesh of {len(self)} {'triangles' if self.dimension == 2 else 'tetrahedra'}>"

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return self._native.dimension()

    @property
    def corners(self) -> Reals:
        """Each element's corners, of shape (elements, d + 1, d)."""
        return self._images(2 * np.eye(self.dimension + 1, self.dimension, -1) - 1)

    @property
    def regions(self) -> Integers:
        """For each element, the least number among its regions, or 0."""
        return self._native.regions()

    def refined(self, levels: int = 1) -> "Mesh":
        """Each level splits a triangle in four, and a tetrahedron in eight."""
        return self._of(self._native.refined(levels))

    def bisected(self, marks: ArrayLike) -> "Mesh":
        """Halves the marked elements, and as many others as keep the mesh conforming.

        `marks` has an entry for each element: true or false, or how often to halve it.
        """
        return self._of(self._native.bisected(integers(marks, "the marks")))

    def _images(self, reference: Reals) -> Reals:
        """Of the same reference points in every element."""
        return self._native.images(reference).reshape(len(self), -1, 3)[:, :, : self.dimension]


def _members(name: str, given: ArrayLike, elements: int) -> Integers:
    mask = np.asarray(given)
    if mask.dtype != bool:
        return integers(given, f"the region '{name}'")
    if mask.shape != (elements,):
        raise InputError(
            f"the mask of the region '{name}' must have the shape ({elements},), not {mask.shape}"
        )
    return np.flatnonzero(mask).astype(np.int32)


def lattice(dimension: int, degree: int) -> tuple[Reals, Integers]:
    """The equally spaced points of the reference element, and the simplices between them, all right-handed."""
    steps = [
        each
        for each in itertools.product(range(degree + 1), repeat=dimension)
        if sorted(each)[::-1] == list(each)
    ]
    place = {each: i for i, each in enumerate(steps)}
    points = 2 / degree * -np.diff(np.array(steps), append=0) - 1
    simplices = []
    for start, axes in itertools.product(steps, itertools.permutations(range(dimension))):
        path = [
            tuple(step + (axis in axes[:k]) for axis, step in enumerate(start)) for k in range(dimension + 1)
        ]
        if all(each in place for each in path):
            corners = [place[each] for each in path]
            if np.linalg.det(points[corners[1:]] - points[corners[0]]) < 0:
                corners[:2] = corners[1::-1]
            simplices.append(corners)
    return np.ascontiguousarray(points), np.array(simplices, dtype=np.int32)
