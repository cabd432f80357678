import numpy as np

def student(
    vectors: np.ndarray,
    centre: np.ndarray,
    information: np.ndarray,
    tail: float,
    weight: float,
    hessian: np.ndarray | None,
    gradient: np.ndarray | None,
) -> np.ndarray: ...
def fence(
    vectors: np.ndarray,
    first: int,
    lower: np.ndarray,
    upper: np.ndarray,
    stiffness: float,
    hessian: np.ndarray | None,
    gradient: np.ndarray | None,
) -> np.ndarray: ...
def gaussians(
    vectors: np.ndarray,
    first: int,
    means: np.ndarray,
    information: np.ndarray,
    offsets: np.ndarray,
    weight: float,
    hessian: np.ndarray | None,
    gradient: np.ndarray | None,
) -> np.ndarray: ...
def targets(
    points: np.ndarray,
    which: np.ndarray,
    goals: np.ndarray,
    information: np.ndarray,
    tail: float,
    weight: float,
    jacobian: np.ndarray | None,
    hessian: np.ndarray | None,
    gradient: np.ndarray | None,
) -> np.ndarray: ...
