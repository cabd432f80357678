import numpy as np

def collide(
    points: np.ndarray,
    pairs: np.ndarray,
    give: float,
    stiffness: float,
    jacobian: np.ndarray | None,
    hessian: np.ndarray | None,
    gradient: np.ndarray | None,
) -> np.ndarray: ...
def outline(
    points: np.ndarray,
    last: np.ndarray,
    ends: np.ndarray,
    capsule: np.ndarray,
    along: np.ndarray,
    side: np.ndarray,
    clearance: float,
    body: int,
    trust: np.ndarray,
) -> bytearray: ...
