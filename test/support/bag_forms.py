"""Rewrites a bag in the forms that `ros2 bag record` leaves, as rosbag2's source describes them."""

import sqlite3
from contextlib import closing
from typing import NamedTuple

import yaml
import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

EPOCH = 1_700_000_000 * 10**9  # a recorder stamps messages with the wall clock


class Stored(NamedTuple):
    topic: str
    type: str
    definition: str
    data: bytes


def stored_messages(bag):
    with (bag / "bag_0.mcap").open("rb") as file:
        return [
            Stored(channel.topic, schema.name, schema.data.decode(), message.data)
            for schema, channel, message in make_reader(file).iter_messages(log_time_order=False)
        ]


def write_mcap(path, messages, compression="NONE", **options):
    """By default as rosbag2 does: no compression, no checksums, topics declared in the chunks."""
    with path.open("wb") as file:
        options = {"chunk_size": 20_000, "enable_crcs": False, **options}
        writer = Writer(file, compression=CompressionType[compression], **options)
        writer.start("ros2")
        channels = {}
        for number, (topic, type_name, definition, data) in enumerate(messages):
            if topic not in channels:
                encoding = "ros2msg" if definition else "unknown"
                schema = writer.register_schema(type_name, encoding, definition.encode())
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], EPOCH + number, data, EPOCH + number)
        writer.finish()
    return path


def fill_database(database, messages, definitions=False):
    """Humble's tables; with `definitions`, Jazzy's."""
    database.executescript(
        "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL,"
        " serialization_format TEXT NOT NULL, offered_qos_profiles TEXT NOT NULL);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER NOT NULL,"
        " timestamp INTEGER NOT NULL, data BLOB NOT NULL);"
        "CREATE INDEX timestamp_idx ON messages (timestamp ASC);"
    )
    types = {message.topic: message.type for message in messages}
    ids = {topic: number for number, topic in enumerate(types, 1)}
    database.executemany(
        "INSERT INTO topics VALUES (?, ?, ?, 'cdr', '')", [(ids[t], t, types[t]) for t in types]
    )
    if definitions:
        database.execute(
            "CREATE TABLE message_definitions(id INTEGER PRIMARY KEY, topic_type TEXT NOT NULL,"
            " encoding TEXT NOT NULL, encoded_message_definition TEXT NOT NULL,"
            " type_description_hash TEXT NOT NULL)"
        )
        database.executemany(
            "INSERT INTO message_definitions VALUES (NULL, ?, 'ros2msg', ?, '')",
            {message.type: message.definition for message in messages}.items(),
        )
    database.executemany(
        "INSERT INTO messages VALUES (NULL, ?, ?, ?)",
        [(ids[one.topic], EPOCH + number, one.data) for number, one in enumerate(messages)],
    )
    database.commit()


def write_db3(path, messages, definitions=False):
    with closing(sqlite3.connect(path)) as database:
        fill_database(database, messages, definitions)
    return path


def compress_file(path):
    """--compression-mode file"""
    squeezed = path.with_name(f"{path.name}.zstd")
    with path.open("rb") as source, squeezed.open("wb") as target:
        zstandard.ZstdCompressor().copy_stream(source, target)
    path.unlink()
    return squeezed


def compress_each(messages):
    """--compression-mode message"""
    return [message._replace(data=zstandard.compress(message.data)) for message in messages]


def list_in_metadata(folder):
    names = sorted(path.name for path in folder.iterdir())
    text = yaml.safe_dump({"rosbag2_bagfile_information": {"relative_file_paths": names}})
    (folder / "metadata.yaml").write_text(text)
    return folder
