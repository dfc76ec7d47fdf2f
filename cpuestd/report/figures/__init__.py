"""One look for every figure, and its images."""

import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
GREY = "#6b7682"

_STYLE: Any = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "figure.figsize": (8.5, 3.8),
    "font.size": 9,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "cpuestd",
    "text.parse_math": False,
}
_UNUSED = re.compile(rb'(?<=<g) id="[\w.]+"|(?<=>)\n *(?=<)')
_COORDINATES, _LAST_DIGITS = re.compile(rb' [dxy]="[^"<>]*"'), re.compile(rb"(\.\d\d)\d+")
"""Names of groups, indentation, and digits beyond a hundredth of a point make up a third of an SVG."""
_P = ParamSpec("_P")
_EAST_ASIAN_FONTS = ("Noto Sans CJK", "Yu Gothic", "Microsoft YaHei", "Malgun Gothic", "Hiragino Sans", "PingFang")


def styled(draw: Callable[_P, Figure]) -> Callable[_P, Figure]:
    """Decorate a function that makes a figure. Users' text is drawn as it stands, never as mathematics."""
    return matplotlib.rc_context(_STYLE)(draw)


def as_images(figure: Figure, formats: Collection[str]) -> dict[str, bytes]:
    """As `svg`, `png` or both. It is laid out once."""
    FigureCanvasAgg(figure)
    with _drawing():
        if engine := figure.get_layout_engine():
            engine.execute(figure)
    with matplotlib.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
        figure.set_layout_engine(None)  # with any engine, even "none", savefig draws the figure twice
    return {name: as_svg(figure) if name == "svg" else _as_png(figure) for name in sorted(formats, reverse=True)}


def labels_of(figure: Figure) -> tuple[str, ...]:
    return tuple(filter(None, (text.get_text() for text in figure.findobj(Text))))


def as_svg(figure: Figure) -> bytes:
    """Text stays text in the SVG, so the reader's browser supplies the glyphs of any language."""
    svg = _saved(figure, format="svg", dpi=120, metadata={"Date": None, "Creator": None})
    return _COORDINATES.sub(lambda found: _LAST_DIGITS.sub(rb"\1", found[0]), _UNUSED.sub(b"", svg))


def _as_png(figure: Figure) -> bytes:
    """For Word, whose older versions show no SVG. Glyphs that matplotlib's font lacks come from an East Asian one."""
    if fonts := [name for name in fontManager.get_font_names() if name.startswith(_EAST_ASIAN_FONTS)]:
        for text in figure.findobj(Text):
            text.set_fontfamily(["DejaVu Sans", *sorted(fonts)[:8]])
    return _saved(figure, format="png", dpi=200, pil_kwargs={"compress_level": 3})


def _saved(figure: Figure, **options: Any) -> bytes:
    buffer = io.BytesIO()
    with _drawing():
        figure.savefig(buffer, **options)
    return buffer.getvalue()


@contextmanager
def _drawing() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def panels(count: int, *, sharey: bool = False) -> tuple[Figure, list[Axes]]:
    """Small plots, three to a row."""
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    figure = Figure(figsize=(8.5, 0.3 + 2.1 * rows))
    every = list(figure.subplots(rows, columns, sharey=sharey, squeeze=False).flat)
    for spare in every[count:]:
        spare.remove()
    return figure, every[:count]


def label_levels(axes: Axes, names: Sequence[str]) -> None:
    """Name the places 0, 1, 2... of the x axis."""
    shown = [name if len(name) <= 16 else f"{name[:15]}…" for name in names]
    crowded = sum(len(name) + 1 for name in shown) > 90 * axes.get_position().width
    axes.set_xticks(range(len(shown)), shown, rotation=90 if crowded else 0, fontsize=7 if len(shown) > 30 else None)


def year_axis(axes: Axes, ticks: int = 10) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axes.ticklabel_format(axis="x", useOffset=False)
