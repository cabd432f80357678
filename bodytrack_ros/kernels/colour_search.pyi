import numpy as np

class BinnedImage:
    def __init__(
        self, image: np.ndarray, bin_of_colour: np.ndarray, lens: np.ndarray, color_from_depth: np.ndarray
    ) -> None: ...
    def count_colours(self, contour: bytearray, counts: np.ndarray) -> None: ...
    def search(
        self,
        contour: bytearray,
        membership: np.ndarray,
        reach: float,
        gradient_share: float,
        least_confidence: float,
        further: int = 0,
    ) -> bytearray: ...
