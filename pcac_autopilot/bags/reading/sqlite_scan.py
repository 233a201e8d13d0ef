"""Reads a .db3 file, which is what `ros2 bag record` writes up to Humble."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from .contents import Contents

MAGIC = b"SQLite format 3\0"


def scan(path: Path, name: str, contents: Contents) -> None:
    beside = (path.with_name(path.name + ending) for ending in ("-wal", "-journal"))
    journals = [journal for journal in beside if journal.is_file() and journal.stat().st_size]
    if not journals:
        _scan(f"{path.resolve().as_uri()}?immutable=1", name, contents)
        return
    # A killed recorder leaves its last messages in a journal, which SQLite reads only by writing.
    with tempfile.TemporaryDirectory() as folder:
        for file in (path, *journals):
            shutil.copyfile(file, Path(folder, file.name))
        _scan(Path(folder, path.name).as_uri(), name, contents)


def _scan(uri: str, name: str, contents: Contents) -> None:
    try:
        with closing(sqlite3.connect(uri, uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # lets SQLite open a file cut short
            _read(database, contents)
    except sqlite3.Error as error:
        contents.notes.append(f"{name} is cut off or damaged ({error}); all before that was read.")


def _read(database: sqlite3.Connection, contents: Contents) -> None:
    definitions = {}
    if database.execute(
        "SELECT 1 FROM sqlite_master WHERE name = 'message_definitions'"
    ).fetchone():
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(f"{query} WHERE encoding = 'ros2msg'"))
    topics = {
        number: contents.topic(str(name), str(type_name), definitions.get(type_name, ""))
        for number, name, type_name in database.execute("SELECT id, name, type FROM topics")
    }
    wanted = ", ".join(str(int(number)) for number, topic in topics.items() if topic.wanted)
    # Other topics may be cameras, whose data is better left on the disk.
    query = f"SELECT topic_id, CASE WHEN topic_id IN ({wanted}) THEN data END FROM messages"
    for number, data in database.execute(f"{query} ORDER BY id"):
        if number in topics:
            contents.add(topics[number], data if isinstance(data, bytes) else b"")
