import math

import pytest

from bodytrack_ros.tracking.inference.budget import Budget


def test_the_latest_request_runs_and_one_that_is_not_due_never_does():
    assert list(Budget(1 / 30).grant({"early": -0.01, "due": 0.0, "late": 0.01})) == ["late"]
    assert not list(Budget(1.0).grant({"early": -0.01}))


@pytest.mark.parametrize(("rate_hz", "count"), [(90, 1), (30, 1), (10, 3), (5, 5)])
def test_a_slower_camera_runs_more_in_a_frame(rate_hz, count):
    assert len(list(Budget(1 / rate_hz).grant(dict.fromkeys(range(9), 0.0)))) == count


def test_a_request_that_has_waited_gets_into_a_full_frame():
    budget = Budget(1 / 30)
    assert len(list(budget.grant(dict.fromkeys(range(3), math.inf)))) == 3
    assert not budget.allows(0.1) and budget.allows(0.2)
