"""Putting footage out of order, and saving its true order."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from framebridge.api import check_footage
from framebridge.media import Footage
from framebridge.output.frames.folder import is_still, numbered_files
from framebridge.output.plan import UNUSED_SIZE, Plan
from framebridge.output.targets import Target
from framebridge.progress import Progress
from framebridge.results import FrameRef, FrameSequence, Order


def write_shuffle(inputs: Sequence[str], plan: Plan, seed: int, progress: Progress) -> int:
    """Write the plan's two targets, the shuffled frames and their true order; count the frames."""
    plan.check_against(inputs)
    footage = plan.read(inputs, size=UNUSED_SIZE, greys=False, progress=progress)
    check_footage(footage)
    dealt = random.Random(seed).sample(range(len(footage)), len(footage))
    shuffled, truth = plan.targets
    job = plan.job(Order(footage.frames, ()), footage, progress)
    plan.write(replace(job, dealt=dealt), only=shuffled)
    plan.write(replace(job, result=_true_order(footage, dealt, shuffled)), only=truth)
    return len(footage)


def _true_order(footage: Footage, dealt: Sequence[int], shuffled: Target) -> Order:
    """The order that undoes a shuffle: a sequence for each video or stack, and one for stills."""
    if shuffled.is_folder:
        frames = [FrameRef(str(file), 0) for file in numbered_files(shuffled.path)]
    else:
        frames = [FrameRef(str(shuffled.path), index) for index in range(len(dealt))]
    place = {frame: k for k, frame in enumerate(dealt)}
    clips: dict[str | None, list[int]] = defaultdict(list)
    for frame, ref in enumerate(footage.frames):
        clips[None if is_still(footage, ref) else ref.source].append(place[frame])
    sequences = (FrameSequence(tuple(c), (1.0,) * (len(c) - 1), "forward") for c in clips.values())
    return Order(tuple(frames), tuple(sequences))
