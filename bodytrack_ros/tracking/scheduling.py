"""When the keypoint network runs on a track. One inference costs more than all the rest of that track's frame."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.cues.darkness import Darkness
from bodytrack_ros.network.keypoints import KEYPOINTS, Keypoints
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.tracking.association import Gate, Prediction, carried_clutter
from bodytrack_ros.tracking.body_parts import BodyParts
from bodytrack_ros.tracking.track import Status, Track

_USABLE = 0.05  # score, below which keypoints and their mask are not used
_SURE = 0.8  # score, below which the network runs again in the next frame
_PERIOD_S = 0.19  # between inferences on a track that the fit explains; longer in a crowd
_MOST_UNEXPLAINED = 0.02  # of the points around a track, before the network must say whose they are
_BUDGET = 2  # inferences a frame, on people who are surely there
_LONGEST_PREFETCH_S = 0.045  # between frames
_LONGEST_USE_NS = 75 * 10**6  # of prefetched keypoints: one frame may be dropped
_MOST_MASKED = 0.05  # share of the points. With more, the fit needs a mask of its own frame.


@dataclass(frozen=True)
class PrefetchedKeypoints:
    """Keypoints that were inferred after one frame's fit, for use in the next."""

    keypoints: Keypoints
    stamp_ns: int
    fitted: np.ndarray  # the pose's points in that frame

    def carried_to(self, stamp_ns: int, prediction: Prediction) -> Keypoints | None:
        """Each keypoint moves as its point is predicted to, or else with the body's centre. The mask stays behind."""
        if stamp_ns - self.stamp_ns > _LONGEST_USE_NS:
            return None
        shifts_m, index = (prediction.points - self.fitted)[:, :3], prediction.skeleton.point_index
        whole_m = prediction.centre_m - prediction.skeleton.centre_m(self.fitted)
        moves_m = np.array([shifts_m[index[name]] if name in index else whole_m for name in KEYPOINTS])
        return replace(self.keypoints, keypoints_m=self.keypoints.keypoints_m + moves_m)


class TrackView:
    """What one camera remembers of one track."""

    def __init__(self, skeleton: Skeleton, cloud: Cloud, uses_keypoints: bool) -> None:
        self.clutter_depth_m = np.zeros_like(cloud.depth_m)  # see Gate
        self.score, self.masked_share = 1.0, 0.0  # at the last inference
        self.darkness, self.parts = Darkness(), BodyParts(skeleton, cloud.depth_m.shape)
        self.since_inference_s = np.inf
        self._uses_keypoints = uses_keypoints
        self._prefetched: PrefetchedKeypoints | None = None

    def is_guided(self, track: Track) -> bool:
        """Whether the network's keypoints and mask enter the fit."""
        return (self._uses_keypoints or track.status is Status.TENTATIVE) and self.score > _USABLE

    def advance(self, cloud: Cloud, prediction: Prediction, elapsed_s: float, motion: np.ndarray | None = None) -> Gate:
        """Move on to a new frame, to which `motion` maps the camera's last. Gives the points around the prediction."""
        self.since_inference_s += elapsed_s
        if motion is not None:
            self.clutter_depth_m = carried_clutter(self.clutter_depth_m, cloud, prediction, motion)
        gate = Gate(cloud, prediction, None, self.clutter_depth_m)
        gate.remember_room(self.clutter_depth_m)
        return gate

    def update(self, track: Track, cloud: Cloud, prediction: Prediction, keypoints: Keypoints | None) -> Gate | None:
        """Take an inference. Gives the points that it selects, if it is to guide the fit."""
        self.score = keypoints.score if keypoints else 0.0
        self.since_inference_s, self._prefetched = 0.0, None
        if keypoints and self.score > _USABLE:
            self.darkness.take_mask(keypoints, cloud)
        if not self.is_guided(track):
            return None
        gate = Gate(cloud, prediction, keypoints, self.clutter_depth_m)
        self.masked_share = gate.masked_share()
        if keypoints and self._uses_keypoints:
            gate.label(self.parts)
        return gate

    def prefetch(
        self, track: Track, cloud: Cloud, fitted: Prediction, keypoints: Keypoints | None, by_s: float
    ) -> None:
        """Take an inference that stands for the one that is due after `by_s`."""
        if self.update(track, cloud, fitted, keypoints) and keypoints:
            self._prefetched = PrefetchedKeypoints(keypoints, cloud.stamp_ns, fitted.points)
        self.since_inference_s = -by_s

    def take_keypoints(self, gate: Gate, stamp_ns: int) -> Keypoints | None:
        """Those for this frame's fit. Prefetched ones serve once."""
        prefetched, self._prefetched = self._prefetched, None
        return prefetched.carried_to(stamp_ns, gate.prediction) if prefetched else gate.keypoints


def due_now(views: Mapping[Track, TrackView], gates: Mapping[Track, Gate]) -> list[Track]:
    """All who may not be there, and of the others whom the fit may have wrong, those who have waited longest."""
    sure, period_s = _sure(views), _PERIOD_S * max(1, len(views) / _BUDGET)
    due = (
        track
        for track in sorted(sure, key=lambda track: -views[track].since_inference_s)
        if track.is_inconsistent
        or views[track].since_inference_s > period_s
        or (views[track].is_guided(track) and gates[track].unexplained_share([*gates.values()]) > _MOST_UNEXPLAINED)
    )
    return [*(track for track in views if track not in sure), *islice(due, _BUDGET)]


def due_next_frame(views: Mapping[Track, TrackView], elapsed_s: float) -> list[Track]:
    """Those whose period will be over in the next frame, and for whom an inference on this one will do.

    In a crowd it will not: after the longer period the fit has drifted, and keypoints without a mask contradict it.
    """
    if elapsed_s > _LONGEST_PREFETCH_S or len(views) > _BUDGET:
        return []
    due = [track for track in _sure(views) if views[track].since_inference_s + elapsed_s > _PERIOD_S]
    return [track for track in due if not track.is_inconsistent and views[track].masked_share < _MOST_MASKED]


def _sure(views: Mapping[Track, TrackView]) -> list[Track]:
    confirmed = [track for track in views if track.status is Status.CONFIRMED]
    return [track for track in confirmed if views[track].score > _SURE and views[track].since_inference_s < np.inf]
