"""FFmpeg filters for the field order of interlaced frames, which PyAV does not expose."""

from fractions import Fraction

import av
from av.filter import Graph

from framebridge.media.frame_format import Fields


class Filter:
    """One FFmpeg filter, which gives None for a frame that it drops."""

    def __init__(self, name: str, arguments: str) -> None:
        self._filter = name, arguments
        self._graphs: dict[tuple[object, ...], Graph] = {}

    def __call__(self, frame: av.VideoFrame) -> av.VideoFrame | None:
        kind = frame.width, frame.height, frame.format.name
        if kind not in self._graphs:
            graph = self._graphs[kind] = Graph()
            graph.threads = 1
            source = graph.add_buffer(None, *kind[:2], frame.format, time_base=Fraction(1))
            graph.link_nodes(source, graph.add(*self._filter), graph.add("buffersink")).configure()
        self._graphs[kind].vpush(frame)
        try:
            return self._graphs[kind].vpull()
        except av.error.BlockingIOError:
            return None


class FieldMarker:
    def __init__(self, fields: Fields) -> None:
        self._marked = Filter("setfield", fields.value)

    def marked(self, frame: av.VideoFrame) -> av.VideoFrame:
        return self._marked(frame) or frame
