import numpy as np

def accumulate(
    outside: np.ndarray,
    depth: np.ndarray,
    certainty: np.ndarray,
    projection: np.ndarray,
    points: np.ndarray,
    ends: np.ndarray,
    alongs: np.ndarray,
    slack: float,
    scale: float,
    weight: float,
    blocks: np.ndarray | None,
) -> np.ndarray: ...
