"""Stream copy: the packets that go into the new video without being decoded."""

from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

import av
import numpy as np
from av.container import OutputContainer
from numpy.typing import NDArray

from framebridge.errors import InputError
from framebridge.media.demuxing import packet_of, video_packets
from framebridge.media.probe import stream_template
from framebridge.media.readers.seeking import index_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet
from framebridge.output.frames.video.bitstream import OpenGopRewriter, Unsupported
from framebridge.spelling import spelt

_VARIANT_CODEC_TAGS = ("apco", "apcs", "apcn", "apch", "ap4h", "ap4x", "hvc1")


@dataclass(frozen=True, eq=False)
class StreamCopy:
    """Consecutive frames of a file, whose packets decode without any other packets."""

    source: Source
    frames: range
    packets: NDArray[np.intp]
    """The numbers of those packets in the file, in decoding order."""
    starts_in_open_gop: bool = False
    """If so, its first headers refer to frames that are not copied, and must be rewritten."""

    @property
    def frame_offsets(self) -> NDArray[np.intp]:
        """For each packet, the place in `frames` of the frame that it decodes to."""
        return index_of(self.source).frames[self.packets] - self.frames.start

    @property
    def delay(self) -> int:
        """The reorder delay: the most places by which a packet comes later than its frame."""
        return int((np.arange(len(self.packets)) - self.frame_offsets).max())


def packets_of(copies: Sequence[StreamCopy]) -> Generator[Packet, None, None]:
    """The packets of each copy in turn."""
    with closing(video_packets([(copy.source, copy.packets.tolist()) for copy in copies])) as read:
        for copy in copies:
            stream = index_of(copy.source).format
            rewriter = OpenGopRewriter(stream) if copy.starts_in_open_gop else None
            for packet in islice(read, len(copy.packets)):
                try:
                    data = rewriter(bytes(packet)) if rewriter else None
                except Unsupported:
                    raise InputError(
                        f"{copy.source.path}: a frame after frame {copy.frames.start} cannot be"
                        f" copied; give {spelt('crf', 16)} to encode all the frames instead"
                    ) from None
                yield packet if data is None else packet_of(data, is_key=packet.is_keyframe)


def add_stream_like(
    container: OutputContainer, template: Source, rate: Fraction, time_base: Fraction
) -> av.VideoStream:
    """Add a video stream that has the codec parameters and extradata of `template`."""
    with stream_template(template, "video") as given:
        stream: av.VideoStream = container.add_stream_from_template(given, opaque=True)
        # These tags name a variant of the codec, which the muxer would otherwise guess.
        if given.codec_context.codec_tag in _VARIANT_CODEC_TAGS:
            stream.codec_context.codec_tag = given.codec_context.codec_tag
        # The aspect ratio may be stated only by the container, and not by the codec.
        if given.sample_aspect_ratio:
            stream.codec_context.sample_aspect_ratio = given.sample_aspect_ratio
    stream.time_base, stream.codec_context.framerate = time_base, rate
    return stream
