from typing import NamedTuple


class Drawn(NamedTuple):
    before: int


class Fill: ...


def frames_for(chosen, footage, threads):
    return footage.originals(chosen, threads=threads)
