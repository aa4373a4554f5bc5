import errno
import json
import os
import stat
import struct
import tracemalloc
import zlib
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import lsmo
from lsmo.arrays import Floats
from lsmo.checkpoint import container
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.errors import CheckpointError, LimitExceeded, LsmoError
from tests.core.mutation import VALUES, replace_somewhere
from tests.core.studies import box, finish, line, step


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A checkpoint in mid-batch, with something in every part."""
    study = lsmo.Study(box(budget=45, deterministic=True, stop={"patience": 1000}))
    study.add([[0.5] * 4], [[0.5, 0.7]])
    step(study), step(study), step(study, 2)
    study.fail(study.ask(3).ids[:1], "crash")
    study.add([[0.2] * 4])
    path = tmp_path_factory.mktemp("checkpoint") / "study.lsmo"
    study.save(path)
    return path.read_bytes()


def load(data, folder):
    (folder / "given.lsmo").write_bytes(data)
    return lsmo.Study.load(folder / "given.lsmo")


def with_header(header):
    text = json.dumps(header).encode()
    body = b"\x89LSMO\r\n\n" + struct.pack("<IQ", 1, len(text)) + text
    return body + struct.pack("<I", zlib.crc32(body))


def test_pending_candidates_are_offered_again_and_can_still_be_told(tmp_path):
    study = lsmo.Study(box())
    out = study.ask(4)
    study.save(tmp_path / "s")
    loaded = lsmo.Study.load(tmp_path / "s")
    assert_array_equal(loaded.pending().ids, out.ids)
    assert len(loaded.tell(out.ids[:2], line(out.x[:2])).accepted) == 2
    assert_array_equal(loaded.ask(2).x, out.x[2:])


def test_a_file_cut_anywhere_is_called_truncated(whole, tmp_path):
    for length in [*range(30), *range(30, len(whole), 211), len(whole) - 1]:
        with pytest.raises(CheckpointError, match=r"given.lsmo: it is truncated"):
            load(whole[:length], tmp_path)


def test_any_changed_byte_is_noticed(whole, tmp_path):
    for at in [*range(24), *range(24, len(whole), 97), len(whole) - 1]:
        with pytest.raises(CheckpointError):
            load(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :], tmp_path)


def test_other_files_are_named_for_what_they_are(whole, tmp_path):
    with pytest.raises(CheckpointError, match=r"its format, 99, is newer .* upgrade lsmo"):
        load(whole[:8] + struct.pack("<I", 99) + whole[12:], tmp_path)
    with pytest.raises(CheckpointError, match="not an lsmo checkpoint"):
        load(b"\x80\x04a pickle", tmp_path)
    with pytest.raises(CheckpointError, match="does not hold a study"):
        load(container.dumps([1, 2]), tmp_path)
    with pytest.raises(CheckpointError, match="No such file"):
        lsmo.Study.load(tmp_path / "absent")


@pytest.mark.parametrize("layout", [["<f8", [10**6, 10**6], "C"], ["|O", [1], "C"], ["<f8", [-1], "C"]])
def test_a_header_that_lies_is_refused_before_any_allocation(layout, tmp_path):
    tracemalloc.start()
    with pytest.raises(CheckpointError):
        load(with_header({"arrays": [layout], "tree": {"$array": 0}}), tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


ARRAYS = st.builds(
    np.zeros,
    st.sampled_from([(), (0,), (3,), (10,), (10, 2), (10, 4), (2, 2, 2), (2**40, 0)]),
    st.sampled_from(["<f8", "<i8", "|b1"]),
)


@settings(max_examples=300)
@given(random=st.randoms(use_true_random=False), value=VALUES | ARRAYS)
def test_an_edited_checkpoint_works_or_gives_one_of_our_errors(whole, tmp_path_factory, random, value):
    data = container.dumps(replace_somewhere(container.loads(whole), random, value))
    try:
        study = load(data, tmp_path_factory.getbasetemp())
        repr(study.status()), study.front(), study.population(), study.convergence(), study.pending()
        for _ in range(6):
            step(study)
    except LsmoError:
        return
    assert study.evaluations <= study.budget


def test_an_interrupted_save_leaves_the_previous_checkpoint_whole(monkeypatch, tmp_path):
    study = lsmo.Study(box())
    step(study)
    study.save(tmp_path / "s")
    pieces = container.pieces

    def half(tree):
        yield next(pieces(tree))
        raise KeyboardInterrupt

    monkeypatch.setattr(container, "pieces", half)
    with pytest.raises(KeyboardInterrupt):
        finish(study).save(tmp_path / "s")
    assert os.listdir(tmp_path) == ["s"]
    assert lsmo.Study.load(tmp_path / "s").evaluations == 10


def test_saving_keeps_links_and_permissions_and_names_a_missing_folder(tmp_path):
    study = lsmo.Study(box())
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    study.save(tmp_path / "link")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").stat().st_mode & 0o777 == 0o600
    with pytest.raises(FileNotFoundError, match=r"absent/s'"):
        study.save(tmp_path / "absent" / "s")


def test_a_checkpoint_that_could_not_be_read_back_is_not_written(monkeypatch, tmp_path):
    monkeypatch.setattr("lsmo.limits.HEADER_BYTES", 100)
    with pytest.raises(LimitExceeded, match="header"):
        lsmo.Study(box()).save(tmp_path / "s")
    assert not os.listdir(tmp_path)


def test_saving_works_where_a_folder_cannot_be_synced(monkeypatch, tmp_path):
    def files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", files_only)
    finish(lsmo.Study(box())).save(tmp_path / "s")
    assert lsmo.Study.load(tmp_path / "s").evaluations == 100


@dataclass
class Leaf:
    kind: Literal["a", "b"] = "a"


@dataclass
class Other:
    best: float = np.inf


@dataclass
class Tree:
    weights: dict[str, Floats]
    rng: np.random.Generator
    parts: list[Leaf | Other | None] = field(default_factory=list)


def test_a_state_comes_back_as_it_was():
    weights = {"w": np.asfortranarray(np.arange(6, dtype=np.float32).reshape(2, 3)), "b": np.array(2.0)}
    tree = Tree(weights, np.random.default_rng(5), [Other(), Leaf("b"), None])
    tree.rng.random(dtype=np.float32)
    back = from_tree(Tree, container.loads(container.dumps(to_tree(tree))))
    assert back.parts == tree.parts
    assert_array_equal(back.rng.random(3, np.float32), tree.rng.random(3, np.float32))
    for name, array in weights.items():
        assert_array_equal(back.weights[name], array, strict=True)
        assert back.weights[name].strides == array.strides


def test_a_field_that_an_older_file_lacks_takes_its_default():
    assert from_tree(Leaf, {}) == Leaf()


def test_what_is_not_data_cannot_be_saved():
    with pytest.raises(TypeError, match="cannot be part of a saved state"):
        to_tree({"position": iter([])})
    with pytest.raises(TypeError, match="cannot be saved"):
        container.dumps(np.array([object()]))
