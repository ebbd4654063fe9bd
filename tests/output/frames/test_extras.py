"""All that a file holds beside its pictures is kept, or is named."""

import io
import struct
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pytest
from av.stream import Disposition
from PIL import Image, ImageSequence

from tests.recordings import FPS, RATE, frame_times, hiss, lateness, record, sound_of, under
from tests.samples import frames_of, pan, permutation, save_order

COUNT = 50
FRAMES, SOUND = pan(COUNT), hiss(COUNT / FPS)
SWAPPED = [*range(30), 31, 30, *range(32, COUNT)]
TAGS = {"creation_time": "2021-03-04T05:06:07.000000Z", "location": "+48.8577+002.2950/"}
SRT = b"1\n00:00:00,200 --> 00:00:00,400\nOne\n\n2\n00:00:01,600 --> 00:00:01,800\nTwo\n"


def order_of(name, frames=SWAPPED, count=COUNT, **more):
    return save_order("o.json", frames_of(name, count), [frames], **more)


def remux(old, new, prepare=lambda *_: (), change=lambda _: None):
    """`prepare` gets the new container, and gives further packets."""
    with av.open(str(old)) as source, av.open(new, "w") as output:
        streams = [output.add_stream_from_template(s, opaque=True) for s in source.streams]
        packets = [packet for packet in source.demux() if packet.size]
        change(packets)
        for packet in packets:
            packet.stream = streams[packet.stream_index]
        output.mux([*packets, *prepare(output)])
    return new


def with_everything(output):
    output.metadata.update(TAGS | {"title": "Paris"})
    output.streams.video[0].metadata["timecode"] = "01:02:03:04"
    for stream, language in zip(output.streams.audio, ("eng", "deu"), strict=True):
        stream.metadata["language"] = language
        stream.disposition = Disposition.default * (language == "deu")
    spans = {"Start": (0, 1400), "End": (1400, 2000)}
    output.set_chapters(
        [
            {
                "id": a + 1,
                "start": a,
                "end": b,
                "time_base": Fraction(1, 1000),
                "metadata": {"title": t},
            }
            for t, (a, b) in spans.items()
        ]
    )
    with av.open(io.BytesIO(SRT), format="srt") as text:
        stream = output.add_stream_from_template(text.streams[0])
        stream.metadata["language"], stream.disposition = "fra", Disposition.default
        packets = [packet for packet in text.demux() if packet.size]
    for packet in packets:
        packet.stream = stream
    return packets


def rich_video(frames=range(COUNT), sound=SOUND):
    plain = record("plain.mkv", [FRAMES[k] for k in frames], sound, sound, audio="flac")
    return remux(plain, "in.mkv", with_everything)


def cues_and_chapters(path):
    zero = frame_times(path)[0]
    with av.open(path) as container:
        cues = {
            cue.dialogue.decode(): [
                float(t * p.time_base) - zero for t in (p.pts, p.pts + p.duration)
            ]
            for p in container.demux(subtitles=0)
            if p.size > 2
            for cue in p.decode()
        }
        chapters = {
            c["metadata"]["title"]: max(0, c["start"] * float(c["time_base"]) - zero)
            for c in container.chapters()
        }
    return [*cues, *chapters], [*np.ravel(list(cues.values())), *chapters.values()]


@pytest.mark.slow
@pytest.mark.parametrize("frames", [SWAPPED, permutation(COUNT)], ids=["copied", "encoded"])
@pytest.mark.parametrize("kind", ["mkv", "mp4", "mov", "webm"])
def test_tracks_tags_and_chapters_are_kept(cli, kind, frames):
    err = cli("apply", order_of(rich_video(), frames), "--audio", "keep", "-o", f"o.{kind}").err
    assert "Not kept" not in err
    with av.open(f"o.{kind}") as container:
        tags = {k.lower(): v for k, v in container.metadata.items()}
        assert {key: tags[key] for key in TAGS} == TAGS and tags["title"] == "Paris"
        assert "01:02:03:04" in container.streams.video[0].metadata.values()
        tracks = [*container.streams.audio, *container.streams.subtitles]
        assert [s.language for s in tracks] == ["eng", "ger" if kind == "mov" else "deu", "fra"]
        assert [bool(s.disposition & Disposition.default) for s in tracks] == [False, True, True]
    names, times = cues_and_chapters(f"o.{kind}")
    assert names == ["One", "Two", "Start", "End"]
    assert times == pytest.approx([0.2, 0.4, 1.6, 1.8, 0, 1.4], abs=0.008)


