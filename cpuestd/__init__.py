"""From fishing logbooks to standardized CPUE indices.

The names in `__all__` are the public interface. They load on first use, so the command line starts quickly.
"""

from typing import TYPE_CHECKING

from cpuestd.version import VERSION as __version__
from data_schemas.errors import DataError, ModelError, Refusal, SpecError

if TYPE_CHECKING:
    from cpuestd.api import (
        assess,
        attribute,
        compare,
        diagnose,
        export_indices,
        gam,
        glm,
        nominal,
        read_logbook,
        recommend,
        rfp,
        run,
        simulate,
        simulation_study,
        spatiotemporal,
        steepness,
        swept_area,
        workers,
    )
    from data_schemas.index_file import read_index

__all__ = [
    "DataError",
    "ModelError",
    "Refusal",
    "SpecError",
    "__version__",
    "assess",
    "attribute",
    "compare",
    "diagnose",
    "export_indices",
    "gam",
    "glm",
    "nominal",
    "read_index",
    "read_logbook",
    "recommend",
    "rfp",
    "run",
    "simulate",
    "simulation_study",
    "spatiotemporal",
    "steepness",
    "swept_area",
    "workers",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'cpuestd' has no attribute '{name}'")
    from cpuestd import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
