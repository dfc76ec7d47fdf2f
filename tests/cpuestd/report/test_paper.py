"""The working paper and the report's opening, on a simulated logbook."""

import base64
import io
import re
import zipfile
from dataclasses import replace

import docx
import pandas as pd
import pytest
from docx.shared import Mm, Pt

import cpuestd
from cpuestd.report.paper.references import cited_in

ANALYSIS = """
title = "A <simulated> fleet"
sensitivity = {{ only = "creep" }}
logbook = {{ files = "logbook.csv", where = "vessel != SIM-002", public = {public} }}
[[index]]
series = "GLM"
method = "glm"
formula = "year + month + vessel"
select = {{ formulas = "year + vessel" }}
[[index]]
series = "RFP"
method = "rfp"
min_comparisons = 3
cell = 1
study = false
"""


@pytest.fixture(scope="module")
def analysed(small_fleet, tmp_path_factory):
    folder, records = tmp_path_factory.mktemp("paper"), small_fleet.logbook.query("date.dt.day <= 10")
    records.assign(catch=records["catch"].mask(records.index % 7 == 0, 0)).to_csv(folder / "logbook.csv", index=False)

    def run(public):
        (folder / "analysis.toml").write_text(ANALYSIS.format(public=public))
        return cpuestd.run(folder / "analysis.toml")

    return run


@pytest.fixture(scope="module")
def results(analysed):
    return analysed("false")


@pytest.fixture(scope="module")
def content(results):
    return results.paper()["paper.docx"]


@pytest.fixture(scope="module")
def paper(content):
    return docx.Document(io.BytesIO(content))


def words(paragraph):
    return "".join(paragraph._p.xpath(".//w:t/text()"))


def styled(paper, style):
    return [words(paragraph) for paragraph in paper.paragraphs if paragraph.style.name == style]


def xml_of(content):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return "".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml"))


def test_headings_and_numbered_captions(paper):
    assert styled(paper, "Heading 1")[:6] == [
        "Summary",
        "1. Introduction",
        "2. Data",
        "3. Methods",
        "4. Results",
        "5. Discussion",
    ]
    for kind, count in (("Table", len(paper.tables)), ("Figure", len(paper.inline_shapes))):
        numbers = [int(found[1]) for text in styled(paper, "Caption") if (found := re.match(rf"{kind} (\d+)\. ", text))]
        assert numbers == list(range(1, count + 1))
        assert paper.element.xml.count(f"SEQ {kind}") == count > 5


def test_the_index_table_is_editable_and_has_the_index_files_numbers(paper, results):
    rows = next(
        [[cell.text for cell in row.cells] for row in t.rows] for t in paper.tables if t.cell(0, 1).text == "Index"
    )
    table, index = pd.DataFrame(rows[1:], columns=rows[0]), results.standardizations[0].index.table
    for header, column in (("Index", "index"), ("CV", "cv"), ("Nominal CPUE", "nominal")):
        assert table[header].astype(float).to_numpy() == pytest.approx(index[column], rel=0.005)


def test_the_methods_are_those_that_were_run_with_their_references(paper):
    text = " ".join(map(words, paper.paragraphs))
    assert (
        "It is a delta model" in text and "chosen from 2 candidates by AIC" in text and "at least 3 comparisons" in text
    )
    assert "The logbook is simulated" in text and text.count("[Author: ") >= 5
    assert len(paper.element.xpath("//m:oMath")) >= 7
    authors = [work.partition(",")[0] for work in styled(paper, "Bibliography")]
    assert authors == ["Bentley", "Cameron", "Dunn", "Huang", "Lo", "Maunder"]
    assert len(cited_in("as in Thorson's (2018) model, and Huang et al. (2019)")) == 2


def test_the_checklist_points_to_what_is_there(paper):
    where = {row.cells[0].text: words(row.cells[1].paragraphs[0]) for row in paper.tables[-1].rows}
    assert any(caption.startswith(f"{where['Model selection']}. Candidates") for caption in styled(paper, "Caption"))
    assert [item for item, place in where.items() if place == "Not in this analysis"] == ["Coverage of the total catch"]
    targets = set(re.findall(r"REF (\w+)", paper.element.xml))
    assert len(targets) > 10 and targets <= set(paper.element.xpath("//w:bookmarkStart/@w:name"))


@pytest.mark.long
def test_a_public_paper_and_report_name_no_vessel(content, analysed):
    public = analysed("true")
    assert "SIM-0" in xml_of(content) and "SIM-0" not in xml_of(public.paper()["paper.docx"])
    page = public.report()["report.html"].decode()
    embedded = [base64.b64decode(data) for data in re.findall(r'href="data:[^"]*?,([^"]*)"', page)]
    assert embedded and not any(b"SIM-0" in each for each in [page.encode(), *embedded])


def test_the_institutes_file_gives_its_styles_and_none_of_its_words(results, tmp_path):
    own = docx.Document()
    own.styles["Heading 1"].font.size, own.sections[0].left_margin = Pt(21), Mm(40)
    own.styles["Caption"].delete()
    own.sections[0].header.paragraphs[0].text = "Letterhead"
    own.add_comment(own.add_paragraph("Last year's secret").runs, "A secret remark")
    own.save(tmp_path / "own.docx")
    short = replace(results, standardizations=results.standardizations[1:], comparison=None, sensitivity=None)
    content = replace(short, analysis=results.analysis.with_paper(True, tmp_path / "own.docx")).paper()["paper.docx"]
    paper = docx.Document(io.BytesIO(content))
    assert paper.styles["Heading 1"].font.size == Pt(21) and paper.sections[0].header.paragraphs[0].text == "Letterhead"
    assert styled(paper, "Caption") and "secret" not in xml_of(content)
    assert max(shape.width for shape in paper.inline_shapes) < paper.sections[0].page_width - Mm(40)


def test_a_style_that_is_no_word_file_is_refused(cli, csv_file):
    outcome = cli("standardize", csv_file("year,catch\n2020,1\n"), "--paper-style", csv_file("text", "own.docx"))
    assert outcome.status == 1 and "own.docx is not a Word document" in outcome.stderr


def test_the_report_opens_on_the_answer_and_every_table_and_figure_can_be_downloaded(results):
    page, index = results.report()["report.html"].decode(), results.standardizations[0].index.table
    assert page.count("<details open>") == 1 and page.index("The answer</h2>") < page.index("<img") < page.index(
        "<table"
    )
    assert f"the GLM index was {index['index'].iloc[-1]:.2f} times its mean" in page
    assert page.count('.svg">Download') == page.count("<img") and page.count('.csv">Download') == page.count("<table")
    (data,) = re.findall(r'base64,([^"]*)" download="glm.csv"', page)
    assert pd.read_csv(io.BytesIO(base64.b64decode(data)))["Index"].to_numpy() == pytest.approx(
        index["index"], rel=1e-9
    )


def test_the_terminal_gives_the_answer_and_each_warning_once(cli, csv_file, small_fleet):
    records = small_fleet.logbook.iloc[::5]
    csv_file(pd.concat([records.query("date.dt.year > 2001"), records.query("date.dt.year == 2001")[:5]]))
    csv_file(
        'logbook.files = "logbook.csv"\nindex = [{ method = "glm", formula = "year" }, { method = "nominal" }]',
        "a.toml",
    )
    outcome = cli("run", "a.toml", "--no-report")
    assert "In 2006 the glm index was" in outcome.stdout and len(outcome.stdout.splitlines()) < 20
    assert outcome.stderr.count("Thin years") == 1 and "glm, nominal: Thin years" in outcome.stderr