@pytest.mark.slow
def test_subtitles_come_back_from_an_mp4_and_chapters_allow_for_its_priming(cli):
    cli("apply", order_of(rich_video(), range(COUNT)), "--crf", "20", "-o", "a.mov")
    record("aac.mp4", FRAMES, SOUND, SOUND)
    cli("apply", order_of(remux("aac.mp4", "b.mkv", with_everything)), "-o", "c.mkv")
    cli("apply", order_of("a.mov"), "-o", "d.mkv")
    for before, after in (("b.mkv", "c.mkv"), ("in.mkv", "d.mkv")):
        assert cues_and_chapters(after)[0] == cues_and_chapters(before)[0]
        assert cues_and_chapters(after)[1] == pytest.approx(cues_and_chapters(before)[1], abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("audio", [[], ["--audio", "drop"]], ids=["sound", "silent"])
def test_subtitles_and_chapters_stay_with_their_pictures_when_a_replay_is_cut(cli, audio):
    moments = [*range(25), *range(15, 40)]
    frames = sorted(range(COUNT), key=moments.__getitem__)
    repeats = [[k, k - 10] for k in range(25, 35)]
    order = order_of(rich_video(moments, under(moments, SOUND)), frames, repeats=repeats)
    cli("apply", order, *audio, "-o", "o.mkv")
    assert cues_and_chapters("o.mkv")[1] == pytest.approx([0.2, 0.4, 1.2, 1.4, 0, 1], abs=0.002)


@pytest.mark.slow
def test_what_a_container_cannot_hold_is_named(cli):
    def prepare(output):
        output.add_attachment("font.ttf", "font/ttf", b"glyphs")
        output.streams.audio[0].metadata["language"] = "haw"
        packet = av.Packet(b"\x80\0\0")
        packet.stream, packet.time_base = output.add_mux_stream("pgssub"), Fraction(1, 1000)
        packet.pts = packet.dts = 500
        return [packet]

    order = order_of(remux(record("plain.mkv", FRAMES, SOUND), "in.mkv", prepare))
    err = cli("apply", order, "-o", "o.mov", "-o", "o.mkv").err
    [line] = [line for line in err.splitlines() if "Not kept" in line]
    assert line.startswith("o.mov:") and line.endswith("write a .mkv.")
    assert all(words in line for words in ("subtitle track 1", "haw", "attached files"))
    with av.open("o.mkv") as container:
        assert container.streams.attachments[0].data == b"glyphs"
        assert [bytes(p) for p in container.demux(subtitles=0) if p.size] == [b"\x80\0\0"]


def with_cues(text, **facts):
    def prepare(output):
        with av.open(io.BytesIO(text)) as given:
            stream = output.add_stream_from_template(given.streams[0])
            stream.disposition = facts.get("flags", Disposition.default)
            packets = [packet for packet in given.demux() if packet.size]
        for packet in packets:
            packet.stream = stream
        return packets

    return order_of(remux(record("plain.mkv", FRAMES), "in.mkv", prepare))


def test_cues_that_overlap_or_cannot_be_read_spoil_no_others(cli):
    cues = [
        (b"0,100", b"1,500", b"Long"),
        (b"0,200", b"0,300", b"caf\xe9"),
        (b"0,500", b"0,900", b"Two"),
    ]
    order = with_cues(b"".join(b"1\n00:00:0%s --> 00:00:0%s\n%s\n\n" % cue for cue in cues))
    assert "1 cue of subtitle track 1" in cli("apply", order, "-o", "o.mp4").err
    with av.open("o.mp4") as container:
        found = [(p.pts, bytes(p)[2:]) for p in container.demux(subtitles=0) if p.size > 2]
    assert found == [(100, b"Long"), (500, b"Long\nTwo"), (900, b"Long")]


def test_a_cue_keeps_its_position_and_lost_flags_are_named(cli):
    text = b"WEBVTT\n\n00:00.200 --> 00:00.400 line:0 align:start\nOne\n"
    err = cli("apply", with_cues(text, flags=Disposition.forced), "-o", "o.mkv", "-o", "o.mov").err
    assert b"line:0 align:start" in Path("o.mkv").read_bytes()
    lost = "the flag 'forced' of a track; the setting that subtitles are off"
    assert f"o.mov: Not kept: {lost}" in err


def box(kind, *contents):
    return struct.pack(">I4s", 8 + len(b"".join(contents)), kind) + b"".join(contents)


@pytest.mark.slow
@pytest.mark.parametrize("frames", [SWAPPED, permutation(COUNT)], ids=["copied", "encoded"])
@pytest.mark.parametrize("arguments", ["o.mp4", "o.mkv", "o.webm", "o.mkv --lossless"])
def test_a_360_degree_mapping_is_kept(cli, arguments, frames):
    # The boxes of Google's Spherical Video V2: one eye above the other, and a yaw of 45°.
    pose = box(b"prhd", struct.pack(">4i", 0, 45 << 16, 0, 0))
    mapping = box(b"sv3d", box(b"svhd", bytes(5)), box(b"proj", pose, box(b"equi", bytes(20))))
    boxes = box(b"st3d", b"\0\0\0\0\1") + mapping
    data = bytearray(record("in.mp4", FRAMES).read_bytes())
    for kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        start = data.rindex(kind) - 4
        end = start + int.from_bytes(data[start : start + 4])
        data[start : start + 4] = (end - start + len(boxes)).to_bytes(4)
    Path("in.mp4").write_bytes(data[:end] + boxes + data[end:])
    assert "Not kept" not in cli("apply", order_of("in.mp4", frames), "-o", *arguments.split()).err

    def side_data(path):
        with av.open(path) as container:
            frames = list(container.decode(video=0))
        return len(frames), *(bytes(frames[0].side_data[k])[:8] for k in ("SPHERICAL", "STEREO3D"))

    if arguments == "o.mp4":  # FFmpeg 8 forgets the yaw when it also reads Apple's boxes.
        written = Path("o.mp4").read_bytes()
        assert (
            boxes[:13] in written
            and mapping[-60:] in written
            and len(frame_times("o.mp4")) == COUNT
        )
    else:
        assert side_data(arguments.split()[0]) == side_data("in.mp4")


def with_samples(name, samples, codec, layout, rate=48_000):
    def prepare(output):
        stream = output.add_stream(codec, rate, {"strict": "-2"}, layout=layout)
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), "dbl", layout)
        frame.sample_rate, frame.pts, frame.time_base = rate, 0, Fraction(1, rate)
        return stream.encode(frame) + stream.encode()

    return remux(record("plain.mov", FRAMES, x264="bframes=0"), name, prepare)


