import numpy as np

class Tree:
    def __init__(
        self,
        parent: np.ndarray,
        first: np.ndarray,
        count: np.ndarray,
        rest: np.ndarray,
        offset: np.ndarray,
        axes: np.ndarray,
        point_frame: np.ndarray,
        place: np.ndarray,
    ) -> None: ...
    def place_points(
        self, headings: np.ndarray, vectors: np.ndarray, with_jacobian: bool
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]: ...

def largest_shift(jacobian: np.ndarray, which: np.ndarray, change: np.ndarray) -> float: ...
def chain_blocks(
    jacobian: np.ndarray, ends: np.ndarray, blocks: np.ndarray, hessian: np.ndarray, gradient: np.ndarray
) -> None: ...
