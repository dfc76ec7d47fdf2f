"""The input file of ASAP version 3: a stream of numbers, read by position into named fields."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from data_schemas.assessment_files.admb_text import NUMBER, decode, line_of, words_of
from data_schemas.errors import DataError
from data_schemas.files.source import Source, read_bytes

TEST_VALUE = -23456
_NAME = re.compile(r"#\$([^\r\n]*)")
_COUNTS = ("years", "ages", "fleets", "blocks", "indices", "weight_matrices")


@dataclass(frozen=True, eq=False)
class AsapFile:
    """`file[name]` is a field's array, with the shape that `layout` gives it."""

    path: Path
    source: Source
    text: str
    """As stored, with its own line ends; `text.encode(encoding)` gives the file back."""
    encoding: str
    fields: Mapping[str, np.ndarray]
    spans: Mapping[str, np.ndarray]
    """Where each number starts and ends in `text`: the field's shape, and then 2."""

    def __getitem__(self, name: str) -> np.ndarray:
        return self.fields[name]

    def integer(self, name: str) -> int:
        return int(self.fields[name])

    def span(self, name: str) -> tuple[int, int]:
        """From a field's first character to just past its last."""
        return int(self.spans[name].min()), int(self.spans[name].max())

    def line(self, name: str, position: tuple[int, ...] = ()) -> int:
        """The line on which a field, or the part of it at `position`, begins."""
        return line_of(self.text, int(self.spans[name][position].min()))

    @property
    def years(self) -> np.ndarray:
        return self.integer("first_year") + np.arange(self.integer("years"))

    @property
    def fleet_names(self) -> list[str]:
        return self._names()[0]

    @property
    def index_names(self) -> list[str]:
        return self._names()[1]

    def _names(self) -> tuple[list[str], list[str]]:
        """From the `#$name` comments that follow the numbers, fleets first. Without a full set, they are numbered."""
        fleets, indices = self.integer("fleets"), self.integer("indices")
        given = [name.strip() for name in _NAME.findall(self.text, self.span("test_value")[1])]
        numbered = [f"Fleet {n + 1}" for n in range(fleets)] + [f"Index {n + 1}" for n in range(indices)]
        names = [a or b for a, b in zip(given, numbered, strict=True)] if len(given) == len(numbered) else numbered
        return _distinct(names[:fleets]), _distinct(names[fleets:])


