"""SAS, Stata and dBase files to a grid."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from data_schemas.errors import DataError
from data_schemas.parsing.code_pages import DBASE_CODE_PAGES
from data_schemas.table.frames import check_size, grid_of
from data_schemas.table.grid import Grid

Read = tuple[dict[str | bytes, pd.Series], str | None]
"""The columns, and the encoding that the file declares."""
_SAS = bytes(12) + b"\xc2\xea\x81\x60\xb3\x14\x11\xcf"
_TRANSPORT = b"HEADER RECORD*******LIB"
_DBASE_VERSIONS = b"\x03\x04\x30\x31\x32\x83\x8b\xf5"


def statistical_format(content: bytes) -> str | None:
    if content.startswith((_SAS, _TRANSPORT)):
        return "SAS"
    if content.startswith(b"<stata_dta>") or (
        content[:1] in (b"n", b"o", b"q", b"r", b"s") and content[1:4] in (b"\1\1\0", b"\2\1\0")
    ):
        return "Stata"
    is_dbase = len(content) > 64 and content[0] in _DBASE_VERSIONS and content[2] <= 12 and content[3] <= 31
    return "dBase" if is_dbase and content[43:44].isalpha() else None


def read_statistical(path: Path, content: bytes, kind: str, encoding: str | None) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):
            columns, declared = _READERS[kind](path, content)
    except DataError:
        raise
    except Exception:  # the libraries meet damage in many ways
        remedy = "Export it again, or as CSV." + " A transport file must be of version 5." * content.startswith(
            _TRANSPORT
        )
        raise DataError(
            f"{path} cannot be read as a {kind} file: it is damaged or of an unusual kind.", remedy
        ) from None
    return grid_of(path, columns, encoding or declared)


def _sas(path: Path, content: bytes) -> Read:
    from pandas.io.sas.sas_constants import sas_date_formats, sas_datetime_formats

    if content.startswith(_TRANSPORT):
        with pd.read_sas(io.BytesIO(content), format="xport", iterator=True, encoding="latin-1") as reader:
            check_size(path, reader.nobs, len(reader.columns))
            frame, formats = reader.read(), [field["nform"].decode("latin-1") for field in reader.fields]
        numbers = frame.select_dtypes("number")
        frame[numbers.columns] = numbers.mask(numbers.abs() < 1e-78, 0)  # pandas reads IBM's zero as 5.4e-79
        for name, form in zip(frame, formats, strict=True):
            if unit := "s" if form in sas_datetime_formats else "D" if form in sas_date_formats else None:
                frame[name] = pd.to_datetime(frame[name], unit=unit, origin="1960-01-01")
        return {name: _as_bytes(values) for name, values in frame.items()}, None
    with pd.read_sas(io.BytesIO(content), format="sas7bdat", iterator=True, encoding=None) as reader:
        check_size(path, reader.row_count, reader.column_count)
        declared = reader.inferred_encoding
        frame = reader.read()
    columns = {name.encode("latin-1", "replace"): values for name, values in frame.items()}
    return dict(columns), None if declared.startswith(("unknown", "latin1", "cp1252", "ascii")) else declared


def _as_bytes(values: pd.Series) -> pd.Series:
    return values.str.encode("latin-1").astype(object) if pd.api.types.is_string_dtype(values) else values


def _stata(path: Path, content: bytes) -> Read:
    """A labelled value is its label. Before version 14, text is in its writer's code page."""
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        names = reader.variable_labels()
        check_size(path, min(reader._nobs, len(content)), len(names))
        if reader._nobs > len(content):
            raise ValueError
        frame = reader.read()
    is_unicode = content.startswith(b"<stata_dta>") and content[28:31] >= b"118"
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("category"), object))
    return {name: values if is_unicode else _as_bytes(values) for name, values in frame.items()}, None


def _dbase(path: Path, content: bytes) -> Read:
    """Deleted records are left out."""
    import shapefile

    table = shapefile.Reader(dbf=io.BytesIO(content), encoding="latin-1")
    names = [field[0] for field in table.fields[1:]]
    check_size(path, len(table), len(names))
    if int.from_bytes(content[8:10], "little") + len(table) * max(int.from_bytes(content[10:12], "little"), 1) > len(
        content
    ):
        raise ValueError
    rows = [[_dbase_value(value) for value in record] for record in table.iterRecords() if record]
    frame = pd.DataFrame(rows, columns=[name.encode("latin-1") for name in names], dtype=object)
    return dict(frame.items()), DBASE_CODE_PAGES.get(content[29])


def _dbase_value(value: object) -> object:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value.encode("latin-1") if isinstance(value, str) else value


_READERS: dict[str, Callable[[Path, bytes], Read]] = {"SAS": _sas, "Stata": _stata, "dBase": _dbase}
