import numpy as np

SEARCH_STEPS: int

def count_colours(
    image: np.ndarray,
    bin_of_colour: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    histogram: np.ndarray,
    weight: np.ndarray,
    counts: np.ndarray,
) -> None: ...
def search(
    image: np.ndarray,
    bin_of_colour: np.ndarray,
    membership: np.ndarray,
    centres: np.ndarray,
    steps: np.ndarray,
    histogram: np.ndarray,
    gradient_share: float,
) -> np.ndarray: ...
def accumulate(
    lines: np.ndarray,
    capsule: np.ndarray,
    points: np.ndarray,
    ends: np.ndarray,
    scale: float,
    blocks: np.ndarray | None,
) -> np.ndarray: ...
