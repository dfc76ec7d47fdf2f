"""Supporting files, such as a vessel register, a grid, weights or a survey index. A setting gives one's name."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import IO

from pydantic import BaseModel
from sqlalchemy.orm import Session

from cpuestd.service.access import Caller, find_owned, owned
from cpuestd.service.errors import TooMany
from cpuestd.service.names import file_name
from cpuestd.service.paging import Page, Window, page_of
from cpuestd.service.store.store import Store
from cpuestd.service.store.tables import FileRow, Hashes, now
from data_schemas.errors import DataError

_MOST_FILES = 200


class File(BaseModel, from_attributes=True):
    id: str
    name: str
    sha256: str
    size: int
    created: datetime


def upload(store: Store, caller: Caller, name: str | None, stream: IO[bytes]) -> File:
    """It replaces the owner's file of that name. Jobs that used the earlier one keep it."""
    if not (size := stream.seek(0, 2)):
        raise DataError("No file was sent, or it is empty.", "Choose a file.")
    with store.keeping(stream) as (db, sha256):
        rows = {row.name: row for row in db.scalars(owned(FileRow, caller))}
        if len(rows) >= _MOST_FILES and file_name(name) not in rows:
            raise TooMany(f"You have {_MOST_FILES} supporting files, which is the most allowed.", "Delete some.")
        row = rows.get(file_name(name)) or FileRow(member=caller.member, name=file_name(name))
        earlier, row.sha256, row.size, row.created = row.sha256, sha256, size, now()
        db.add(row)
        db.flush()
        saved = File.model_validate(row)
    store.discard(filter(None, [earlier]))
    return saved


def files(store: Store, caller: Caller, window: Window) -> Page[File]:
    with store.reading() as db:
        return page_of(db, owned(FileRow, caller), window, File.model_validate)


def file(store: Store, caller: Caller, file_id: str) -> File:
    with store.reading() as db:
        return File.model_validate(find_owned(db, FileRow, file_id, caller))


def delete(store: Store, caller: Caller, file_id: str) -> None:
    with store.writing() as db:
        db.delete(row := find_owned(db, FileRow, file_id, caller))
    store.discard([row.sha256])


def named_in(db: Session, caller: Caller, settings: object) -> Hashes:
    """The caller's files whose names are values of the settings."""
    words = set(_words(settings))
    return {row.name: row.sha256 for row in db.scalars(owned(FileRow, caller)) if row.name in words}


def _words(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _words(item)
