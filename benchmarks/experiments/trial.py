"""One estimator on one clip, from the true first pose.

There is no detection, no restart from the network and no smoothing: an estimator that loses the person stays lost.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from benchmarks.experiments.clips import Clip
from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.body.inverse import pose_from_positions
from bodytrack_ros.body.skeleton import Poses, load_skeleton
from bodytrack_ros.color.outline import Outline
from bodytrack_ros.color.silhouette_stage import SilhouetteStage
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.estimators.catalogue import ESTIMATORS
from bodytrack_ros.estimators.particles.gradient_filter import GradientFilter
from bodytrack_ros.network.keypoints import KeypointNetwork
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.frames import CONTOUR_POINT, Contour, Observation, joined
from bodytrack_ros.tracking.eye import Eye
from bodytrack_ros.tracking.fitting import Fitter
from bodytrack_ros.tracking.moment import FRAME_S
from bodytrack_ros.tracking.person import Person, State
from bodytrack_ros.tracking.reporter import Reporter

SKELETON = load_skeleton()
_ARMS = [index for index, joint in enumerate(LIMB_JOINTS) if joint.endswith(("elbow", "wrist"))]
_SKIPPED = 5  # frames: the first are fitted in one way for all estimators
_LOST_M = 0.15
_UP = np.array([0.0, -1.0, 0.0])
_network = cache(KeypointNetwork)  # an Eye needs one, but is never told to look


def follow(clip: Clip, parameters: Parameters) -> Iterator[Person]:
    """The person, after each frame."""
    pose = pose_from_positions(SKELETON, {name: clip.truths[0].positions[name] for name in LIMB_JOINTS}, _UP)
    person = Person(SKELETON, pose, ESTIMATORS[parameters.estimator](SKELETON, parameters), Reporter(SKELETON, 0.0))
    person.state = State.TRACKED
    eyes = [Eye(SKELETON, parameters, _network()) for _ in clip.frames[0]]
    depths = [DepthStage(parameters) for _ in eyes]
    silhouette, fitter, outline = SilhouetteStage(parameters), Fitter(SKELETON, parameters), Outline(SKELETON)
    last_ns = 0
    for frames in clip.frames:
        solved, trust, matches = person.points, eyes[0].trust.get(person), None
        person.advance(FRAME_S, None)
        if "silhouette" in parameters.cue_names and frames[0].color and trust is not None:
            contour = joined([outline.contour(person.id, person.points, solved, trust)], CONTOUR_POINT)
            matches = silhouette.match(frames[0].color, Contour(last_ns, "first", contour))
        views, last_ns = {}, frames[0].depth.stamp_ns
        for eye, depth, frame in zip(eyes, depths, frames):
            own = None if frame.mount else matches
            eye.observe(Observation(depth.process(frame.depth), own, frame.color, mount=frame.mount))
            eye.recognise(person, None)
            if view := eye.views().get(person):
                views[eye] = view
        if views:
            person.accept(fitter.fit(person, list(views.values()), None, _UP))
        for eye, view in views.items():
            eye.check(person, view)
        yield person


def _hypotheses(person: Person) -> np.ndarray:
    """The points of the estimate, and after it of the gradient filter's other survivors."""
    if not isinstance(person.estimator, GradientFilter):
        return person.points[None]
    offsets = np.pad(person.estimator.particles, ((0, 0), (0, SKELETON.width - SKELETON.sizes.start)))
    headings = np.repeat(person.pose.headings, len(offsets), axis=0)
    return SKELETON.place(Poses(headings, person.pose.vectors + offsets)).points


def measure(clip: Clip, options: Mapping[str, object]) -> dict[str, float]:
    """Errors over the clip. A frame is lost if an elbow or a wrist is more than 15 cm off."""
    errors_m, best_m, knees = [], [], []
    for person, truth in zip(follow(clip, Parameters.from_mapping(options)), clip.truths):
        true_m = [truth.positions[name] for name in LIMB_JOINTS]
        gaps_m = np.linalg.norm(_hypotheses(person)[:, SKELETON.point_indices(LIMB_JOINTS), :3] - true_m, axis=2)
        errors_m.append(gaps_m[0])
        best_m.append(gaps_m[:, _ARMS].mean(axis=1).min())
        knees.append([person.pose.vectors[0, SKELETON.slots[k]] - truth.pose.angles[k] for k in ("l_knee", "r_knee")])
    scored_m = np.array(errors_m[_SKIPPED:])
    return {
        "joints_mm": 1e3 * float(scored_m.mean()),
        "arms_mm": 1e3 * float(scored_m[:, _ARMS].mean()),
        "best_arms_mm": 1e3 * float(np.mean(best_m[_SKIPPED:])),
        "lost_percent": 100 * float((scored_m[:, _ARMS].max(axis=1) > _LOST_M).mean()),
        "knee_rms_degrees": float(np.degrees(np.sqrt(np.square(knees[_SKIPPED:]).mean()))),
    }
