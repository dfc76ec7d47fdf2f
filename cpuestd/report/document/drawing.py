"""Figures are drawn when a document is written: each once, in every format that is wanted, on all cores."""

import io
import pickle
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from cpuestd.parallel import in_background, parallel_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WORTH_PROCESSES = 12
"""Figures. Each takes about 0.25 s, and a new process about 1.5 s to import what it needs."""
_LARGEST_RECIPE = 2**21
"""Bytes. Only the draws of an assessment, or all the records, come to more."""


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
    alike: dict[bytes | Drawing, list[tuple[Drawing, str]]] = {}
    for drawing, kind in wanted:
        if kind not in drawing.images:
            alike.setdefault(_recipe(drawing) or drawing, []).append((drawing, kind))
    jobs = {key: (key, {kind for _, kind in same}) for key, same in alike.items()}
    sent = {key: job for key, job in jobs.items() if isinstance(key, bytes)}
    if len(sent) < _WORTH_PROCESSES:
        drawn = {key: _drawn(job) for key, job in jobs.items()}
    else:
        elsewhere = in_background(lambda: parallel_map(_drawn, sent.values(), "Drawing", slow=True))
        drawn = {key: _drawn(job) for key, job in jobs.items() if key not in sent}
        drawn.update(zip(sent, elsewhere(), strict=True))
    for key, (images, labels) in drawn.items():
        for drawing, _ in alike[key]:
            drawing.images, drawing.labels = drawing.images | images, labels


class _Small(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + memoryview(data).nbytes > _LARGEST_RECIPE:
            raise OverflowError
        return super().write(data)


def _recipe(drawing: Drawing) -> bytes | None:
    """What another process needs to draw it, unless that is so much that drawing it here is quicker."""
    import cloudpickle

    with suppress(OverflowError):
        cloudpickle.dump(drawing.make, recipe := _Small())
        return recipe.getvalue()
    return None


def _drawn(job: tuple[bytes | Drawing, Collection[str]]) -> tuple[dict[str, bytes], tuple[str, ...]]:
    from cpuestd.report.figures import as_images, labels_of

    source, formats = job
    figure = (pickle.loads(source) if isinstance(source, bytes) else source.make)()
    return as_images(figure, formats), labels_of(figure)
