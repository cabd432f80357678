"""Train bodytrack's depth networks on rendered scenes. Run it again to go on from the last checkpoint."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch

from bodytrack_ros.network.runtime import WEIGHTS
from training.command import FURNITURE_HELP, parser_for, refusing_bad_input
from training.feeds import Feed, OwnFeed, WorkerFeed
from training.library import Library
from training.stock import Sources, Stock, read_stock
from training.trainer import Trainer, progress_in
from training.validation import held_out_shots

_SHOTS = 10000  # that are kept
_SHOTS_A_WORKER = 3000
_FIRST_SHARE = 0.2  # of those, rendered before the first step
_HELD_OUT_SHOTS = 1200


def main() -> None:
    """The command line."""
    parser = parser_for("training", __doc__)
    parser.add_argument("--furniture", type=Path, help=FURNITURE_HELP)
    parser.add_argument("--rooms", type=Path, help="a folder of depth images of real, empty rooms (docs/training.md)")
    parser.add_argument("--out", type=Path, default=Path("run"), help="for all that is written (default: %(default)s)")
    parser.add_argument("--hours", type=float, default=20, help="of all cores, over all runs (default: %(default)s)")
    parser.add_argument("--minutes", type=float, default=math.inf, help="pause after this time, without cooling down")
    parser.add_argument("--start", type=Path, default=WEIGHTS, help="the weights to go on from (default: the shipped)")
    parser.add_argument("--fresh", action="store_true", help="start from random weights")
    parser.add_argument("--seed", type=int, default=0, help="for the weights and the scenes (default: %(default)s)")
    parser.add_argument(
        "--workers", type=int, default=0, help="processes that render, to keep a graphics card busy (default: none)"
    )
    args = parser.parse_args()
    if not (args.hours > 0 and args.minutes > 0 and args.seed >= 0 and args.workers >= 0):
        parser.error("--hours and --minutes must be positive, and --seed and --workers at least 0")

    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)
    with refusing_bad_input(parser):
        start = None if args.fresh else args.start
        progress = progress_in(args.out, start)
        if progress.core_hours >= args.hours:
            parser.error(f"these weights have had {progress.core_hours:.1f} hours: give more --hours, or --fresh")
        sources = Sources(args.motions, args.out, args.furniture, args.rooms)
        feed = open_feed(read_stock(sources, held_out=False), args.workers, [args.seed, progress.step])
        trainer = Trainer(args.out, start)
        held_out = held_out_shots(sources, _HELD_OUT_SHOTS)
    trainer.run(feed, list(held_out), args.hours, args.minutes)


def open_feed(stock: Stock, workers: int, seed: list[int]) -> Feed:
    """Each worker renders scenes of its own."""
    if not workers:
        return OwnFeed(_open_library(stock, _SHOTS, seed))
    return WorkerFeed([partial(_open_library, stock, _SHOTS_A_WORKER, [*seed, each]) for each in range(workers)])


def _open_library(stock: Stock, capacity: int, seed: list[int]) -> Library:
    rng = np.random.default_rng(seed)
    library = Library(stock.open_studio(rng).shoot, capacity, rng)
    library.render(round(_FIRST_SHARE * capacity))
    return library


if __name__ == "__main__":
    main()
