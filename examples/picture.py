"""Draws a result as VTK interpolates it. Needs python3-vtk9 and python3-matplotlib.

usage: picture.py RESULT.vtu PICTURE.png TITLE
"""

import sys

from matplotlib.figure import Figure
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersGeneral import vtkDataSetTriangleFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def main(result: str, picture: str, title: str) -> None:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(result)
    pieces = vtkDataSetTriangleFilter()
    pieces.SetInputConnection(reader.GetOutputPort())
    pieces.Update()
    grid = pieces.GetOutput()
    x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
    triangles = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3)
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))

    figure = Figure(
        figsize=(min(8, 1.5 + 3.6 * (x.max() - x.min()) / (y.max() - y.min())), 4), layout="constrained"
    )
    axes = figure.subplots()
    figure.colorbar(axes.tricontourf(x, y, triangles, u, levels=24, cmap="inferno"), label="u", shrink=0.8)
    axes.set(aspect="equal", title=title)
    figure.savefig(picture, dpi=90)


if __name__ == "__main__":
    main(*sys.argv[1:])
