"""Ask's reply, with its x kept as an array.

x is nearly all of the service's traffic, and protobuf would copy it three times on each side. Here it
is copied once. The bytes on the wire are those of an ordinary `AskReply`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import field_header, to_array


@dataclass(frozen=True)
class Offer:
    """`reply` has every field, but of x only the shape. The methods are named as a message's are."""

    reply: pb.AskReply
    x: Floats

    def SerializeToString(self) -> bytes:
        # A message field that comes twice is merged, so the values can follow all the rest.
        self.reply.x.rows, self.reply.x.columns = self.x.shape
        values = np.ascontiguousarray(self.x, "<f8").ravel().data
        return b"".join([self.reply.SerializeToString(), _values_header(values.nbytes), values])

    @classmethod
    def FromString(cls, data: bytes) -> Offer:
        """The short way if the bytes are laid out as above; else the usual way."""
        start = _start_of_last_field(data)
        reply = pb.AskReply.FromString(data[:start])
        shape = reply.x.rows, reply.x.columns
        size = 8 * shape[0] * shape[1]
        header = _values_header(size)
        if size and len(data) == start + len(header) + size and data.startswith(header, start):
            x = np.frombuffer(data, "<f8", offset=len(data) - size)
            return cls(reply, x.astype(np.float64).reshape(shape))
        reply.MergeFromString(data[start:])
        return cls(reply, to_array(reply.x, "x"))


def _values_header(size: int) -> bytes:
    inner = field_header(pb.Matrix.VALUES_FIELD_NUMBER, size)
    return field_header(pb.AskReply.X_FIELD_NUMBER, len(inner) + size) + inner


def _start_of_last_field(data: bytes) -> int:
    start = end = 0
    while end < len(data):
        start = end
        tag, end = _varint_at(data, start)
        if tag & 7 in (1, 5):  # a number of 64 or 32 bits
            end += 8 if tag & 7 == 1 else 4
        else:  # a varint, which may be the length of what follows
            number, end = _varint_at(data, end)
            end += number if tag & 7 == 2 else 0
    return start


def _varint_at(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where it ends."""
    number = shift = 0
    while data[at] & 0x80:
        number, shift, at = number | (data[at] & 0x7F) << shift, shift + 7, at + 1
    return number | data[at] << shift, at + 1
