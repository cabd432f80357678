"""Starts a plan's processes and ends them again."""

from __future__ import annotations

import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from typing import IO

from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.plan import Process

_PR_SET_PDEATHSIG = 1
_GRACE_S = 10.0


class Supervisor:
    """Use it in a `with` statement. The processes write to `log`, or else to our own output."""

    def __init__(self, processes: Sequence[Process], log: IO[bytes] | None = None) -> None:
        self._planned, self._log = processes, log
        self.running: dict[Process, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Supervisor:
        # Even a supervisor that is killed leaves no node behind.
        prctl = getattr(ctypes.CDLL(None), "prctl", lambda *_: 0)
        for process in self._planned:
            is_ours = process.package == "bodytrack"
            command = [sys.executable, "-m", "bodytrack_ros.nodes"] if is_ours else []
            self.running[process] = subprocess.Popen(
                [*command, process.executable, *process.arguments],
                stdout=self._log,
                stderr=self._log,
                # Ctrl-C reaches only us, so a node that is still importing prints no traceback.
                start_new_session=True,
                preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
            )
        return self

    def __exit__(self, *_: object) -> None:
        for child in self.running.values():
            child.terminate()
        for child in self.running.values():
            try:
                child.wait(_GRACE_S)
            except (subprocess.TimeoutExpired, KeyboardInterrupt):
                child.kill()
                child.wait()

    def is_finished(self) -> bool:
        """Whether a required process has ended. If it failed, that is raised."""
        for process, child in self.running.items():
            if process.is_required and child.poll() is not None:
                if child.returncode:
                    raise InputError(f"{process.executable} ended with status {child.returncode}: see its last lines")
                return True
        return False

    def wait(self) -> None:
        """Return when a required process has ended."""
        while not self.is_finished():
            time.sleep(0.1)
