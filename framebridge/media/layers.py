"""Frames that hold more than one picture: extra samples, or a hyperstack's channels and slices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from framebridge.media.frame_format import Layers
from framebridge.media.frames import ArrayFrame
from framebridge.media.limits import BadFile
from framebridge.media.scaling import Array

_CHANNELS_AS_RGB = {2: [0, 1, 0], 3: [0, 1, 2]}
"""Microscopists show two channels as magenta and green, and three as red, green and blue."""


def with_extras(frame: ArrayFrame, extras: Array) -> ArrayFrame:
    """`extras` is (height, width, any number): samples that are neither colour nor alpha."""
    if not extras.shape[2]:
        return frame
    layers = Layers(extras=extras.shape[2])
    extras = np.ascontiguousarray(extras, frame.planes[0].dtype)
    return replace(frame, planes=(frame.planes[0], extras), layers=layers)


def samples_with_extras(frame: ArrayFrame) -> Array:
    return np.dstack(frame.planes) if frame.layers.extras else frame.planes[0]


def hyperstack_frame(slices: Sequence[Sequence[ArrayFrame]]) -> ArrayFrame:
    """One frame from images indexed by slice and channel, shown as a maximum projection."""
    images = [[samples_with_extras(frame) for frame in channels] for channels in slices]
    if len({(image.shape, image.dtype) for channels in images for image in channels}) > 1:
        raise BadFile("corrupt (the channels of a frame differ in size or depth)")
    first = slices[0][0]
    stack: Array = np.array(images)
    if stack.ndim == 5 and first.planes[0].ndim == 2:  # Grey samples are further channels.
        stack = np.moveaxis(stack, 4, 2).reshape(len(stack), -1, *stack.shape[2:4])
    channels, shown = stack.shape[1], np.fmax.reduce(stack)
    if channels > 1 and stack.ndim == 4:
        picture = np.dstack(shown[_CHANNELS_AS_RGB[min(channels, 3)]])
    elif stack.ndim == 5:
        picture = np.fmax.reduce(shown)[..., : first.planes[0].shape[2]]
    else:
        picture = shown[0]
    layers = Layers(slices=len(stack), channels=channels)
    return replace(first, planes=(np.ascontiguousarray(picture), stack), layers=layers)


def left_out(frame: ArrayFrame) -> int:
    """How many of its channels the picture does not show."""
    is_grey_stack = frame.layers.is_stack and frame.planes[1].ndim == 4
    return frame.layers.extras + is_grey_stack * max(0, frame.layers.channels - 3)
