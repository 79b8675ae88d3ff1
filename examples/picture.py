"""Draws a result as VTK interpolates it. Needs python3-vtk9 and python3-matplotlib.

usage: picture.py RESULT.vtu PICTURE.png TITLE [FIELD]
"""

import sys
from typing import Any

from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def draw_solid(grid: Any, figure: Figure, title: str, field: str) -> None:
    skin = vtkDataSetSurfaceFilter()
    skin.SetInputData(grid)
    skin.Update()
    x, y, z = vtk_to_numpy(skin.GetOutput().GetPoints().GetData()).T
    triangles = vtk_to_numpy(skin.GetOutput().GetPolys().GetConnectivityArray()).reshape(-1, 3)
    u = vtk_to_numpy(skin.GetOutput().GetPointData().GetArray(field))
    axes: Any = figure.add_subplot(projection="3d", elev=-25, azim=-70)
    surface = axes.plot_trisurf(x, y, z, triangles=triangles, cmap="inferno", antialiased=False)
    surface.set_array(u[triangles].mean(axis=1))
    surface.autoscale()
    axes.set_box_aspect([each.max() - each.min() for each in (x, y, z)], zoom=1.15)
    axes.set(title=title)
    axes.set_axis_off()
    figure.colorbar(surface, label=field, shrink=0.8)


def main(result: str, picture: str, title: str, field: str = "u") -> None:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(result)
    pieces = vtkDataSetTriangleFilter()
    pieces.SetInputConnection(reader.GetOutputPort())
    pieces.Update()
    grid = pieces.GetOutput()
    x, y, z = vtk_to_numpy(grid.GetPoints().GetData()).T
    if z.any():
        figure = Figure(figsize=(5.5, 4), layout="constrained")
        draw_solid(grid, figure, title, field)
        figure.savefig(picture, dpi=90)
        return
    triangles = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3)
    u = vtk_to_numpy(grid.GetPointData().GetArray(field))

    figure = Figure(
        figsize=(min(8, 1.5 + 3.6 * (x.max() - x.min()) / (y.max() - y.min())), 4), layout="constrained"
    )
    axes = figure.subplots()
    figure.colorbar(axes.tricontourf(x, y, triangles, u, levels=24, cmap="inferno"), label=field, shrink=0.8)
    axes.set(aspect="equal", title=title)
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
