"""The prior of a model's fields: Matérn in space by the SPDE method (Lindgren, Rue and Lindström 2011).

A field with range r and marginal SD σ has the precision R ⊗ K C⁻¹ K / 4πσ²κ², where K = κ²C + G, κ = √8 / r, and R
is the precision of its time steps. Anisotropy puts H = [[eᵃ, b], [b, (1 + b²) / eᵃ]] into G.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded, eigh
from scipy.sparse.csgraph import reverse_cuthill_mckee

from cpuestd.methods.regression.fields.field import Field
from cpuestd.methods.regression.fields.mesh import Mesh

LEAST_SD = 1e-3
"""On the link's scale. A field at this bound moves no prediction by 0.1%, and is dropped."""
_MOST_SD = 100.0
_MOST_RHO = 0.999
_MOST_STRETCH = 4.0
"""Of a, and of asinh(b). One range is then about 55 times the other."""


@dataclass(frozen=True)
class Parameter:
    """On the scale on which it is estimated."""

    name: str
    start: float
    low: float
    high: float
    is_sd: bool = False


class _Operator:
    """K and K C⁻¹ K for any κ and H, as sums of fixed matrices."""

    def __init__(self, mesh: Mesh) -> None:
        self.mass = mesh.mass
        parts = [sparse.diags_array(mesh.mass, format="csr"), *mesh.stiffness]
        neighbours = sum(map(abs, parts[1:]), parts[0])
        self.rows, self.columns = (neighbours @ neighbours).nonzero()
        scaled = [sparse.diags_array(1 / mesh.mass, format="csr") @ part for part in parts]
        self.products = np.array([(a @ b).toarray()[self.rows, self.columns] for a in parts for b in scaled])
        self.order = reverse_cuthill_mckee(sparse.csr_matrix(neighbours), symmetric_mode=True)
        rows, columns = sparse.tril(neighbours[self.order][:, self.order]).nonzero()
        self._last = b"", np.zeros(0)
        self.band = rows - columns, columns
        self.entries = np.array([part[self.order[rows], self.order[columns]] for part in parts])

    def root(self, weights: np.ndarray) -> np.ndarray:
        """The banded Cholesky factor of K. `weights` are κ² and the entries of H."""
        if (key := weights.tobytes()) != self._last[0]:
            band = np.zeros((self.band[0].max() + 1, len(self.mass)), order="F")
            band[self.band] = weights @ self.entries
            self._last = key, cholesky_banded(band, lower=True, overwrite_ab=True, check_finite=False)
        return self._last[1]


