import numpy as np

def smeared(depth: np.ndarray, indices: np.ndarray, gap: int, rise: float) -> np.ndarray: ...
def on_grid(
    depth: np.ndarray,
    floor: np.ndarray,
    matrix: np.ndarray,
    rows: slice,
    columns: slice,
    low: np.ndarray,
    high: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def with_rays(points: np.ndarray, weight: float) -> np.ndarray: ...
def coverage(
    capsule: np.ndarray, gap: np.ndarray, points: np.ndarray, ends: np.ndarray, tolerance: float, cell_area: float
) -> tuple[np.ndarray, int]: ...
def seen(
    samples: np.ndarray, points: np.ndarray, joints: np.ndarray, across: float, tolerance: float
) -> np.ndarray: ...
