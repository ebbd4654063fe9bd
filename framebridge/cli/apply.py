from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from framebridge.cli.options import ORDER_OUTPUTS, Force, Jobs, OrderFile, Quiet
from framebridge.cli.terminal import showing_progress
from framebridge.errors import InputError


def apply(
    order_file: OrderFile,
    outputs: Annotated[
        list[str], typer.Option("-o", "--output", metavar="OUT", help=ORDER_OUTPUTS)
    ],
    jobs: Jobs = None,
    force: Force = False,
    quiet: Quiet = False,
) -> None:
    """Write outputs from a saved, perhaps edited, order."""
    from framebridge.cli import steps, summary
    from framebridge.export.outputs import Job, write_outputs
    from framebridge.export.playlist import Playlist, parts_of
    from framebridge.export.targets import ORDER_KINDS, PICTURES, check_targets, parse_target
    from framebridge.media import DEFAULT_SIZE
    from framebridge.saved.order_file import load_order, with_real_sources
    from framebridge.saved.sources import sources_of

    targets = [parse_target(output, ORDER_KINDS) for output in outputs]
    path = Path(order_file)
    saved = load_order(path)
    order = with_real_sources(saved, path)
    sources = sources_of(order)
    inputs = [order_file, *sources, *(file.source for file in order.unreadable)]
    check_targets(targets, lambda: [Path(name) for name in inputs], force=force)
    threads = steps.threads(jobs)

    draws = any(target.kind in (*PICTURES, "graphml", "html") for target in targets)
    size = DEFAULT_SIZE if draws else steps.UNUSED_SIZE
    with showing_progress(quiet=quiet) as progress:
        footage = steps.read_for(targets, sources, size=size, jobs=jobs, progress=progress)
        places = {(ref.source, ref.index): k for k, ref in enumerate(footage.frames)}
        for frame, ref in enumerate(order.frames):
            if (ref.source, ref.index) not in places:
                reasons = (f": {f.reason}" for f in footage.unreadable if f.source == ref.source)
                raise InputError(
                    f"{path}: {saved.where(frame)}: {ref.source} has no frame {ref.index}"
                    + next(reasons, "")
                )
        warnings = list(saved.warnings)
        if (unlisted := len(footage) - len(order.frames)) > 0:
            warnings.append(
                f"{summary.counted(unlisted, 'frame')} of the sources not listed, left out"
            )
        footage = footage.take([places[ref.source, ref.index] for ref in order.frames])
        order = replace(order, frames=footage.frames)
        if draws:
            from framebridge.api import order_footage

            # Order files do not hold the tree.
            fresh = order_footage(footage, jobs=jobs, progress=progress)
            order = replace(order, _evidence=fresh._evidence)
        playlist = Playlist(footage, parts_of(order), saved.fps, threads, progress)
        write_outputs(targets, Job(order, playlist), force=force)
    lines = summary.of_order(order, just_found=False)
    steps.conclude(
        lines, targets, footage, quiet=quiet, warnings=(f"{path}: {w}" for w in warnings)
    )
