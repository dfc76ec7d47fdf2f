"""Indices for Stock Synthesis, ASAP, JABBA and SPiCT, each in its own convention for errors and missing years."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpuestd.export.asap import write_asap
from cpuestd.export.production import write_jabba, write_spict
from cpuestd.export.series import adjustment_notes, gather
from cpuestd.export.ss3 import write_ss3
from cpuestd.spec.export import ExportSpec
from data_schemas.errors import DataError, listing
from data_schemas.files.output import csv_bytes
from data_schemas.index_file import Index
from data_schemas.messages import Advice, Message, note, notes_among, ranked, warnings_among
from data_schemas.seasons import describe_years, start_of

TABLE = "exported.csv"
_WRITERS = {"ss3": write_ss3, "asap": write_asap, "jabba": write_jabba, "spict": write_spict}


@dataclass(frozen=True, eq=False)
class Export:
    table: pd.DataFrame
    """What was exported, with each CV as it was before any adjustment."""
    files: dict[str, bytes]
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]

    @property
    def messages(self) -> list[Message]:
        """The warnings, and then the notes. Each has a `code`, `level`, `text` and `remedy`."""
        return [*self.warnings, *self.notes]

    def _repr_html_(self) -> str:
        return self.table.to_html(index=False)


def export_indices(indices: Sequence[Index], spec: ExportSpec) -> Export:
    if not indices:
        raise DataError("There is no index to export.", "Give one or more index files.")
    simulated = ranked(each for index in indices for each in index.messages if each.code == "simulated")
    starts = sorted({start_of(single.table) for index in indices for single in index.split()})
    notes = [*simulated, *adjustment_notes(spec)]
    if len(starts) > 1:
        raise DataError(
            f"The indices' years start in different months: {listing(starts)}.",
            Advice("Make them with the same ", {"year_starts": ...}, "."),
        )
    if starts != [1]:
        notes.append(
            note(
                "fishing-years",
                f"{describe_years(starts[0])} The model's months count from it too, and its catches must be by "
                "the same years.",
            )
        )
    written = _WRITERS[spec.to](gather(indices), spec, notes)
    if TABLE in written.files:
        raise DataError(f"The data file has the name of the export's own table, {TABLE}.", "Rename the data file.")
    table = pd.concat(written.series, ignore_index=True).dropna(axis=1, how="all")
    files = written.files | {TABLE: csv_bytes(table)}
    messages = [*notes, *written.messages, *_mean_or_median(indices, spec)]
    return Export(table, files, notes_among(messages), warnings_among(messages))


def _mean_or_median(indices: Sequence[Index], spec: ExportSpec) -> Iterator[Message]:
    """The programs take an index as the median of a lognormal error. The mean is exp(s² / 2) times as high."""
    for index in indices:
        method = index.provenance.get("specification", {}).get("index", {})
        gap = f"{np.expm1(index.table['se_log'].max() ** 2 / 2):.1%}"
        if not index.provenance:
            yield note(
                "mean-or-median",
                f"{index.series}: the file does not say whether it is a mean or a median. The program takes it "
                f"as a median. A mean would be up to {gap} higher.",
            )
        elif method.get("method") == "spatiotemporal" and method.get("bias_correction", True):
            remedy = " SS3's error type 1 allows for this." if spec.to == "ss3" else ""
            yield note(
                "mean-or-median",
                f"{index.series} is bias-corrected, so it is the mean of its lognormal error, and up to {gap} "
                f"above the median that the program expects.{remedy}",
            )
        else:
            yield note(
                "mean-or-median",
                f"{index.series} estimates the mean catch rate. The estimate is the median of its lognormal "
                "error, as the program expects, so it needs no bias correction.",
            )
