"""The tables of docs/nodes.md, from the declarations in interface.py."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path

from bodytrack_ros.nodes.interface import EACH_BODY, NEAREST, NODES, PARAMETER_USERS, SERVICES, TRACKED, Topic
from bodytrack_ros.parameters import Parameters

_PAGE = Path("docs/nodes.md")  # in the checkout, where `make reference` runs


def _table(**groups: Iterable[Topic]) -> str:
    rows = ["| | Name | Type | Content |", "|---|---|---|---|"]
    for role, topics in groups.items():
        for index, topic in enumerate(topics):
            content = topic.content + "; transient local" * topic.is_latched
            rows.append(f"| {'' if index else role} | `{topic.name}` | {topic.kind} | {content} |")
    return "\n".join(rows)


def _parts() -> dict[str, str]:
    parts = {
        "nearest": _table(Published=NEAREST.values()),
        "everyone": _table(Published=[TRACKED, *EACH_BODY.values()]),
    }
    for node, topics in NODES.items():
        services = SERVICES if node == "pose_node" else ()
        names = [f"`{name}`" for name in Parameters.declarations() if PARAMETER_USERS.get(name, "pose_node") == node]
        table = _table(Subscribed=topics.subscribed, Published=topics.published, Services=services)
        parts[node] = f"{table}\n\nIts tracking parameters: {', '.join(names)}."
    return parts


def nodes_page() -> str:
    """The page of a checkout, with what stands between each `<!-- generated: NAME -->` and `<!-- end -->` renewed."""
    parts = _parts()
    return re.sub(
        r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)",
        lambda found: f"{found[1]}\n{parts[found[2]]}\n\n{found[3]}",
        _PAGE.read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )
