"""The network runs only when it is needed."""

from unittest.mock import patch

import numpy as np

from bodytrack_ros import Tracker
from bodytrack_ros.sensing.person_network import PersonNetwork
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import Box


def standing(x_m, y_m, from_s=0.0):
    return Person(lambda t: Pose(Pose().angles, x_m, y_m, np.pi) if t >= from_s else None)


def calls(method, shots):
    """How often the network's method ran in each frame, and how many bodies the frame had."""
    tracker, counts = Tracker(), []
    with patch.object(PersonNetwork, method, autospec=True, side_effect=getattr(PersonNetwork, method)) as spy:
        for shot in shots:
            spy.reset_mock()
            bodies = tracker.track(shot.frame)
            counts.append((spy.call_count, len(bodies)))
    return np.array(counts).T


def test_furniture_that_touches_a_person_is_remembered(film):
    cupboard = Box((2.76, -0.8, 0), (3.2, 0.8, 1.3))
    looks, bodies = calls("look", film([standing(2.6, 0)], 60, furniture=[cupboard]))
    assert bodies[15:].all()
    assert 5 <= looks[15:].sum() <= 15


def test_a_crowd_shares_the_looks(film):
    looks, bodies = calls("look", film([standing(3.4 + 0.5 * (i % 2), 0.65 * i - 1.6) for i in range(6)], 45))
    assert (bodies[15:] == 6).all()
    assert 6 <= looks[15:].sum() <= 20
    assert looks[15:].max() <= 2


def test_a_still_room_is_seldom_searched_but_a_newcomer_is_found_at_once(film):
    searches, bodies = calls("propose", film([standing(2.6, 0, from_s=1.52)], 56))
    assert searches[:46].sum() == 3
    assert searches[46:51].sum() == 1
    assert bodies[-1] == 1


def test_faint_places_are_rationed(film):
    random = np.random.default_rng(0)

    def faint(*_):
        return [(random.uniform((-9, -9, 2), (9, 9, 5)), 0.2) for _ in range(8)]

    with patch.object(PersonNetwork, "propose", faint):
        looks, _ = calls("look", film([], 90))
    assert 6 <= looks.sum() <= 11
