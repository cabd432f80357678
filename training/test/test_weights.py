import numpy as np
import pytest
import torch

from bodytrack_ros.errors import InputError
from bodytrack_ros.network import runtime
from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.keypoints import KeypointNetwork
from bodytrack_ros.network.overview import Overview
from training import losses
from training.networks import FeatureNetwork, Networks
from training.samples import crop_sample, stack
from training.weights import read_weights, write_weights


@pytest.fixture(autouse=True)
def _in_float(monkeypatch):
    monkeypatch.setattr(runtime, "onnxruntime", lambda: None)


@pytest.fixture(scope="module")
def shipped():
    return read_weights(runtime.WEIGHTS).eval()


def test_torch_and_the_runtime_give_the_same_keypoints(shipped, shots, monkeypatch):
    monkeypatch.setattr(losses, "HAS_BFLOAT16", False)
    network = KeypointNetwork()
    for shot in [shot for shot in shots if shot.subjects and shot.subjects[0].exposure > 0.1][:10]:
        aim = shot.subjects[0].aim_m, shot.subjects[0].headward
        crop, keypoints = Crop.aimed_at(*aim), network.infer(shot.depth_m, shot.camera, *aim)
        batch = {key: torch.from_numpy(array) for key, array in stack([crop_sample(shot, crop, 0, False)]).items()}
        with torch.no_grad():
            _, _, logit, keypoints_m = losses.crop_loss(shipped, batch, 1)
            _, _, mask, parts, _ = shipped.features(batch["image"])
        np.testing.assert_allclose(keypoints.keypoints_m, crop.to_optical(keypoints_m[0].numpy()), atol=1e-3)
        np.testing.assert_allclose(keypoints.mask, torch.pixel_shuffle(mask, 4)[0, 0].sigmoid(), atol=1e-3)
        np.testing.assert_allclose(keypoints.part_logits, parts, atol=1e-2)
        assert keypoints.score == pytest.approx(logit.sigmoid().item(), abs=1e-3)


def test_torch_and_the_runtime_cast_the_same_votes(shipped, shots):
    network = runtime.load(runtime.WEIGHTS, "detector", ["votes"])
    for shot in shots[:5]:
        image = Overview.of(shot.camera, shot.up).encode(shot.depth_m)[None]
        np.testing.assert_allclose(
            network({"image": image})[0], shipped.detector(torch.from_numpy(image)).detach(), atol=1e-3
        )


def test_weights_come_back_as_they_were_written(shipped, tmp_path):
    write_weights(shipped, tmp_path)
    torch.testing.assert_close(read_weights(tmp_path).state_dict(), shipped.state_dict(), rtol=0, atol=0)


def test_weights_of_another_design_are_refused(tmp_path):
    other = Networks()
    other.features = FeatureNetwork(32, 64, 112)
    write_weights(other, tmp_path)
    with pytest.raises(InputError, match="of another design"):
        read_weights(tmp_path)
