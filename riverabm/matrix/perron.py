"""The dominant eigenvalue and eigenvectors of any non-negative matrix.

A general eigensolver picks an arbitrary answer where a matrix is periodic or reducible. So the
stages are first grouped into classes that all lead to each other; within a class the dominant
eigenvalue is simple and its vector positive (Perron and Frobenius).
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

TIE = 1e-10


def classes(matrix: np.ndarray) -> list[np.ndarray]:
    """Return the groups of stages in which each stage leads to every other."""
    count, labels = connected_components(csr_array(matrix > 0), connection="strong")
    return [np.flatnonzero(labels == label) for label in range(count)]


def block(matrix: np.ndarray, stages: np.ndarray) -> np.ndarray:
    """Return the part of a matrix that joins these stages to each other."""
    return matrix[np.ix_(stages, stages)]


def moduli(matrix: np.ndarray) -> np.ndarray:
    """Return the sizes of all eigenvalues, largest first."""
    values = [np.linalg.eigvals(block(matrix, group)) for group in classes(matrix)]
    return np.sort(np.abs(np.concatenate(values)))[::-1]


def radius(matrix: np.ndarray) -> float:
    """Return the dominant eigenvalue."""
    return float(moduli(matrix)[0])


def dominant_classes(matrix: np.ndarray) -> list[np.ndarray]:
    """Return the classes that grow as fast as the whole."""
    groups = classes(matrix)
    rates = [radius(block(matrix, group)) for group in groups]
    return [g for g, rate in zip(groups, rates, strict=True) if rate >= max(rates) * (1 - TIE)]


def right_vector(matrix: np.ndarray) -> np.ndarray | None:
    """Return the dominant right eigenvector, summing to 1, or None if there are several."""
    dominant = dominant_classes(matrix)
    # A class that feeds an equally fast one is outgrown by it.
    in_dominant = np.concatenate(dominant)
    last = [g for g in dominant if not np.isin(_fed_by(matrix, g), in_dominant).any()]
    if len(last) > 1:
        return None
    group, fed = last[0], _fed_by(matrix, last[0])
    values, vectors = np.linalg.eig(block(matrix, group))
    leading = values.real.argmax()
    vector = np.zeros(len(matrix))
    vector[group] = np.abs(vectors[:, leading])
    vector[fed] = np.linalg.solve(
        values[leading].real * np.eye(len(fed)) - block(matrix, fed),
        matrix[np.ix_(fed, group)] @ vector[group],
    )
    return vector / vector.sum()


def sensitivity(matrix: np.ndarray) -> np.ndarray | None:
    """Return the slope of the dominant eigenvalue on each entry, or None if it has no slope."""
    if len(dominant_classes(matrix)) > 1:
        return None
    right, left = right_vector(matrix), right_vector(matrix.T)
    assert right is not None and left is not None
    return np.outer(left, right) / (left @ right)


def _fed_by(matrix: np.ndarray, group: np.ndarray) -> np.ndarray:
    """Return the stages outside a class to which it leads."""
    reached = breadth_first_order(csr_array(matrix.T > 0), group[0], return_predecessors=False)
    return np.setdiff1d(reached, group)
