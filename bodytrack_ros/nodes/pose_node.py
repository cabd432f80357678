"""pose_node: the cloud and the matches in; bodies and the next contour out."""

from __future__ import annotations

from bodytrack_ros.io.decoder import CameraDecoder
from bodytrack_ros.io.pairing import MAX_GAP_NS, Recent
from bodytrack_ros.nodes.base import BaseNode, Watchdog
from bodytrack_ros.nodes.body_output import BodyOutput
from bodytrack_ros.nodes.camera_input import TransformInput, describe_wait
from bodytrack_ros.nodes.exchange import TOPICS, Exchange
from bodytrack_ros.nodes.marker_output import MarkerOutput
from bodytrack_ros.nodes.overlay_output import OverlayOutput
from bodytrack_ros.sensing.frames import Cloud, Contour, Matches
from bodytrack_ros.tracking.pose_stage import PoseStage

_WAIT_S = 0.02
_STILL_MATCHING_NS = 300 * 10**6


class PoseNode(BaseNode):
    """Wiring around the pose stage. A cloud waits briefly for its matches, but only while matches keep coming."""

    def __init__(self, exchange: Exchange) -> None:
        super().__init__("pose_node")
        self._stage = PoseStage(self.options.parameters)
        self._matches: Recent[Matches] = Recent(4)
        self._waiting: Cloud | None = None
        self._has_contour = False
        self._deadline = self.every(_WAIT_S, self._solve)
        self._deadline.cancel()

        transforms = TransformInput(self)
        if self.options.inputs.fixed_frame:
            transforms.follow_motion()
        self._decoder = CameraDecoder(self.options.inputs, transforms.tree)
        self._send = exchange.sender(self, Contour)
        exchange.subscribe(self, Matches, self._on_matches)
        exchange.subscribe(self, Cloud, self._on_cloud)
        self._markers, self._overlay, self._body = MarkerOutput(self), OverlayOutput(self, transforms), BodyOutput(self)
        self._watchdog = Watchdog(self, lambda: describe_wait(self, self.resolve_topic_name(TOPICS[Cloud])))

    def _on_cloud(self, cloud: Cloud) -> None:
        self._watchdog.heard()
        self._solve()
        self._waiting = cloud
        matched_ns = self._matches.newest_ns
        are_coming = matched_ns is not None and 0 < cloud.stamp_ns - matched_ns < _STILL_MATCHING_NS
        if self._has_contour and are_coming and self._matches.take(cloud.stamp_ns) is None:
            self._deadline.reset()
        else:
            self._solve()

    def _on_matches(self, matches: Matches) -> None:
        self._matches.add(matches.stamp_ns, matches)
        if self._waiting and matches.stamp_ns >= self._waiting.stamp_ns - MAX_GAP_NS:
            self._solve()

    def _solve(self) -> None:
        """Solve the cloud that waits, if one does, with whatever has come for it."""
        self._deadline.cancel()
        cloud, self._waiting = self._waiting, None
        if cloud is None:
            return
        fixed_from_camera = None
        with self.skipping_faults("fixed_frame"):
            fixed_from_camera = self._decoder.fixed_from_camera(cloud.frame_id, cloud.stamp_ns)
        with self.skipping_faults("pose"):
            bodies = self._stage.update(cloud, self._matches.take(cloud.stamp_ns), fixed_from_camera)
            self._body.publish(bodies)
            contour = self._stage.contour()
            self._has_contour = len(contour.points) > 0
            self._send(contour)
            self._markers.publish(cloud, bodies)
            self._overlay.publish(cloud, bodies)
