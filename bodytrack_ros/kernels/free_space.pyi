import numpy as np

def borders(depth: np.ndarray, owned: np.ndarray, cells_per_pixel: float, middle: float, far: float) -> np.ndarray: ...
def accumulate(
    outside: np.ndarray,
    depth: np.ndarray,
    matrix: np.ndarray,
    points: np.ndarray,
    ends: np.ndarray,
    alongs: np.ndarray,
    slack: float,
    scale: float,
    weight: float,
    unsure: float,
    blocks: np.ndarray | None,
) -> np.ndarray: ...
