"""Putting footage out of order, and saving its true order."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import compress, pairwise
from pathlib import Path
from random import Random

import numpy as np

from framebridge.api.inputs import check_footage, check_outputs_against, read_for_outputs
from framebridge.errors import ArgumentError
from framebridge.media import DEFAULT_SIZE, Footage
from framebridge.output.frames.folder import is_still, numbered_files
from framebridge.output.frames.playlist import Quality
from framebridge.output.plan import Plan, plan_outputs
from framebridge.output.targets import FRAME_KINDS, TABLE_KINDS, VIDEOS, Target, parse_target
from framebridge.progress import Progress
from framebridge.results import FrameRef, FrameSequence, Order
from framebridge.truth.faults import FOREIGN, LOCAL_FAULTS
from framebridge.truth.injection import FaultyPlaylist, inject_faults, mended_order
from framebridge.truth.permutations import RULES
from framebridge.truth.steps import cuts_and_holds

_CRF = 18


def shuffle_files(
    inputs: Sequence[str],
    output: str,
    truth: str | None,
    rule: str,
    seed: int,
    *,
    force: bool = False,
    jobs: int | None = None,
    progress: Progress,
) -> tuple[Order, Sequence[Target]]:
    """Write the shuffled frames and their true order, and return that order and both targets."""
    shuffled = parse_target(output, FRAME_KINDS)
    targets = [shuffled, parse_target(truth or _default_truth(shuffled), TABLE_KINDS)]
    plan = plan_outputs(targets, force=force, jobs=jobs)
    return write_shuffle(inputs, plan, rule, seed, progress), targets


def _default_truth(shuffled: Target) -> Path:
    """The truth goes beside a folder, where it cannot be taken for one of the frames."""
    path = shuffled.place if shuffled.path.name in ("", "..") else shuffled.path
    return path.parent / f"{path.name if shuffled.is_folder else path.stem}.truth.json"


def write_shuffle(
    inputs: Sequence[str], plan: Plan, rule: str, seed: int, progress: Progress
) -> Order:
    """Write the plan's two targets, the shuffled frames and their true order.

    Returns that order.
    """
    if rule not in RULES and rule not in LOCAL_FAULTS:
        raise ArgumentError(f"--as takes one of {', '.join([*RULES, *LOCAL_FAULTS])}, not {rule}")
    shuffled, truth = plan.targets
    if rule in ("foreign", "timestamps") and shuffled.kind not in VIDEOS:
        raise ArgumentError(f"{shuffled}: --as {rule} needs a video to write to")
    # Pieces of a video carry their sound. The other mistakes happen to the frames alone.
    plan = replace(plan, audio="follow" if rule in ("segments", "replay", "gap") else "keep")
    if rule == "foreign":
        plan = replace(plan, quality=Quality(crf=_CRF))
    check_outputs_against(plan, inputs)
    footage = read_for_outputs(plan, inputs, size=DEFAULT_SIZE, greys=False, progress=progress)
    check_footage(footage)
    job, rng = plan.job(Order(footage.frames, ()), footage, progress), Random(seed)
    if rule in RULES:
        sources = RULES[rule](len(footage), rng)
        plan.write(replace(job, permutation=sources), only=shuffled)
        order = _true_order(footage, sources, _frames_in(shuffled, len(sources)))
    else:
        sources, faults = inject_faults(footage, rule, rng)
        shown = [len(footage) // 2 if frame == FOREIGN else frame for frame in sources]
        plan.write(
            replace(job, permutation=shown, new_playlist=partial(FaultyPlaylist, faults=faults)),
            only=shuffled,
        )
        order = mended_order(sources, faults, _frames_in(shuffled, len(sources)))
    # Undoing the shuffle takes the same treatment of the sound, which the true order records.
    plan.write(replace(job, result=order), only=truth)
    return order


def _frames_in(shuffled: Target, count: int) -> list[FrameRef]:
    if shuffled.is_folder:
        return [FrameRef(str(file), 0) for file in numbered_files(shuffled.path)]
    return [FrameRef(str(shuffled.path), index) for index in range(count)]


def _true_order(footage: Footage, sources: Sequence[int], frames: Sequence[FrameRef]) -> Order:
    """The order that undoes a shuffle: a sequence for each video or stack, and one for stills."""
    place = {frame: k for k, frame in enumerate(sources)}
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
