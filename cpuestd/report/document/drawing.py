"""Figures are drawn when a document is written: each once, in every format that is wanted, on all cores."""

import pickle
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from cpuestd.parallel import parallel_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORTH_PROCESSES = 12
"""Figures. Each takes about 0.25 s, and a new process about 1.5 s to import what it needs."""


@dataclass(eq=False)
class Drawing:
    make: Callable[[], "Figure"]
    images: dict[str, bytes] = field(default_factory=dict)
    """By format, once it is drawn."""
    labels: tuple[str, ...] = ()
    """All the text in it, once it is drawn."""

    def image(self, kind: str) -> bytes:
        draw([(self, kind)])
        return self.images[kind]


def draw(wanted: Iterable[tuple[Drawing, str]]) -> None:
    """Each with a format. Drawings by one function of equal arguments are one figure."""
    import cloudpickle

    alike: dict[bytes, list[tuple[Drawing, str]]] = {}
    for drawing, kind in wanted:
        if kind not in drawing.images:
            alike.setdefault(cloudpickle.dumps(drawing.make), []).append((drawing, kind))
    jobs = [(recipe, {kind for _, kind in same}) for recipe, same in alike.items()]
    drawn = parallel_map(_drawn, jobs, "Drawing", slow=True) if len(jobs) >= _WORTH_PROCESSES else map(_drawn, jobs)
    for same, (images, labels) in zip(alike.values(), drawn, strict=True):
        for drawing, _ in same:
            drawing.images, drawing.labels = drawing.images | images, labels


def _drawn(job: tuple[bytes, Collection[str]]) -> tuple[dict[str, bytes], tuple[str, ...]]:
    from cpuestd.report.figures import as_images, labels_of

    figure = pickle.loads(job[0])()
    return as_images(figure, job[1]), labels_of(figure)
