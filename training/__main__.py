"""Train bodytrack's depth networks on rendered scenes. Run it again to continue from the last checkpoint."""

from __future__ import annotations

import math
from pathlib import Path

import cv2
import numpy as np
import torch

from training.command import parser_for, refusing_bad_input
from training.library import Library
from training.poses import read_poses
from training.scenes import Studio
from training.shapes import load_shapes
from training.trainer import Trainer


def main() -> None:
    """The command line."""
    parser = parser_for("training", __doc__)
    parser.add_argument("--out", type=Path, required=True, help="the folder for the ONNX files and the checkpoint")
    parser.add_argument("--steps", type=int, default=16000, help="batches of 64 crops (default: %(default)s)")
    parser.add_argument("--minutes", type=float, default=math.inf, help="cool down and end within this time")
    parser.add_argument("--shots", type=int, default=12000, help="scenes in memory, 0.4 MB each (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=1, help="CPU threads (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="for the weights and the scenes (default: %(default)s)")
    args = parser.parse_args()
    if args.steps < 1 or args.threads < 1 or args.shots < 100 or args.seed < 0 or not args.minutes > 0:
        parser.error("--steps, --minutes and --threads must be positive, --shots at least 100 and --seed at least 0")
    with refusing_bad_input(parser):
        captured = read_poses(args.motions)
        args.out.mkdir(parents=True, exist_ok=True)

    cv2.setNumThreads(1)
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)
    trainer = Trainer(args.out)
    rng = np.random.default_rng([args.seed, trainer.step])
    library = Library(Studio(load_shapes(args.out / "shapes.npz"), captured, rng).shoot, args.shots, rng)
    library.render(args.shots // 8)
    trainer.run(library, args.steps, args.minutes)


if __name__ == "__main__":
    main()
