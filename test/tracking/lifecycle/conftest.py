import numpy as np
import pytest

from bodytrack_ros.people.zones import Zoning
from bodytrack_ros.tracking.clock import Clock
from bodytrack_ros.tracking.lifecycle.manager import TrackManager


class Play:
    """Runs a manager, frame by frame."""

    def __init__(self, made_up_track, made_up_fit, made_up_observation):
        self.manager = TrackManager()
        self.max_people = 6
        self.rate_hz = 30
        self.floor_m = None  # below the camera
        self._track = made_up_track
        self._fit = made_up_fit
        self._observation = made_up_observation
        self._clock = Clock()
        self._frames = 0

    def start(self, **place):
        return self.manager.start(self._track(**place))

    def confirmed(self, others=(), **place):
        """A track that has been seen for a second, along with the others."""
        track = self.start(**place)
        self.frames(30, {each: {} for each in (*others, track)})
        return track

    def frame(self, fits, depth_m=3.0):
        """The ids that are shown. `fits` has the arguments of each fit; the other tracks get none."""
        observations = [
            self._observation(depth_m, self.floor_m or np.inf, stamp_ns=self._frames * 10**9 // self.rate_hz)
        ]
        self._frames += 1
        step = self._clock.advance(observations)
        followed = self.manager.predict(step, remember_s=60.0, zoning=Zoning())
        for track in self.manager.tracks:
            track.update(self._fit(track, **fits[track]) if track in fits and track in followed else None, step)
        floor = self.floor_m and np.array([*step.up, self.floor_m])
        is_shown = self.manager.review(observations, step, floor=floor, max_people=self.max_people)
        return [track.status.id for track, shown in is_shown.items() if shown]

    def frames(self, count, fits, depth_m=3.0):
        return [self.frame(fits, depth_m) for _ in range(count)]

    def confirmation(self, scores, others=(), place=None, **fit):
        """The frame, from 1, in which a new track with these scores is confirmed. None if it is dropped."""
        track = self.start(**place or {})
        for index, score in enumerate(scores, 1):
            self.frame({each: {} for each in others} | {track: {"score": score, **fit}})
            if track.status.id:
                return index
        assert track not in self.manager.tracks
        return None


@pytest.fixture
def play(made_up_track, made_up_fit, made_up_observation):
    return Play(made_up_track, made_up_fit, made_up_observation)
