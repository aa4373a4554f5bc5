import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from lsmo.errors import InvalidInput
from lsmo_wire import lsmo_pb2 as pb
from lsmo_wire.arrays import fill, pages, to_array

matrices = arrays(np.float64, array_shapes(min_dims=2, max_dims=2, min_side=0, max_side=20))
layouts = st.sampled_from(
    [np.array, np.asfortranarray, lambda a: a.astype(">f8"), lambda a: a.repeat(2, 1)[:, ::2]]
)
UNKNOWN_FIELDS = b"\x78\x96\x01" + b"\x7d1234" + b"\x7a\x03abc"


def plain(array):
    return pb.Matrix(rows=array.shape[0], columns=array.shape[1], values=array.ravel().tolist())


def assert_own_copy_of(found, array):
    assert (found.shape, found.tobytes()) == (array.shape, array.tobytes())
    assert found.flags.writeable
    assert found.flags.aligned


@given(matrices, layouts)
def test_the_block_copy_is_what_protobuf_would_write_and_reads_back_bit_for_bit(array, layout):
    fill(message := pb.Matrix(), layout(array))
    assert message.SerializeToString() == plain(array).SerializeToString()
    assert_own_copy_of(
        to_array(pb.Matrix.FromString(message.SerializeToString() + UNKNOWN_FIELDS), "x"), array
    )


def test_values_that_another_language_sends_unpacked_are_read_too():
    unpacked = b"".join(b"\x19" + np.float64(value).tobytes() for value in (1.5, -2))
    assert to_array(pb.Matrix.FromString(unpacked + b"\x08\x01\x10\x02"), "f").tolist() == [[1.5, -2]]


def test_a_shape_that_lies_is_refused():
    with pytest.raises(InvalidInput, match="f is 2 x 2, but has 3 values"):
        to_array(pb.Matrix(rows=2, columns=2, values=[1, 2, 3]), "f")


@pytest.mark.parametrize(("rows", "columns"), [(0, 5), (400_000, 1), (9, 101_015), (1000, 1000)])
def test_pages_cover_every_row_once_and_each_fits_in_a_message(rows, columns):
    parts = [range(rows)[page] for page in pages(rows, columns)]
    assert [row for part in parts for row in part] == list(range(rows))
    fullest = pb.Designs(ids=[-1] * len(parts[0]))
    fill(fullest.x, np.ones((len(parts[0]), columns)))
    assert fullest.ByteSize() < 2**22
