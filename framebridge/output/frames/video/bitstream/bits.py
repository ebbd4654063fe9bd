"""Reading and changing the fields of a NAL unit. Bits are held as a string of 0s and 1s."""

import re


class Unsupported(Exception):
    """The stream uses something that cannot be rewritten here."""


class Bits:
    """A cursor over a NAL unit, which can replace what it has just read."""

    def __init__(self, unit: bytes, head_bytes: int | None = None) -> None:
        """Only the first `head_bytes` can be read. The rest stays as it is."""
        payload = unit.replace(b"\0\0\3", b"\0\0")
        head = payload[:head_bytes]
        self._rest = payload[len(head) :]
        self.text, self.at = f"{int.from_bytes(head):0{8 * len(head)}b}", 0

    def u(self, count: int = 1) -> int:
        """An unsigned number of so many bits."""
        self.at += count
        if self.at > len(self.text):
            raise Unsupported
        return int(self.text[self.at - count : self.at] or "0", 2)

    def ue(self) -> int:
        """An unsigned Exp-Golomb code."""
        if (one := self.text.find("1", self.at)) < 0:
            raise Unsupported
        return self.u(2 * (one - self.at) + 1) - 1

    def se(self) -> int:
        """A signed Exp-Golomb code."""
        code = self.ue()
        return (code + 1) // 2 if code % 2 else -code // 2

    def replace(self, start: int, bits: str) -> None:
        """Put `bits` in place of all that was read from `start` on."""
        self.text, self.at = self.text[:start] + bits + self.text[self.at :], start + len(bits)

    def replace_ue(self, value: int) -> None:
        start = self.at
        self.ue()
        self.replace(start, ue(value))

    def unit(self) -> bytes:
        """The changed NAL unit, with its emulation prevention bytes put back."""
        text = self.text
        if len(text) % 8:
            # A unit ends with a 1, and as many zeros as fill its last byte.
            text = text.rstrip("0")
            text += "0" * (-len(text) % 8)
        payload = int(text, 2).to_bytes(len(text) // 8) + self._rest
        return re.sub(b"\0\0(?=[\0-\3]|\\Z)", b"\0\0\3", payload)


def u(value: int, count: int) -> str:
    return f"{value % 2**count:0{count}b}"


def ue(value: int) -> str:
    return u(value + 1, 2 * (value + 1).bit_length() - 1)


def units_at(record: bytes, start: int, count: int) -> tuple[list[bytes], int]:
    """NAL units in extradata, each after its length in two bytes, and the offset of their end."""
    units = []
    for _ in range(count):
        end = start + 2 + int.from_bytes(record[start : start + 2])
        units.append(record[start + 2 : end])
        start = end
    return units, start


def free_id(taken: set[int], choices: range) -> int:
    if not (free := [number for number in choices if number not in taken]):
        raise Unsupported
    return free[0]
