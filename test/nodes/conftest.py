"""Real node processes in a ROS domain of their own."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import pytest

from bodytrack_ros.nodes.environment import private_domain
from bodytrack_ros.nodes.plan import plan
from bodytrack_ros.nodes.probe import Probe
from bodytrack_ros.nodes.supervisor import Supervisor
from bodytrack_ros.options import Options


@dataclass
class Run:
    supervisor: Supervisor
    probe: Probe
    log_path: Path

    @property
    def log(self):
        return self.log_path.read_text()

    def wait_for_log(self, text):
        self.probe.wait_for(f"'{text}' in the log", lambda: text in self.log)

    def collect(self, kind, topic, qos=100):
        """A list that fills with the topic's messages."""
        received = []
        self.probe.listen(kind, topic, received.append, qos)
        return received

    def warm_up(self, camera, frame, is_ready):
        """Show a still frame until the nodes and the listeners have all found each other."""
        for step in range(-600, 0):
            if is_ready():
                return
            self.probe.play(camera, frame, frame.depth.stamp_ns + step * 33_000_000)
            self.probe.spin_until(is_ready, 0.1)
        pytest.fail(f"not ready after 600 frames:\n{self.log}")


@contextlib.contextmanager
def _domain():
    with private_domain() as variables, pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        yield


@pytest.fixture
def domain():
    with _domain():
        yield


@pytest.fixture(scope="session")
def running(tmp_path_factory):
    """`with running(name=value) as run:` starts what `bodytrack live` starts, and checks that it ends cleanly."""

    @contextlib.contextmanager
    def start(processes=None, **values):
        log_path = tmp_path_factory.mktemp("nodes") / "log"
        with _domain(), log_path.open("wb") as log:
            with Supervisor(processes or plan(Options.from_mapping(values)), log) as supervisor:
                try:
                    with Probe(check=supervisor.is_finished) as probe:
                        probe.follow_bodies()
                        yield Run(supervisor, probe, log_path)
                finally:
                    print(log_path.read_text())
            assert "Traceback" not in log_path.read_text()
            assert all(child.returncode == 0 for process, child in supervisor.running.items() if process.is_required)

    return start
