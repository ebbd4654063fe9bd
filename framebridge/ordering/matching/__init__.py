"""Match: from pixels to the link graph.

Each scene is cut into `blocks`. In a block, the `cues` measure distances between all frames, and
`passes` runs the link networks, which turn those into log-odds. The `far` cue adds links between
frames that hardly overlap, and `shots` then finds the cuts.
"""

from dataclasses import replace
from itertools import chain

import numpy as np

from framebridge.graphs.pairs import Indices, pair_keys, unique_pairs
from framebridge.ordering import settings
from framebridge.ordering.context import Context
from framebridge.ordering.descriptors import Descriptors
from framebridge.ordering.frames import Frames
from framebridge.ordering.graph import NO_LINKS, Evidence, FrameGraph, Links
from framebridge.ordering.grouping import Groups
from framebridge.ordering.log_odds import logit, sigmoid
from framebridge.ordering.matching.blocks import Block, split_scene
from framebridge.ordering.matching.far import with_far_cue
from framebridge.ordering.matching.passes import match_block
from framebridge.ordering.matching.shots import Shots, find_shots
from framebridge.ordering.models import Models
from framebridge.ordering.options import Options


def match(
    frames: Frames,
    descriptors: Descriptors,
    groups: Groups,
    options: Options,
    models: Models,
    context: Context,
) -> FrameGraph:
    if options.is_papers_method:
        from framebridge.ordering.matching.exact_bridges import bridge_links

        links, tree = bridge_links(frames.squares[:], context)
        one_shot = Shots(groups.scenes, np.zeros(len(frames), np.intp))
        return replace(link_graph(links, one_shot, descriptors, groups), bridge_tree=tree)
    blocks = blocks_of(groups, descriptors, context)
    stacks, shared = (frames.squares, frames.mosaics, frames.lumas), context.share(models)
    tasks = (
        (block, *(context.take(stack, block.frames) for stack in stacks), options, shared)
        for block in blocks
    )
    links = averaged(context.run("Matching frames", match_block, tasks, len(blocks)))
    links, overlaps = with_far_cue(links, frames, descriptors, groups, options.cues, context)
    shots = find_shots(frames, descriptors, groups, links, overlaps, models.cuts, context)
    return link_graph(links, shots, descriptors, groups)


def link_graph(links: Links, shots: Shots, descriptors: Descriptors, groups: Groups) -> FrameGraph:
    """Build the graph. The edges of `groups.tree` keep it connected, so that it always has a
    spanning tree to draw."""
    pairs = unique_pairs(links.pairs, groups.tree)
    log_odds = links.at(pairs)
    # The networks only rank a frame's candidates, and may not see that all of them are from another
    # shot. So links across a cut are weakened.
    weakened = logit(settings.CROSS_CUT_FACTOR * sigmoid(log_odds))
    links = Links(pairs, np.where(np.equal(*shots.labels[pairs.T]), log_odds, weakened))
    evidence = (Evidence("pictures", links),)
    return FrameGraph(
        groups.representative, shots.frames, links, descriptors.pixels, evidence, groups.blends
    )


def blocks_of(groups: Groups, descriptors: Descriptors, context: Context) -> list[Block]:
    most = settings.MAX_UNSPLIT_SCENE_FRAMES
    tasks = ((scene, descriptors[scene]) for scene in groups.scenes if len(scene) > most)
    whole = (Block(scene, scene) for scene in groups.scenes if 1 < len(scene) <= most)
    return [*whole, *chain.from_iterable(context.map(split_scene, tasks))]


def averaged(found: list[Links]) -> Links:
    """Merge the links of all blocks. A link between two cores was scored in both of their blocks,
    and gets the mean of its log-odds."""
    pairs: Indices = np.concatenate([links.pairs for links in (NO_LINKS, *found)])
    log_odds = np.concatenate([links.log_odds for links in (NO_LINKS, *found)])
    _, rows, which = np.unique(pair_keys(pairs), return_index=True, return_inverse=True)
    return Links(pairs[rows], np.bincount(which, log_odds) / np.bincount(which))
