"""The files of an export."""

from collections.abc import Iterable

from cpuestd.export import Export
from cpuestd.pipeline.folder import messages_file
from data_schemas.index_file import Index


def export_files(export: Export, indices: Iterable[Index]) -> dict[str, bytes]:
    """The warnings of the indices go with them, as the assessment program has no place for those."""
    return messages_file([*export.messages, *(each for index in indices for each in index.cautions)]) | export.files
