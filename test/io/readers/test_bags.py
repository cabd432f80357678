"""Bags as they end up on disk: compressed, split, without metadata, or cut short."""

import shutil
import sqlite3

import numpy as np
import pytest

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.readers.bags import Bag

TOPIC = "/camera/depth/image_raw"
IMAGES = np.random.default_rng(0).integers(500, 4000, (24, 160, 180), np.uint16)  # more than one chunk
FORMS = [
    ("MCAP", None), ("MCAP", "STORAGE"), ("MCAP", "MESSAGE"), ("MCAP", "FILE"),
    ("SQLITE3", None), ("SQLITE3", "MESSAGE"), ("SQLITE3", "FILE"),
    ("ROS1", None), ("ROS1", "LZ4"), ("ROS1", "BZ2"),
]  # fmt: skip


@pytest.fixture
def write(messages, ros1_messages, tmp_path):
    """Writes the images of a range into a new folder, and gives the file."""

    def write(storage, compression=None, span=range(24), name="bag"):
        make, folder = ros1_messages if storage == "ROS1" else messages, tmp_path / name
        entries = [(TOPIC, 10**9 + index, make.image(IMAGES[index], stamp_ns=index)) for index in span]
        if storage == "ROS1":
            folder.mkdir()
        make.write_bag(folder / f"{name}.bag" if storage == "ROS1" else folder, entries, storage, compression)
        return next(folder.glob(f"{name}.*"))

    return write


def read(path):
    """How many images the bag gives, which must be the first ones, and its notes."""
    with Bag(path) as bag:
        images = [bag.message(record).data.view(np.uint16) for record in bag.records([TOPIC])]
        np.testing.assert_array_equal(images, IMAGES.reshape(24, -1)[: bag.counts[TOPIC]])
        return len(images), bag.notes


@pytest.mark.parametrize(("storage", "compression"), FORMS)
def test_every_form_reads_whole_and_cut_short(write, storage, compression):
    file = write(storage, compression)
    assert read(file.parent) == (24, [])
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    (file.parent / "metadata.yaml").unlink(missing_ok=True)
    count, (note,) = read(file if compression else file.parent)
    assert 12 <= count <= 16 and "cut short" in note and str(count) in note


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3", "ROS1"])
def test_the_parts_of_a_split_bag_are_read_in_order(write, tmp_path, storage):
    (tmp_path / "split").mkdir()
    for part in range(3):
        shutil.move(write(storage, span=[part], name=f"run_{8 + part}"), tmp_path / "split")
    assert read(tmp_path / "split") == (3, [])


def test_metadata_may_be_damaged_or_name_a_missing_part(write):
    folder = write("MCAP", span=range(2)).parent
    metadata = folder / "metadata.yaml"
    metadata.write_text("rosbag2_bagfile_information: {relative_file_paths: [bag/bag.mcap, bag_1.mcap]}")
    count, (note,) = read(metadata)
    assert count == 2 and "bag_1.mcap is missing" in note
    metadata.write_text("rosbag2_bagfile_information: {relative")
    assert read(folder) == (2, [])


def test_messages_that_a_killed_recorder_left_in_the_journal_are_read(write, tmp_path):
    file = write("SQLITE3", span=range(3))
    recorder = sqlite3.connect(file, isolation_level=None)
    last = recorder.execute("SELECT topic_id, timestamp, data FROM messages WHERE id = 3").fetchone()
    recorder.execute("DELETE FROM messages WHERE id = 3")
    recorder.execute("PRAGMA journal_mode = WAL")
    recorder.execute("INSERT INTO messages (topic_id, timestamp, data) VALUES (?, ?, ?)", last)
    left = shutil.copytree(file.parent, tmp_path / "left")
    recorder.close()
    assert read(left)[0] == 3


def test_the_definitions_in_a_bag_are_not_used(write):
    file = write("MCAP", span=range(2))
    file.write_bytes(file.read_bytes().replace(b"uint32 height", b"!!nonsense!!!"))
    assert read(file) == (2, [])


def test_an_image_of_the_realsense_sdk_has_one_more_number(ros1_messages, tmp_path):
    image = ros1_messages.image(IMAGES[0])
    longer = bytes(ros1_messages.store.serialize_ros1(image, image.__msgtype__)) + np.float32(0.001).tobytes()
    entries = [(TOPIC, 1, image), (TOPIC, 2, longer)]
    with Bag(ros1_messages.write_bag(tmp_path / "a.bag", entries)) as bag:
        assert [bag.message(record).width for record in bag.records([TOPIC])] == [180, 180]


@pytest.mark.parametrize(
    ("storage", "compression"), [("MCAP", None), ("MCAP", "STORAGE"), ("ROS1", None), ("SQLITE3", None)]
)
def test_a_damaged_bag_gives_messages_or_one_line(messages, ros1_messages, tmp_path, storage, compression):
    make, random = ros1_messages if storage == "ROS1" else messages, np.random.default_rng(2)
    entries = [(TOPIC, 1 + index, make.image(IMAGES[index, :8, :8])) for index in range(24)]
    path = make.write_bag(tmp_path / ("a.bag" if storage == "ROS1" else "a"), entries, storage, compression)
    file = path if storage == "ROS1" else next(path.glob("a.*"))
    from bodytrack_ros.io.readers.salvage import salvage  # it needs what only rosbags brings

    assert len(list(salvage(file))) == 24
    whole, counts = np.fromfile(file, np.uint8), set()
    for _ in range(25):
        damaged = whole[: random.choice([len(whole), random.integers(1, len(whole))])].copy()
        damaged[random.integers(0, len(damaged), 3)] = random.integers(0, 256, 3)
        damaged.tofile(file)
        try:
            with Bag(file) as bag:
                counts.add(len([bag.message(record) for record in bag.records([TOPIC])]))
        except InputError as error:
            assert "\n" not in str(error)
            counts.add(None)
    assert len(counts) > 1
