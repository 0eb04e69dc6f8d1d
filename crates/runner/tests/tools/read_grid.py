"""Reads a .vtu file with meshio, and prints its total measure and then its points and fields as CSV rows."""

import sys

import meshio
import numpy as np


def measure(corners: np.ndarray) -> float:
    """The count of vertices, the length of lines, or the area of triangles."""
    edges = corners[:, 1:] - corners[:, :1]
    volumes = np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1)))
    return float(volumes.sum() / max(edges.shape[1], 1))


grid = meshio.read(sys.argv[1])
(cells,) = grid.cells
print(measure(grid.points[cells.data]))
for row in np.column_stack([grid.points[:, : cells.dim], *grid.point_data.values()]):
    print(",".join(repr(float(value)) for value in row))
