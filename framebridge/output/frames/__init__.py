"""Writing the frames of an order: as a video, a GIF, a TIFF, a folder or an edit list.

Every writer is handed a `Playlist` (`playlist.py`), which says which frame of which source is shown
at each position of the output. Three modules work out the rest of it:

- `timeline.py`: when each frame is shown, with faulty timestamps mended.
- `sound/`: whether each source's sound stays in its order or follows the frames.
- `filling.py`: which missing frames are drawn, by the optical flow of `interpolation.py`.

The writers are `video/`, which copies whole GOPs and re-encodes only the frames around a change;
`gif.py`, `tiff.py` and `folder.py`, which take decoded frames; and `edits/`, which only lists
ranges of the sources. Afterwards `fidelity.py` warns of what the format could not hold, and
`notes.py` says what was copied, encoded and drawn.

Nothing here opens a source. Frames, packets and headers all come from `framebridge.media`.
"""
