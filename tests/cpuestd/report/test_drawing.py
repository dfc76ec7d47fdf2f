from functools import partial
from xml.etree import ElementTree

import pandas as pd
from matplotlib.figure import Figure

from cpuestd.report.document.drawing import Drawing, draw
from cpuestd.report.figures.index import draw_line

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


def test_a_year_with_no_neighbour_shows_on_a_line_without_markers():
    axes, table = Figure().subplots(), pd.DataFrame({"year": [2010, 2011, 2018], "index": [1.0, 2.0, 3.0]})
    draw_line(axes, table, table["index"], marker="")
    line = axes.lines[0]
    assert line.get_marker() == "o" and line.get_xdata()[line.get_markevery()].tolist() == [2018]
