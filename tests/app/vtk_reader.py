"""Reads results with VTK itself."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader


def read_grid(path):
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def inside_cells(grid, places=((0.21, 0.34), (0.7, 0.13))):
    """Yields points of each cell, with the fields as VTK interpolates them there."""
    data = grid.GetPointData()
    fields = {data.GetArrayName(i): vtk_to_numpy(data.GetArray(i)) for i in range(data.GetNumberOfArrays())}
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        ids = [cell.GetPointId(i) for i in range(cell.GetNumberOfPoints())]
        for place in places:
            point, weights = [0.0] * 3, [0.0] * len(ids)
            cell.EvaluateLocation(reference(0), (*place, 0)[:3], point, weights)
            yield (
                point[: len(place)],
                {name: np.atleast_1d(np.dot(weights, values[ids])) for name, values in fields.items()},
            )


def cell_data(path, name):
    return vtk_to_numpy(read_grid(path).GetCellData().GetArray(name))
