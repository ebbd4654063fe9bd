"""A stack of square images as measures."""

from collections.abc import Sequence
from typing import Any

from framebridge.transport.measures import GridMeasure
from framebridge.workers import FrameStack


class ImageMeasures(Sequence[GridMeasure]):
    """A lazy sequence: each measure is made when it is asked for, as the images may be on disk."""

    def __init__(self, images: FrameStack) -> None:
        self._images = images

    def __len__(self) -> int:
        return len(self._images)

    def __getitem__(self, index: Any) -> Any:
        image = self._images[index]
        return GridMeasure.from_image(image, size=len(image))
