import numpy as np

def nearest(
    samples: np.ndarray, points: np.ndarray, ends: np.ndarray, reach: float = ..., toll: float = ...
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def accumulate(
    samples: np.ndarray,
    points: np.ndarray,
    ends: np.ndarray,
    capsule: np.ndarray,
    along: np.ndarray,
    scale: float,
    blocks: np.ndarray | None,
    toll: float = ...,
) -> np.ndarray: ...
