"""What the benchmarks of the live nodes share."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator

from bodytrack_ros.config.options import Options
from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.launching.environment import private_domain
from bodytrack_ros.nodes.launching.plan import plan
from bodytrack_ros.nodes.launching.supervisor import Supervisor


def options_of(words: Iterable[str]) -> Options:
    """The options written as name:=value."""
    try:
        return Options.from_mapping(dict(word.partition(":=")[::2] for word in words))
    except InputError as error:
        raise SystemExit(str(error)) from None


@contextlib.contextmanager
def started(options: Options) -> Iterator[Supervisor]:
    """The nodes, in a private ROS domain that this process joins too."""
    try:
        with private_domain() as variables:
            os.environ.update(variables)
            with Supervisor(plan(options)) as supervisor:
                yield supervisor
    except InputError as error:
        raise SystemExit(str(error)) from None
