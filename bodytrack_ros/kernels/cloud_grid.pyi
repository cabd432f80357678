import numpy as np

MESH_POINTS: int

def distances(
    points: np.ndarray, origin: np.ndarray, cell: float, shape: tuple[int, ...], reach: float
) -> np.ndarray: ...
def cap_unseen(
    grid: np.ndarray, origin: np.ndarray, cell: float, depth: np.ndarray, matrix: np.ndarray, cap: float
) -> None: ...
def mesh_sums(
    grid: np.ndarray, origin: np.ndarray, cell: float, points: np.ndarray, ends: np.ndarray, mesh: np.ndarray
) -> np.ndarray: ...
