"""What a tree holds, in a user's words."""

from collections.abc import Iterator

from framebridge.output.summary import counted
from framebridge.results import FrameTree


def of_tree(tree: FrameTree) -> Iterator[str]:
    yield (
        f"{counted(len(tree.frames), 'frame')}, {counted(len(tree.unreadable), 'unreadable file')}:"
        f" a tree of cost {tree.cost:.4f}, from {counted(tree.bridges_solved, 'bridge')}."
    )
    if not tree.exact:
        yield "The tree is not exact: with this many frames, only likely edges were weighed."