def layout(read: Mapping[str, np.ndarray]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each field's name and shape, in the file's order. Shapes depend on the fields already in `read`."""

    def each(names: str, *shape: int) -> Iterator[tuple[str, tuple[int, ...]]]:
        return ((name, shape) for name in names.split())

    yield from each("years first_year ages fleets blocks indices")
    years, ages, fleets, blocks, indices = (int(read[name]) for name in _COUNTS[:5])
    yield "natural_mortality", (years, ages)
    yield from each("fecundity_option spawning_time")
    yield "maturity", (years, ages)
    yield "weight_matrices", ()
    yield "weights", (int(read["weight_matrices"]), years, ages)
    yield "weight_pointers", (2 * fleets + 4,)
    yield "block_by_year", (fleets, years)
    yield "block_option", (blocks,)
    yield "block_selectivity", (blocks, ages + 6, 4)
    yield from each("fleet_start_age fleet_end_age", fleets)
    yield "f_report_ages", (2,)
    yield from each("f_report_weighting likelihood_constants")
    yield "release_mortality", (fleets,)
    yield from each("catch discards", fleets, years, ages + 1)
    yield "proportion_released", (fleets, years, ages)
    yield from each("index_units index_composition_units index_weight_pointer index_month index_fleet", indices)
    yield from each("index_option index_start_age index_end_age index_fit_composition index_use", indices)
    yield "index_selectivity", (indices, ages + 6, 4)
    yield "index_data", (indices, years, ages + 4)
    yield from each("phase_first_f phase_f_deviations phase_recruitment phase_first_numbers")
    yield from each("phase_first_q phase_q_deviations phase_scaler phase_steepness")
    yield "recruitment_cv", (years,)
    yield "index_lambda", (indices,)
    yield from each("catch_lambda discard_lambda", fleets)
    yield from each("catch_cv discard_cv catch_sample_size discard_sample_size", years, fleets)
    yield from each("first_f_lambda first_f_cv f_deviations_lambda f_deviations_cv", fleets)
    yield from each("first_numbers_lambda first_numbers_cv recruitment_lambda")
    yield from each("first_q_lambda first_q_cv q_deviations_lambda q_deviations_cv", indices)
    yield from each("steepness_lambda steepness_cv scaler_lambda scaler_cv first_numbers_flag")
    yield "first_numbers", (ages,)
    yield "first_f", (fleets,)
    yield "first_q", (indices,)
    yield from each("scaler_is_r0 scaler steepness maximum_f ignore_guesses do_projections")
    yield "directed", (fleets,)
    yield "last_projection_year", ()
    yield "projection", (max(int(read["last_projection_year"] - read["first_year"]) - years + 1, 0), 5)
    yield from each("do_mcmc mcmc_year_option mcmc_iterations mcmc_thinning mcmc_seed")
    yield from each("agepro_option agepro_first_year agepro_last_year write_rdat test_value")


def read_asap(path: Path) -> AsapFile:
    return parse_asap(read_bytes(path), path)


def parse_asap(content: bytes, path: Path) -> AsapFile:
    """Only the file's structure is checked here, not whether its values make a model."""
    text, encoding = decode(content, path)
    numbers, places = _numbers(text, path)
    fields: dict[str, np.ndarray] = {}
    spans: dict[str, np.ndarray] = {}
    used = 0
    for name, shape in layout(fields):
        size = math.prod(shape)
        if used + size > len(numbers):
            raise _out_of_step(path, text, spans, f"ends too early, at the field '{label(name)}'")
        fields[name] = numbers[used : used + size].reshape(shape)
        spans[name] = places[used : used + size].reshape(*shape, 2)
        used += size
        if name in _COUNTS and (fields[name] < 1 or fields[name] % 1):
            raise _out_of_step(path, text, spans, f"gives {fields[name]:g} as its number of {label(name)}")
    if fields["test_value"] != TEST_VALUE:
        raise _out_of_step(path, text, spans, f"has {fields['test_value']:g} where the test value {TEST_VALUE} belongs")
    return AsapFile(path, Source.of(path, content), text, encoding, fields, spans)


def label(name: str) -> str:
    """A field's name, for a message."""
    return " ".join(word.upper() if word in ("f", "cv", "r0", "mcmc") else word for word in name.split("_"))


def _numbers(text: str, path: Path) -> tuple[np.ndarray, np.ndarray]:
    """Every number and its place. Like ASAP, this reads no words after the test value."""
    words: list[re.Match[str]] = []
    for word in words_of(text):
        if not NUMBER.fullmatch(word[0]) or math.isinf(float(word[0])):
            if words and float(words[-1][0]) == TEST_VALUE:
                break
            raise DataError(
                f"{path}, line {line_of(text, word.start())}: {word[0][:30]!r} is not a number.",
                "An ASAP3 file holds numbers with decimal points, parted by spaces, and comments that start with #.",
            )
        words.append(word)
    return np.array([float(word[0]) for word in words]), np.array([word.span() for word in words])


def _out_of_step(path: Path, text: str, spans: Mapping[str, np.ndarray], problem: str) -> DataError:
    remedy = "Check that this is an input file of ASAP version 3, with no number missing or added."
    if slip := _first_slip(text, spans):
        remedy += f" The first sign of one is at or just before line {slip[1]}, while reading the {label(slip[0])}."
    return DataError(f"{path} {problem}.", remedy)


def _first_slip(text: str, spans: Mapping[str, np.ndarray]) -> tuple[str, int] | None:
    """ASAP starts each row on a new line, and puts comments only between tables."""
    for name, span in spans.items():
        if not span.size:
            continue
        rows = span.reshape(-1, span.shape[-2] if span.ndim > 1 else 1, 2)
        for place, (start, end) in enumerate(zip(rows[:, 0, 0], rows[:, -1, 1], strict=True)):
            begins_line = text[:start].rstrip(" \t")[-1:] in ("", "\r", "\n")
            inside_table = span.ndim > 2 and place % span.shape[-3] > 0
            if not begins_line or "#" in text[rows[place - 1, -1, 1] if inside_table else start : end]:
                return name, line_of(text, start)
    return None


def _distinct(names: list[str]) -> list[str]:
    return [name if names.count(name) == 1 else f"{name} ({place})" for place, name in enumerate(names, 1)]
