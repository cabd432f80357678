"""Which colour image belongs to which depth image. Cameras do not always synchronise the two."""

from __future__ import annotations

from collections import deque
from typing import Generic, TypeVar

Item = TypeVar("Item")

# Just over half a period at 30 Hz. An outline from further away in time would drag a moving limb.
MAX_GAP_NS = 20 * 10**6


class Recent(Generic[Item]):
    """The last few items of a stream, to be found by stamp. It holds no notion of order, so clocks may jump."""

    def __init__(self, length: int) -> None:
        self._items: deque[tuple[int, Item]] = deque(maxlen=length)

    @property
    def newest_ns(self) -> int | None:
        """The stamp of the item that came last."""
        return self._items[-1][0] if self._items else None

    def add(self, stamp_ns: int, item: Item) -> None:
        """Keep `item`, and forget the oldest if there are too many."""
        self._items.append((stamp_ns, item))

    def take(self, stamp_ns: int) -> Item | None:
        """The item nearest to that stamp, if it is near enough. Those that came before it are forgotten."""
        gaps_ns = [abs(item_ns - stamp_ns) for item_ns, _ in self._items]
        if not gaps_ns or min(gaps_ns) > MAX_GAP_NS:
            return None
        for _ in range(gaps_ns.index(min(gaps_ns))):
            self._items.popleft()
        return self._items[0][1]
