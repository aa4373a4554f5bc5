"""A steel cantilever plate whose every element has its own thickness: mass against compliance.

    python plate.py INPUT.csv OUTPUT.csv

INPUT has a header, then `id` and 1,200 thicknesses in mm per row. OUTPUT gets `id,mass,compliance`,
in kg and J. The plate is in plane stress, clamped on the left, and loaded downwards at the middle of
its right edge. Element `column * ROWS + row` counts from the bottom left.
"""

import functools
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solveh_banded
from scipy.sparse import csr_array
from skfem import Basis, ElementQuad1, ElementVector, MeshQuad
from skfem.models.elasticity import linear_elasticity

COLUMNS, ROWS = 60, 20
SIDE = 10.0  # of an element, mm
YOUNG, POISSON = 210_000.0, 0.3  # MPa
DENSITY = 7.85e-6  # kg/mm^3
LOAD = 10_000.0  # N

Floats = NDArray[np.float64]


@functools.cache
def model() -> tuple[csr_array, Floats]:
    """The load vector, and the linear map from thicknesses to the stiffness matrix's lower band.

    In plane stress an element's stiffness is proportional to its thickness, so the elements are
    integrated once, and assembling a design is one sparse product.
    """
    mesh = MeshQuad.init_tensor(SIDE * np.arange(COLUMNS + 1), SIDE * np.arange(ROWS + 1))
    basis = Basis(mesh, ElementVector(ElementQuad1()), intorder=2)
    lame = YOUNG * POISSON / (1 - POISSON**2), YOUNG / (2 * (1 + POISSON))
    local = linear_elasticity(*lame).elemental(basis).tolocal()

    # Nodes are numbered column by column, so the clamped ones come first and the band is narrow.
    clamped = 2 * (ROWS + 1)
    dofs = basis.element_dofs.T - clamped
    column, row = (mesh.p[:, mesh.t].mean(axis=1) // SIDE).astype(int)
    i, j, element = np.broadcast_arrays(
        dofs[:, :, None], dofs[:, None, :], (column * ROWS + row)[:, None, None]
    )
    lower = (i >= j) & (j >= 0)
    i, j, element = i[lower], j[lower], element[lower]
    width, size = (i - j).max() + 1, basis.N - clamped
    to_band = csr_array((local[lower], (j * width + i - j, element)), shape=(size * width, COLUMNS * ROWS))

    x, y = mesh.p
    loaded = np.flatnonzero((x == x.max()) & (abs(y - y.max() / 2) <= SIDE))
    load = np.zeros(size)
    load[basis.nodal_dofs[1, loaded] - clamped] = -LOAD / len(loaded)
    return to_band, load


def evaluate(thickness: Floats) -> Floats:
    """(n, 2) the mass and the compliance of n designs, (n, COLUMNS * ROWS)."""
    to_band, load = model()
    results = np.empty((len(thickness), 2))
    for result, design in zip(results, thickness, strict=True):
        band = (to_band @ design).reshape(len(load), -1).T
        displacement = solveh_banded(band, load, lower=True, overwrite_ab=True, check_finite=False)
        result[:] = DENSITY * SIDE**2 * design.sum(), load @ displacement / 1000
    return results


def main(source: str, target: str) -> None:
    table = np.loadtxt(source, delimiter=",", skiprows=1, ndmin=2)
    results = np.column_stack([table[:, 0], evaluate(table[:, 1:])])
    np.savetxt(target, results, fmt="%d,%.17g,%.17g", header="id,mass,compliance", comments="")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
