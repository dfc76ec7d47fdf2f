from functools import partial
from xml.etree import ElementTree

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.report.document.drawing import Drawing, draw

DRAWN = []


def titled(table):
    DRAWN.append(table["title"].iloc[0])
    figure = Figure()
    figure.subplots().set_title(table["title"].iloc[0])
    return figure


def test_a_figure_of_both_the_report_and_the_paper_is_drawn_once_and_keeps_its_text():
    titles = ['x="0.06251"', 'x="0.06251"', "Other"]
    first, same, other = (Drawing(partial(titled, pd.DataFrame({"title": [title]}))) for title in titles)
    draw([(first, "svg"), (same, "png"), (other, "svg")])
    assert same.image("png").startswith(b"\x89PNG") and "Other" in other.labels
    assert titles[0] in ElementTree.fromstring(first.image("svg")).itertext() and titles[1:] == DRAWN