class FieldPrior:
    """Of one part's fields, whose columns follow each other."""

    def __init__(self, fields: Sequence[Field], sd: float) -> None:
        """The search for each field's SD starts at `sd`."""
        self.fields, mesh = fields, fields[0].mesh
        self.operator = _Operator(mesh)
        self.parameters = list(dict.fromkeys(each for field in fields for each in _parameters(field, sd)))
        self.starts = np.cumsum([0, *(field.width for field in fields)])
        rows, columns = [], []
        for field, start in zip(fields, self.starts, strict=False):
            first, second = (start + len(mesh) * steps[:, None] for steps in _time_pattern(field))
            rows.append((first + self.operator.rows).ravel())
            columns.append((second + self.operator.columns).ravel())
        self.pattern = np.concatenate(rows), np.concatenate(columns)

    def _named(self, theta: np.ndarray) -> dict[str, float]:
        return dict(zip((parameter.name for parameter in self.parameters), theta.tolist(), strict=True))

    def _each(self, theta: np.ndarray) -> Iterator[tuple[Field, np.ndarray, np.ndarray]]:
        """Each field with the weights of K, and with R / 4πσ²κ²."""
        named = self._named(theta)
        for field in self.fields:
            squared_kappa, (first, second) = 8 * np.exp(-2 * named[_range_name(field)]), _anisotropy(named)
            variance = 4 * np.pi * squared_kappa * np.exp(2 * named[f"sd_{field.name}"])
            yield field, np.r_[squared_kappa, first, second[1]], _time_precision(field, named) / variance

    def values(self, theta: np.ndarray) -> np.ndarray:
        """Of the precision's entries in `pattern`."""
        return np.concatenate(
            [
                np.outer(
                    time[_time_pattern(field)], np.outer(weights, weights).ravel() @ self.operator.products
                ).ravel()
                for field, weights, time in self._each(theta)
            ]
        )

    def log_determinant(self, theta: np.ndarray) -> float:
        total, mass = 0.0, self.operator.mass
        for _, weights, time in self._each(theta):
            space = 4 * np.log(self.operator.root(weights)[0]).sum() - np.log(mass).sum()
            total += len(time) * space + len(mass) * np.linalg.slogdet(time)[1]
        return total

    def whitened(self, theta: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Rows z with z z' = v Q⁻¹ v'."""
        order, mass, pieces = self.operator.order, self.operator.mass, []
        for (_, weights, time), own in zip(self._each(theta), np.split(vectors, self.starts[1:-1], 1), strict=True):
            steps = np.linalg.inv(np.linalg.cholesky(time)) @ own.reshape(len(own), len(time), -1)[:, :, order]
            solved = cho_solve_banded((self.operator.root(weights), True), steps.reshape(-1, len(mass)).T).T
            pieces.append((solved * np.sqrt(mass[order])).reshape(len(own), -1))
        return np.hstack(pieces)

    def estimates(self, theta: np.ndarray) -> dict[str, float]:
        """On their own scales.

        With anisotropy, the ranges along the axes of H are r √λ, and the major axis is at `angle_degrees` clockwise
        from north. sdmTMB prints r λ, so `range_min_km` and `range_max_km` are that, for comparison.
        """
        named, result = self._named(theta), dict[str, float]()
        stretch, directions = np.linalg.eigh(_anisotropy(named))
        for name, value in named.items():
            if name.startswith("range") and "anisotropy_a" in named:
                ranges = np.exp(value) * np.r_[np.sqrt(stretch), stretch]
                names = (name.replace("km", f"{axis}_km") for axis in ("minor", "major", "min", "max"))
                result |= dict(zip(names, ranges.tolist(), strict=True))
            elif not name.startswith("anisotropy"):
                result[name] = np.tanh(value) if name == "rho" else np.exp(value)
        if "anisotropy_a" in named:
            result["angle_degrees"] = np.degrees(np.arctan2(*directions[:, 1])) % 180
        return result


def stiff_precision(field: Field, information: sparse.csr_array, df: float) -> sparse.csr_array:
    """Of a field of long range and independent steps, whose SD gives it about `df` effective degrees of freedom."""
    steps, size, entries = len(field.times), len(field.mesh), information.tocoo()
    prior = FieldPrior([Field("spatial", field.mesh, np.zeros(1))], 1.0)
    space = sparse.coo_array((prior.values(np.log([field.mesh.diameter / 2, 1])), prior.pattern))
    usual = sparse.coo_array((entries.data / steps, (entries.row % size, entries.col % size)), space.shape)
    values = eigh(usual.toarray(), space.toarray(), eigvals_only=True).clip(0)
    factors = values.max() * np.geomspace(1e3, 1e-12, 400)
    factor = np.interp(df / steps, (values / (values + factors[:, None])).sum(axis=1), factors)
    return sparse.kron(sparse.eye_array(steps), factor * space, "csr")


def _range_name(field: Field) -> str:
    return "range_km" if field.shares_range else f"range_{field.name}_km"


def _parameters(field: Field, sd: float) -> Iterator[Parameter]:
    """Far below the mesh's spacing, and far above its size, the records say nothing more of the range."""
    mesh = field.mesh
    yield Parameter(_range_name(field), *np.log([2.5 * mesh.spacing, mesh.spacing / 10, 3 * mesh.diameter]))
    yield Parameter(f"sd_{field.name}", np.log(sd), np.log(LEAST_SD), np.log(_MOST_SD), is_sd=True)
    if field.process == "ar1":
        yield Parameter("rho", 0.1, -np.arctanh(_MOST_RHO), np.arctanh(_MOST_RHO))
    if field.anisotropy:
        yield from (Parameter(f"anisotropy_{name}", 0.0, -_MOST_STRETCH, _MOST_STRETCH) for name in "ab")


def _anisotropy(named: dict[str, float]) -> np.ndarray:
    along, shear = np.exp(named.get("anisotropy_a", 0.0)), np.sinh(named.get("anisotropy_b", 0.0))
    return np.array([[along, shear], [shear, (1 + shear**2) / along]])


def _time_pattern(field: Field) -> tuple[np.ndarray, ...]:
    steps = np.arange(len(field.times))
    return np.nonzero(np.abs(steps - steps[:, None]) <= (field.process != "iid"))


def _time_precision(field: Field, named: dict[str, float]) -> np.ndarray:
    """Each step is the one before times a factor, plus an innovation. The first has variance 1."""
    gaps = np.diff(field.times)
    if field.process == "rw":
        carried, variance = np.ones(len(gaps)), gaps
    else:
        carried = np.tanh(named["rho"] if field.process == "ar1" else 0.0) ** gaps
        variance = 1 - carried**2
    innovations = (np.eye(len(field.times)) - np.diag(carried, -1)) / np.sqrt(np.r_[1, variance])[:, None]
    return innovations.T @ innovations
