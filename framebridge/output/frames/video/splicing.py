"""Encoding frames in the source's own format, so that they can go between its copied packets."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import av
import numpy as np

from framebridge.media.demuxing import packet_of
from framebridge.media.frame_format import CHROMAS, Fields
from framebridge.media.frames import Frame
from framebridge.media.readers.packets import NAL_SYNTAX
from framebridge.media.readers.seeking import index_of
from framebridge.media.readers.source import Source
from framebridge.media.readers.video import Packet
from framebridge.media.scaling import turned
from framebridge.media.yuv import Layout
from framebridge.output.frames.playlist import Playlist
from framebridge.output.frames.video.bitstream import Renumberer, Unsupported
from framebridge.output.frames.video.encoder import configure_encoder, encode_frames
from framebridge.output.frames.video.encoding import VP9_OPTIONS, Encoding, Pixels, hdr_settings

_ENCODERS = {"h264": "libx264", "hevc": "libx265", "vp9": "libvpx-vp9"}
# The quality is higher than for a whole video, so that no seam shows beside the copied frames.
_OPTIONS = {
    "h264": {"preset": "veryfast", "qp": "12"},
    "hevc": {"preset": "superfast", "qp": "12"},
    "vp9": VP9_OPTIONS | {"crf": "10", "row-mt": "0"},  # Rows in parallel would change the bytes.
}
# Most of these make the bytes the same on any processor, and for any number of threads.
_SETTINGS = {
    "h264": ["cpu-independent=1", "lookahead-threads=1", "mvrange=64", "mvrange-thread=64"],
    "hevc": ["frame-threads=1", "lookahead-slices=0", "open-gop=0", "info=0", "log-level=none"],
}
_RESTRICTED_PROFILES = {"Constrained Baseline": "baseline", "Baseline": "baseline", "Main": "main"}
_B_FRAMES = (["bframes=0"], ["bframes=1", "b-pyramid=0"], ["bframes=3"])
"""Settings for each reorder delay of the source, which a decoder expects not to change."""


@dataclass(frozen=True)
class Splicer:
    """Encodes segments for one source's stream, and adapts the copied packets around them."""

    encoding: Encoding
    rate: Fraction
    renumberer: Renumberer | None
    sample: Frame
    """One of the source's frames, which is encoded to learn the encoder's parameter sets."""

    @cached_property
    def extradata(self) -> bytes | None:
        """The source's extradata with our encoder's parameter sets added, if the codec has any."""
        if not self.renumberer:
            return None
        [packet] = self._encoded([self.sample], 1, threads=1)
        return self.renumberer.extradata(bytes(packet))

    def packets(self, frames: Iterable[Frame], times: list[int], threads: int) -> Iterator[Packet]:
        """Encode one segment, as closed GOPs that refer to nothing outside it."""
        for packet in self._encoded(frames, len(times), threads):
            data = self.renumberer(bytes(packet)) if self.renumberer else bytes(packet)
            new = packet_of(data, is_key=packet.is_keyframe)
            new.pts = times[packet.pts or 0]
            yield new

    def adapted(self, packet: Packet) -> Packet:
        """A copied packet, with parameter sets added if the spliced stream needs them there."""
        data = packet.is_keyframe and self.renumberer and self.renumberer.with_sets(bytes(packet))
        return packet_of(data, is_key=True) if data else packet

    def _encoded(self, frames: Iterable[Frame], count: int, threads: int) -> Iterator[Packet]:
        codec = av.CodecContext.create(self.encoding.codec, "w")
        assert isinstance(codec, av.VideoCodecContext)
        # The time base goes into the parameter sets, which must match those in the extradata.
        configure_encoder(codec, self.encoding, self.rate, 1 / self.rate, threads)
        stored = (frame.unstretched() for frame in frames)
        return encode_frames(codec, stored, self.encoding, range(count))


def splicer_for(template: Source, playlist: Playlist) -> Splicer | None:
    """None if no encoder here can match the source's codec, pixel format, size and fields."""
    name, index = str(template.codec), index_of(template)
    if name not in _ENCODERS:
        return None
    info = playlist.info(template)
    layout = Layout.named(info.pixel_format)
    profile = _RESTRICTED_PROFILES.get(info.profile or "") if name == "h264" else None
    names = [ref.source for ref in playlist.footage.frames]
    [sample] = playlist.footage.originals([names.index(str(template.path))])
    frame_format = sample.frame_format()
    if not layout or frame_format.channels not in CHROMAS or len(sample.planes) > 3:
        return None
    if sample.stored_size != turned(info.coded_size, frame_format.orientation):
        return None  # The container crops the picture.
    fields = playlist.main_format.fields
    if fields != Fields.PROGRESSIVE and (name != "h264" or fields == Fields.TURNED):
        return None
    stored = np.flatnonzero(index.is_shown)
    delay = min(int((np.arange(len(stored)) - index.frames[stored]).max()), len(_B_FRAMES) - 1)
    options, renumberer = _OPTIONS[name] | ({"profile": profile} if profile else {}), None
    if name in NAL_SYNTAX:
        try:
            renumberer = Renumberer(index.format)
        except Unsupported:
            return None
        settings = [*_SETTINGS[name], *renumberer.parameters, *_B_FRAMES[delay]]
        settings += hdr_settings(frame_format, name)
        settings += [f"{fields.value}=1"] * (fields != Fields.PROGRESSIVE)
        settings += [f"pools={playlist.threads}"] * (name == "hevc")
        options[f"{_ENCODERS[name].removeprefix('lib')}-params"] = ":".join(settings)
    encoding = Encoding(
        _ENCODERS[name],
        options,
        Pixels(*layout),
        sample.stored_size,
        frame_format.colour,
        playlist.footage.display_range,
        pixel_aspect=info.pixel_aspect,
        fields=fields,
        orientation=frame_format.orientation,
        delay=delay,
    )
    return Splicer(encoding, playlist.timeline.nominal_rate(playlist.rate), renumberer, sample)
