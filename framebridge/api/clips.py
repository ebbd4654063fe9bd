"""`order` for several videos: they are placed as wholes, unless their frames are out of order."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from framebridge.graphs.pairs import Indices
from framebridge.media.clips import ClipFootage
from framebridge.ordering import check_ignored
from framebridge.ordering.clips import Answers, Clip, as_recorded, place
from framebridge.ordering.clips.clip import Thumbnails
from framebridge.progress import Progress
from framebridge.results import FrameSequence, Order
from framebridge.workers import open_workers

Pairs = tuple[tuple[int, int], ...]


def order_clips(
    footage: ClipFootage,
    order_frames: Callable[..., Order],
    given: tuple[int | None, Pairs, Pairs],
    *,
    cues: Sequence[str] | None,
    single: bool,
    ignore: Sequence[str] | None,
    jobs: int | None,
    executor: Executor | None,
    progress: Progress,
) -> Order:
    """`order_frames` is for the files that cannot be placed. `given` is first, joined, parted."""
    answers, ignored = Answers(*given), check_ignored(ignore)
    clips = [_clip(footage, name, frames) for name, frames in footage.clips.items()]

    def read(wanted: Sequence[Indices]) -> Iterator[Thumbnails]:
        tasks = ((frames.tolist(),) for frames in wanted)
        for done, thumbnails in enumerate(workers.map(footage.thumbnails, tasks), 1):
            progress("Placing clips", done, len(wanted))
            yield thumbnails

    def one_by_one(numbers: Iterable[int]) -> Order:
        listed = sorted(frame for number in numbers for frame in clips[number].sequence)
        decoded, frames = footage.in_full(listed, jobs, executor, progress)
        if len(frames) == 1:
            return Order(footage.frames, (), tuple(listed))
        its_answers = answers.among(frames)._asdict()
        order = order_frames(
            decoded, **its_answers, jobs=jobs, executor=executor, progress=progress
        )
        if len(frames) == len(footage):
            return replace(order, frames=footage.frames)
        sequences = (replace(s, frames=tuple(frames[k] for k in s)) for s in order.sequences)
        outliers = {frames[k] for k in order.outliers} | set(listed).difference(frames)
        return Order(
            footage.frames,
            tuple(sequences),
            tuple(sorted(outliers)),
            rests_on=order.rests_on,
            rule=order.rule,
        )

    def pieces(numbers: Collection[int]) -> tuple[Sequence[FrameSequence], Sequence[int]]:
        order = one_by_one(numbers)
        return order.sequences, order.outliers

    placed = None
    if cues is None and "input-order" not in ignored:
        with open_workers(jobs) as workers:
            placed = place(
                clips, read, pieces, answers, single=single, times="times" not in ignored
            )
    if placed is None or not answers.hold_in(placed.sequences):
        order = one_by_one(range(len(clips)))
    else:
        order = Order(
            footage.frames,
            placed.sequences,
            placed.outliers,
            _link_graph=placed.link_graph,
            rests_on=placed.rests_on,
            repeats=placed.repeats,
        )
    return replace(order, unreadable=footage.unreadable, joined=given[1], parted=given[2])


def _clip(footage: ClipFootage, name: str, frames: Sequence[int]) -> Clip:
    source = footage.sources[name]
    keys = set(source.key_frames)
    places = [place for place, frame in enumerate(frames) if footage.frames[frame].index in keys]
    recorded = None
    if source.created is not None and source.rate:
        recorded = source.created, source.created + len(frames) / float(source.rate)
    return Clip(as_recorded(frames), places, recorded, is_video=bool(source.codec))
