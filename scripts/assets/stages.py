"""Draw the stages of `order` on a few of the demo's frames, for the page on how it works."""

import numpy as np
from matplotlib.figure import Figure

import framebridge as fb
from framebridge.api.ordering import frames_of
from framebridge.media import read_footage
from framebridge.ordering.matching.cues import measure_passes
from scripts.assets.pictures import ASSETS, DEMO

ROWS, COLUMNS = 5, 3


def contact_sheet(pictures: list[np.ndarray]) -> np.ndarray:
    framed = [np.pad(p, ((8, 8), (8, 8), (0, 0)), constant_values=255) for p in pictures]
    return np.vstack([np.hstack(framed[k : k + COLUMNS]) for k in range(0, len(framed), COLUMNS)])


def main() -> None:
    truth = fb.load(ASSETS / "shuffled.truth.json").sequences[0].frames
    pictures = list(read_footage(DEMO).rgb(sorted(truth[3:48:3])))
    result, frames = fb.order(pictures), frames_of(read_footage(pictures))
    played, graph = list(result.sequences[0]), result._link_graph
    views = (
        stack[np.arange(len(played))] for stack in (frames.squares, frames.mosaics, frames.lumas)
    )
    distances = next(measure_passes(*views, ["pixels"])).distances[0]
    np.fill_diagonal(distances, np.nan)
    links = np.zeros(distances.shape)
    links[tuple(graph.pairs.T)] = links[tuple(graph.pairs.T[::-1])] = graph.probabilities
    panels = {
        "Read\nthe frames as they came": contact_sheet(pictures),
        "Match\nsimilarity of each pair": -distances,
        "Match\nchance of being neighbours": links,
        "Solve\nthe same, put in order": links[np.ix_(played, played)],
        "Orient\nthat order, played forwards": contact_sheet([pictures[k] for k in played]),
    }
    figure = Figure((13, 3.3), layout="constrained")
    for axes, (title, image) in zip(figure.subplots(1, len(panels)), panels.items(), strict=True):
        axes.imshow(image, cmap="Blues")
        axes.set(title=title, xticks=[], yticks=[], frame_on=image.ndim == 2)
    figure.savefig(ASSETS / "stages.webp", dpi=130, pil_kwargs={"quality": 85})


if __name__ == "__main__":
    main()
