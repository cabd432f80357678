import numpy as np

def solve(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray: ...
def bounded_steps(
    vectors: np.ndarray,
    hessian: np.ndarray,
    gradient: np.ndarray,
    damping: np.ndarray,
    longest: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
) -> np.ndarray: ...
def marginals(
    information: np.ndarray, floor: np.ndarray, first: int, jacobian: np.ndarray
) -> tuple[np.ndarray, np.ndarray]: ...
