"""silhouette_node: the colour image and the predicted contour in, matches out."""

from __future__ import annotations

from bodytrack_ros.io.headers import Message, stamp_ns_of
from bodytrack_ros.nodes.base import BaseNode, Watchdog
from bodytrack_ros.nodes.camera_input import CameraInput, TransformInput
from bodytrack_ros.nodes.exchange import Exchange
from bodytrack_ros.sensing.frames import Contour, Matches
from bodytrack_ros.sensing.silhouette_stage import SilhouetteStage

# A contour predicts the next frame: the image must be later than the contour's own frame, but not much later.
_NEXT_FRAME_NS = (5 * 10**6, 500 * 10**6)


class SilhouetteNode(BaseNode):
    """Wiring around the silhouette stage. Each contour meets one image, whichever of the two comes first."""

    def __init__(self, exchange: Exchange) -> None:
        super().__init__("silhouette_node")
        self._stage = SilhouetteStage(self.options.parameters)
        self._contours: list[Contour] = []  # not yet used, the newest first
        self._picture: Message | None = None
        self._send = exchange.sender(self, Matches)
        if self.options.uses_silhouette:
            self._camera = CameraInput(self, "color", self._on_color, TransformInput(self))
            self._watchdog = Watchdog(self, self._camera.describe_wait)
            exchange.subscribe(self, Contour, self._on_contour)

    def _on_color(self, message: Message) -> None:
        self._watchdog.heard()
        self._picture = message
        with self.skipping_faults("colour"):
            self._match()

    def _on_contour(self, contour: Contour) -> None:
        # The one before is kept for an image that comes late. Its matches tell the pose node to wait next time.
        self._contours = [contour, *self._contours[:1]]
        self._match()

    def _match(self) -> None:
        if (picture := self._picture) is None:
            return
        for age, contour in enumerate(self._contours):
            if _NEXT_FRAME_NS[0] < stamp_ns_of(picture) - contour.stamp_ns < _NEXT_FRAME_NS[1]:
                self._contours, self._picture = self._contours[:age], None
                if color := self._camera.color(picture, contour.frame_id):
                    self._send(self._stage.match(color, contour))
                return
