"""The reply of Ask and TellAndAsk, with its x kept as an array.

x is nearly all of the service's traffic, and protobuf would copy it three times on each side. Here it
is copied once. The bytes on the wire are those of an ordinary `AskReply`.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import field_header, to_array

METHODS = ("Ask", "TellAndAsk")
"""The calls that answer with an offer, and may wait for one."""

_X_TAG = field_header(pb.AskReply.X_FIELD_NUMBER, 0)[:-1]


@dataclass(frozen=True)
class Offer:
    """`reply` has every field but x. The methods are named as a message's are."""

    reply: pb.AskReply
    x: Floats

    def SerializeToString(self) -> bytes:
        # x goes last and in one piece: protobuf.js does not merge a field that comes twice.
        values = np.ascontiguousarray(self.x, "<f8").ravel().data
        return b"".join([self.reply.SerializeToString(), _x_header(*self.x.shape), values])

    @classmethod
    def FromString(cls, data: bytes) -> Offer:
        """The short way if the bytes are laid out as above; else the usual way."""
        start = _start_of_last_field(data)
        reply = pb.AskReply.FromString(data[:start])
        if data.startswith(_X_TAG, start):
            _, inside = _varint_at(data, start + len(_X_TAG))
            shape = pb.Matrix.FromString(data[inside : _start_of_last_field(data, inside)])
            header = _x_header(shape.rows, shape.columns)
            values = memoryview(data)[start + len(header) :]
            if data.startswith(header, start) and len(values) == 8 * shape.rows * shape.columns:
                x: Floats = np.frombuffer(values, "<f8").astype(np.float64)
                return cls(reply, x.reshape(shape.rows, shape.columns))
        reply.MergeFromString(data[start:])
        x = to_array(reply.x, "x")
        reply.ClearField("x")
        return cls(reply, x)


@functools.lru_cache(256)
def _x_header(rows: int, columns: int) -> bytes:
    """All of the field x that comes before its values."""
    size = 8 * rows * columns
    inner = pb.Matrix(rows=rows, columns=columns).SerializeToString()
    inner += field_header(pb.Matrix.VALUES_FIELD_NUMBER, size)
    return field_header(pb.AskReply.X_FIELD_NUMBER, len(inner) + size) + inner


def _start_of_last_field(data: bytes, start: int = 0) -> int:
    end = start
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
