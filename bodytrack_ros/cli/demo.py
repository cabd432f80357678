"""`bodytrack demo`: a simulated camera, the three real nodes, and the error against the truth."""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Mapping

import numpy as np
from tqdm import tqdm

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.cli.checks import check_outputs, input_files, options_without_run
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.headers import stamp_ns_of
from bodytrack_ros.io.messages.images import decode_color
from bodytrack_ros.io.writers.video import VideoWriter
from bodytrack_ros.nodes.launching.environment import dds_profile, private_domain, require_ros
from bodytrack_ros.nodes.launching.plan import DEMO_CAMERA, plan, require_simulation
from bodytrack_ros.nodes.launching.supervisor import Supervisor
from bodytrack_ros.simulation.demo import DEMO_FRAMES, RATE_HZ, demo_scene

_LEAD_IN_FRAMES = 30  # in which the nodes find each other and the person; not scored
_TOLERANCE_M = 0.1


def run(arguments: argparse.Namespace, values: Mapping[str, str]) -> int:
    """Play the scene once, in a ROS domain of its own."""
    options = options_without_run("demo", {**values, "camera": DEMO_CAMERA})
    check_outputs([arguments.video], input_files(options))
    require_ros()
    require_simulation()
    with VideoWriter(arguments.video) as video, private_domain() as variables:
        os.environ.update(variables)
        print(
            f"Playing a simulated camera to the nodes, on this machine only (ROS domain {variables['ROS_DOMAIN_ID']})."
        )
        with Supervisor(plan(options)) as supervisor:
            os.environ.update(dds_profile())  # only now: the nodes choose their own
            errors_m = _play(supervisor, video)
    if not len(errors_m):
        raise InputError(f"the simulated person was not found in any frame: see {arguments.video} and the options")
    print(
        f"Tracked the person in {len(errors_m)} of {DEMO_FRAMES} frames.\n"
        f"Joints in TF against the truth: mean error {1000 * errors_m.mean():.0f} mm, "
        f"{100 * (errors_m < _TOLERANCE_M).mean():.1f}% within {100 * _TOLERANCE_M:.0f} cm.\n"
        f"Wrote the overlay to {arguments.video}."
    )
    return 0


def _play(supervisor: Supervisor, video: VideoWriter) -> np.ndarray:
    """The limb joints' errors, with a row for each frame in which the person was tracked."""
    from sensor_msgs.msg import Image

    from bodytrack_ros.nodes.outputs.camera_output import CameraOutput
    from bodytrack_ros.nodes.tools.probe import Probe

    scene, errors_m, overlays = demo_scene(), [], {}
    with Probe(check=supervisor.is_finished) as probe:
        camera = CameraOutput(probe.node, DEMO_CAMERA)
        probe.follow_bodies()
        probe.listen(Image, "overlay", lambda image: overlays.update({stamp_ns_of(image): image}))
        scene.shoot(0.0)  # loads Open3D while the nodes start
        start_ns = time.time_ns()
        for index in tqdm(range(-_LEAD_IN_FRAMES, DEMO_FRAMES), unit="frame", disable=None, leave=False):
            shot = scene.shoot(index / RATE_HZ)
            stamp_ns = probe.play(camera, shot.frame, start_ns + index * 10**9 // RATE_HZ)
            probe.spin_until(lambda: stamp_ns in overlays, 1.0)  # noqa: B023
            overlay = overlays.pop(stamp_ns, None)
            if index < 0:
                continue
            if overlay:
                video.write(stamp_ns, decode_color(overlay))
            if stamp_ns in probe.joint_states:
                found = probe.link_positions(LIMB_JOINTS, shot.frame.depth.frame_id, stamp_ns)
                errors_m.append(
                    [np.linalg.norm(found[joint] - shot.truths[0].positions[joint]) for joint in LIMB_JOINTS]
                )
    return np.array(errors_m)
