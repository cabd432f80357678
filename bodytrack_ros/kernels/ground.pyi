import numpy as np

def accumulate(
    plane: np.ndarray,
    points: np.ndarray,
    ends: np.ndarray,
    scale: float,
    solid: float,
    contact: float,
    blocks: np.ndarray | None,
) -> np.ndarray: ...
