"""A field as a term of a model: its mesh, its time steps, and its columns of the model matrix."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from cpuestd.methods.regression.fields.mesh import Mesh
from cpuestd.methods.regression.matrices.blocks import Block, combined

FieldName = Literal["spatial", "seasonal", "spatiotemporal"]
Process = Literal["iid", "ar1", "rw"]


@dataclass(frozen=True, eq=False)
class Field:
    name: FieldName
    mesh: Mesh
    times: np.ndarray
    """Of its steps, as whole numbers in order. A gap is a difference above 1."""
    process: Process = "iid"
    anisotropy: bool = False
    shares_range: bool = True

    @property
    def label(self) -> str:
        return f"{self.name.replace('spatiotemporal', 'spatio-temporal')} field"

    @property
    def width(self) -> int:
        return len(self.times) * len(self.mesh)

    def block(self, positions: pd.DataFrame, times: np.ndarray) -> Block:
        """A record takes the barycentric mean of its triangle's vertices, in its time step."""
        location, steps = self.mesh.locate(positions), np.searchsorted(self.times, times)
        codes, (place, step) = combined([(location.codes, len(location.triangle)), (steps, len(self.times))])
        columns = self.mesh.triangles[location.triangle[place]] + len(self.mesh) * step[:, None]
        entries = location.weights[place].ravel(), columns.ravel(), np.arange(0, columns.size + 1, 3)
        return Block(codes, sparse.csr_array(entries, (len(columns), self.width)))