def samples_of(path):
    with av.open(path) as container:
        frames, resampler = list(container.decode(audio=0)), av.AudioResampler("dbl")
        blocks = [new.to_ndarray() for frame in frames for new in resampler.resample(frame)]
    return np.hstack(blocks).reshape(-1, frames[0].layout.nb_channels)


def tones(channels, loudness=0.3):
    times = np.arange(96_000)[:, None] / 48_000
    return loudness * np.sin(2 * np.pi * times * (100 + 100 * np.arange(channels)))


@pytest.mark.slow
def test_packets_that_share_a_timestamp_are_all_copied(cli):
    """TrueHD's are as short as these, but the encoder for it is seldom built in."""

    def prepare(output):
        stream = output.add_stream("pcm_s16le", 48_000, layout="stereo")
        for start, block in enumerate(np.split(tones(2), 2400)):
            frame = av.AudioFrame.from_ndarray(block.reshape(1, -1), "dbl", "stereo")
            frame.sample_rate, frame.pts, frame.time_base = 48_000, 40 * start, Fraction(1, 48_000)
            yield from stream.encode(frame)

    source = remux(record("plain.mkv", FRAMES), "in.mkv", prepare)
    assert "copied as it is" in cli("apply", order_of(source), "--audio", "keep", "-o", "o.mkv").err
    assert np.array_equal(samples_of("o.mkv"), samples_of(source))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["mov", "mkv", "mp4"])
