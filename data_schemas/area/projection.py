"""A file's coordinates to degrees of WGS 84."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyproj

from data_schemas.area.boundary import STEP_DEGREES
from data_schemas.area.layer import AreaFinding
from data_schemas.errors import Ambiguous
from data_schemas.files import limits
from data_schemas.messages import Advice

_CODE = re.compile("(EPSG|ESRI):[0-9]+")
_OWN_CODE = re.compile(r'(?:AUTHORITY|ID)\["EPSG",\s*"?([0-9]+)"?\]\s*\]\s*$')
_NAMES_FILES = re.compile(r"PROJ4|PROJ[ -]|PARAMETERFILE|EXTENSION|REMARK|GEOIDMODEL|grids|file|init|=", re.IGNORECASE)
_REMEDY = Advice("Put its .prj file beside it, or name the system, as in ", {"area_crs": "EPSG:3832"}, ".")
_STEPS_ACROSS = 2000


@dataclass(frozen=True, eq=False)
class Projection:
    path: Path
    name: str
    transformer: pyproj.Transformer | None
    step: float | None
    """Projected edges are cut to this length, so that they keep their course. None for degrees."""

    def degrees(self, ring: np.ndarray) -> np.ndarray:
        if self.step:
            ring = self._dense(ring, self.step)
        if self.transformer is None:
            return ring
        lon, lat = self.transformer.transform(*ring.T)
        if not np.isfinite(lon + lat).all():
            raise Ambiguous(f"{self.path} has coordinates that cannot be in {self.name}.", _REMEDY, "area_crs")
        if not self.step:  # a datum shift keeps each longitude's convention, and the cut at 180°
            lon = np.where(np.abs(ring[:, 0]) == 180, ring[:, 0], ring[:, 0] + (lon - ring[:, 0] + 180) % 360 - 180)
        return np.column_stack([lon, lat]).round(9)

    def _dense(self, ring: np.ndarray, step: float) -> np.ndarray:
        """An edge that leaves a world map on one side and comes back on the other is left whole."""
        assert self.transformer is not None
        edges = np.diff(ring, axis=0)
        pieces = np.ceil(np.hypot(*edges.T) / step).clip(1).astype(int)
        long = np.flatnonzero(pieces > _STEPS_ACROSS / 2)
        course = ring[long, None] + edges[long, None] * np.linspace(0, 1, 9)[:, None]
        lon = np.nan_to_num(self.transformer.transform(course[..., 0], course[..., 1])[0], posinf=0)
        swept = np.abs(((np.diff(lon) + 180) % 360 - 180).sum(axis=1))
        pieces[long[(swept > 270) & (swept < 359.999)]] = 1
        edge = np.repeat(np.arange(len(edges)), pieces)
        share = (np.arange(len(edge)) - (pieces.cumsum() - pieces)[edge]) / pieces[edge]
        return np.vstack([ring[edge] + edges[edge] * share[:, None], ring[-1:]])


def find_projection(path: Path, text: str | None, rings: list[np.ndarray]) -> tuple[Projection, list[AreaFinding]]:
    points = np.concatenate(rings)
    x, y = np.abs(points).max(axis=0)
    like_degrees = x <= 360.001 and y <= 90.001
    crs, findings = _parsed(path, text or "EPSG:4326")
    in_degrees = crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree")
    if in_degrees and not like_degrees:
        stated = f"should be in degrees ({crs.name})" if text else "names no coordinate system (it has no .prj)"
        if y <= 360 and x <= 90:
            raise Ambiguous(f"{path} has latitudes up to {y:g}.", "Write longitude first, then latitude.", "area_crs")
        raise Ambiguous(f"{path} {stated}, and its coordinates reach {max(x, y):,.0f}.", _REMEDY, "area_crs")
    if crs.is_projected and like_degrees:
        problem = f"{path} should be in {crs.name}, but its coordinates look like degrees."
        raise Ambiguous(problem, Advice("If they are, give ", {"area_crs": "EPSG:4326"}, "."), "area_crs")
    if text is None:
        message = Advice(
            "No coordinate system is named. The coordinates are taken as WGS 84 degrees; confirm with ",
            {"area_crs": ...},
            ".",
        )
        findings.append(AreaFinding("crs-assumed", "warning", "", message))
    step = None if in_degrees else float(np.ptp(points, axis=0).max()) / _STEPS_ACROSS
    length = sum(np.hypot(*np.diff(ring, axis=0).T).sum() for ring in rings)
    limits.VERTICES.check(path, int(length / (step or STEP_DEGREES)))  # those that long edges are given
    return Projection(path, crs.name, _transformer(path, crs), step), findings


def _parsed(path: Path, text: str) -> tuple[pyproj.CRS, list[AreaFinding]]:
    """Well-known text can name grid files, so any that might is replaced by its own code or refused."""
    try:
        if _CODE.fullmatch(text):
            return pyproj.CRS.from_user_input(text), []
        if re.match(r"(GEOG|PROJ|GEOD|COMPD_|COMPOUND|BOUND)(CS|CRS)\[", text) and not _NAMES_FILES.search(text):
            return pyproj.CRS.from_wkt(text), []
    except pyproj.exceptions.CRSError:
        pass
    if code := _OWN_CODE.search(text):
        message = f"The description of the coordinate system is unusable, so its code EPSG:{code[1]} is used instead."
        return _parsed(path, f"EPSG:{code[1]}")[0], [AreaFinding("crs-by-code", "note", "", message)]
    problem = f"{path}: the coordinate system '{text[:40]}' is not understood."
    raise Ambiguous(problem, Advice("Name it by its code, as in ", {"area_crs": "EPSG:3832"}, "."), "area_crs")


def _transformer(path: Path, crs: pyproj.CRS) -> pyproj.Transformer | None:
    if crs.equals("EPSG:4326", ignore_axis_order=True):
        return None
    try:
        if crs.is_geographic or crs.is_projected:
            return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        pass
    raise Ambiguous(f"{path}: {crs.name} cannot be converted to degrees.", _REMEDY, "area_crs")
