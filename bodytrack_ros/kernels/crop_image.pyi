import numpy as np

def encode(
    depth: np.ndarray, homography: np.ndarray, distance: float, depth_range: float, shape: tuple[int, ...]
) -> np.ndarray: ...
def values_at(
    image: np.ndarray,
    points: np.ndarray,
    optical_from_crop: np.ndarray,
    distance: float,
    depth_range: float,
    pixel: float,
    centre_u: float,
    centre_v: float,
) -> np.ndarray: ...
def window_sums(mask: np.ndarray, values: np.ndarray, pixels: np.ndarray, sigmas: np.ndarray) -> np.ndarray: ...