@pytest.mark.parametrize(
    ("codec", "layout", "loudness"),
    [
        ("pcm_s16le", "quad", 0.3),
        ("pcm_s24le", "5.1(side)", 0.3),
        ("pcm_s16le", "10 channels", 0.3),
        ("pcm_s32le", "stereo", 0.3),
        ("pcm_f32le", "stereo", 3),
    ],
)
def test_lossless_sound_keeps_every_channel_and_value(cli, codec, layout, loudness, kind):
    samples = tones(av.AudioLayout(layout).nb_channels, loudness)
    source, turn = with_samples("in.mov", samples, codec, layout), [*range(25, COUNT), *range(25)]
    arguments = "--audio", "follow", "--lossless", "-o", f"o.{kind}"
    err = cli("apply", order_of(source, turn), *arguments).err
    if kind == "mp4" and ("32" in codec or "10" in layout):
        assert "Not kept: the sound's" in err and "write a .mkv" in err
    else:
        assert np.array_equal(samples_of(f"o.{kind}"), np.roll(samples_of(source), 48_000, axis=0))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["webm", "mp4"])
@pytest.mark.parametrize("layout", ["quad", "5.1(side)", "4 channels"])
def test_a_lossy_codec_keeps_the_channels_apart(cli, layout, kind):
    channels = av.AudioLayout(layout).nb_channels
    source = with_samples(
        "in.mov", tones(channels) * (np.arange(channels) != 3), "pcm_s16le", layout
    )
    assert (
        "Not kept" not in cli("apply", order_of(source), "--audio", "keep", "-o", f"o.{kind}").err
    )
    spectra = np.abs(np.fft.rfft(samples_of(f"o.{kind}")[24_000:72_000], axis=0))
    heard = np.round(spectra[100 + 100 * np.arange(channels)] / (0.3 * 24_000))
    assert np.array_equal(heard, np.diag(np.arange(channels) != 3))


@pytest.mark.slow
@pytest.mark.parametrize("frames", [range(COUNT), permutation(COUNT)], ids=["copied", "encoded"])
@pytest.mark.parametrize("kind", ["mp4", "mkv"])
def test_a_last_frame_that_is_held_stays_so(cli, kind, frames):
    def hold(packets):
        [p for p in packets if p.stream.type == "video"][-1].duration *= 26

    source = remux(record("a.mp4", FRAMES, hiss(3), x264="bframes=0"), "in.mp4", change=hold)
    cli("apply", order_of(source, frames), "--audio", "keep", "-o", f"o.{kind}")
    with av.open(f"o.{kind}") as container:
        stream = container.streams.video[0]
        ends = [p.pts + p.duration for p in container.demux(stream) if p.size]
        end = float((stream.duration or max(ends)) * stream.time_base)
    assert end - frame_times(f"o.{kind}")[0] == pytest.approx(3, abs=0.002)


def test_sound_that_an_edit_list_hides_stays_hidden_in_matroska(cli):
    source = record("in.mp4", FRAMES, hiss(2.5), delay=-RATE // 2)
    cli("apply", order_of(source), "--audio", "keep", "-o", "o.mkv")
    with av.open("o.mkv") as container:
        assert next(container.decode(audio=0)).time >= frame_times("o.mkv")[0] == 0
    assert abs(lateness(sound_of("o.mkv"), hiss(2.5)[RATE // 2 :], 1)) < 0.002


@pytest.mark.parametrize("durations", [[40, 50, 40, 50, 40, 50], [10, 500, 70, 70, 0, 2000]])
def test_each_frame_of_a_gif_keeps_its_duration(cli, durations):
    first, *rest = map(Image.fromarray, FRAMES[:6])
    first.save("in.gif", save_all=True, append_images=rest, duration=durations)
    cli("apply", order_of("in.gif", permutation(6), 6), "-o", "o.gif")
    with Image.open("o.gif") as gif:
        found = [page.info.get("duration", 0) for page in ImageSequence.Iterator(gif)]
    assert found == [durations[k] for k in permutation(6)]
