import numpy as np

def accumulate(
    matches: bytearray, points: np.ndarray, ends: np.ndarray, scale: float, weight: float, blocks: np.ndarray | None
) -> np.ndarray: ...
