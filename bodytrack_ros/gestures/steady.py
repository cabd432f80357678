"""Keeps a label from flickering at its threshold."""

from __future__ import annotations

from collections.abc import Callable

from bodytrack_ros.tracking.body import Body

_HOLD_NS = 150 * 10**6


class Steady:
    """`judge`, whose answer for a person changes only once another has been given for 150 ms."""

    def __init__(self, judge: Callable[[Body], str]) -> None:
        self._judge = judge
        self._label, self._body_id, self._held_ns = "", 0, 0

    def __call__(self, body: Body) -> str:
        """The label at this body's time."""
        label, since_ns = self._judge(body), body.stamp_ns - self._held_ns
        if label == self._label or body.id != self._body_id or not 0 <= since_ns <= _HOLD_NS:
            self._label, self._body_id, self._held_ns = label, body.id, body.stamp_ns
        return self._label
