"""Real node processes in a ROS domain of their own."""

import contextlib
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from bodytrack_ros.config.options import Options
from bodytrack_ros.nodes.launching.environment import private_domain
from bodytrack_ros.nodes.launching.plan import plan
from bodytrack_ros.nodes.launching.supervisor import Supervisor
from bodytrack_ros.nodes.tools.probe import Probe
from bodytrack_ros.simulation.scene import EPOCH_NS

PERIOD_NS = 33_333_333
EXAMPLES = Path(__file__).parents[2] / "examples"


@dataclass
class Run:
    supervisor: Supervisor
    probe: Probe
    log_path: Path
    stamp_ns: int = EPOCH_NS  # of the last frame that `show` or `stream_until` sent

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

    @contextlib.contextmanager
    def examples(self, *names):
        """Runs these examples meanwhile, and checks that Ctrl-C ends them cleanly."""
        started = [subprocess.Popen([sys.executable, EXAMPLES / f"{n}.py"], stderr=subprocess.PIPE) for n in names]
        try:
            yield
        finally:
            for example in started:
                example.send_signal(signal.SIGINT)
            errors = b"".join(example.communicate(timeout=60)[1] for example in started)
        assert b"Traceback" not in errors

    def call(self, kind, name, request=None):
        client = self.probe.node.create_client(kind, name)
        try:
            self.probe.wait_for(name, client.service_is_ready)
            for _ in range(12):  # the answer is lost if the server has yet to find the client
                answer = client.call_async(request or kind.Request())
                if self.probe.spin_until(answer.done, 5):
                    return answer.result()
            pytest.fail(f"{name} does not answer")
        finally:
            self.probe.node.destroy_client(client)

    def set(self, node, **values):
        """The reasons for which values were refused."""
        changes = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        answer = self.call(
            SetParameters, f"/bodytrack/{node}/set_parameters", SetParameters.Request(parameters=changes)
        )
        return [result.reason for result in answer.results if not result.successful]

    def show(self, camera, frame, period_ns=PERIOD_NS):
        """Send the next frame, and wait until it is answered."""
        self.stamp_ns = self.probe.play(camera, frame, self.stamp_ns + period_ns)

    def stream_until(self, condition, send):
        """Call `send(stamp_ns)` for frame after frame, answered or not, until the condition holds."""
        deadline_s = time.monotonic() + 60
        while time.monotonic() < deadline_s:
            self.stamp_ns += PERIOD_NS
            send(self.stamp_ns)
            self.probe.spin_until(lambda: 0 <= (self.probe.answered_ns or 0) - self.stamp_ns < PERIOD_NS, 0.2)
            if self.probe.spin_until(condition, 0.01):
                return
        pytest.fail(f"the condition does not hold after a minute:\n{self.log}")

    def is_tracked_since(self, stamp_ns):
        return any(stamp_ns < each <= self.stamp_ns for each in self.probe.joint_states)

    def warm_up(self, camera, frame, is_ready):
        """Show a still frame until the nodes and the listeners have all found each other."""
        for step in range(-600, 0):
            if is_ready():
                return
            self.probe.play(camera, frame, frame.depth.stamp_ns + step * 33_000_000)
            self.probe.spin_until(is_ready, 0.1)
        pytest.fail(f"not ready after 600 frames:\n{self.log}")


@contextlib.contextmanager
def _domain(environment):
    with private_domain() as variables, pytest.MonkeyPatch.context() as patch:
        for name, value in (variables | environment).items():
            patch.setenv(name, value)
        yield


@pytest.fixture
def domain():
    with _domain({}):
        yield


@pytest.fixture(scope="session")
def running(tmp_path_factory):
    """`with running(name=value) as run:` starts what `bodytrack live` starts, and checks that it ends cleanly."""

    @contextlib.contextmanager
    def start(processes=None, environment=None, **values):
        log_path = tmp_path_factory.mktemp("nodes") / "log"
        with _domain(environment or {}), log_path.open("wb") as log:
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
