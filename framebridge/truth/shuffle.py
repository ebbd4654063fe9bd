"""Putting footage out of order, and saving its true order."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise
from random import Random

import numpy as np

from framebridge.api import check_footage
from framebridge.errors import ArgumentError
from framebridge.media import DEFAULT_SIZE, Footage
from framebridge.output.frames.folder import is_still, numbered_files
from framebridge.output.plan import Plan
from framebridge.output.targets import Target
from framebridge.progress import Progress
from framebridge.results import FrameRef, FrameSequence, Order
from framebridge.truth.permutations import RULES
from framebridge.truth.steps import cuts_and_holds


def write_shuffle(
    inputs: Sequence[str], plan: Plan, rule: str, seed: int, progress: Progress
) -> list[int]:
    """Write the plan's two targets, the shuffled frames and their true order.

    Returns each shuffled frame's number in the input.
    """
    if rule not in RULES:
        raise ArgumentError(f"--as takes one of {', '.join(RULES)}, not {rule}")
    # Pieces of a video carry their sound. The other mistakes happen to the frames alone.
    plan = replace(plan, audio="follow" if rule == "segments" else "keep")
    plan.check_against(inputs)
    footage = plan.read(inputs, size=DEFAULT_SIZE, greys=False, progress=progress)
    check_footage(footage)
    dealt = RULES[rule](len(footage), Random(seed))
    shuffled, truth = plan.targets
    job = plan.job(Order(footage.frames, ()), footage, progress)
    plan.write(replace(job, dealt=dealt), only=shuffled)
    # Undoing the shuffle takes the same treatment of the sound, which the true order records.
    plan.write(replace(job, result=_true_order(footage, dealt, shuffled)), only=truth)
    return dealt


def _true_order(footage: Footage, dealt: Sequence[int], shuffled: Target) -> Order:
    """The order that undoes a shuffle: a sequence for each video or stack, and one for stills."""
    if shuffled.is_folder:
        frames = [FrameRef(str(file), 0) for file in numbered_files(shuffled.path)]
    else:
        frames = [FrameRef(str(shuffled.path), index) for index in range(len(dealt))]
    place = {frame: k for k, frame in enumerate(dealt)}
    clips: dict[str | None, list[int]] = defaultdict(list)
    for frame, ref in enumerate(footage.frames):
        clips[None if is_still(footage, ref) else ref.source].append(frame)
    sequences, cuts, holds = [], [], []
    for clip in clips.values():
        places = tuple(place[frame] for frame in clip)
        sequences.append(FrameSequence(places, (1.0,) * (len(clip) - 1), "forward"))
        is_cut, is_held = cuts_and_holds(np.asarray(footage.pixels[frame]) for frame in clip)
        cuts += list(compress(pairwise(places), is_cut))
        holds += list(compress(pairwise(places), is_held))
    return Order(
        tuple(frames),
        tuple(sequences),
        shot_order_confirmed=True,
        cuts=tuple(cuts),
        holds=tuple(holds),
    )
