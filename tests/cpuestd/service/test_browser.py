"""Both roles' paths in a real browser, against a real server."""

import re

import pytest
from playwright.sync_api import expect

from tests.cpuestd.service.clients import GLM, PASSWORD, Server, join
from tests.cpuestd.service.people import Person

pytestmark = pytest.mark.long


def test_from_an_empty_server_to_an_assessment(browser, tmp_path, logbooks, boundary):
    with Server(tmp_path / "data") as server:
        office, japan = Person(browser, server.url), Person(browser, server.url)
        set_up(office, server.setup_path(), boundary())
        links = [invite(office, member) for member in ("Japan", "Korea")]
        korea_takes_part(join(server.http, links[1], "korea"), logbooks.korea)
        come_in(japan, links[0])
        submit(japan, logbooks.japan)
        run_and_release(japan)
        share_cells(japan)
        oversee(office)
        assess(office)
        revoke_a_token(office, japan, server)


def set_up(office, link, area):
    office.page.goto(link)
    office.look("01-setup")
    office.field("Account name").focus()
    office.type_in_turn("office", PASSWORD, PASSWORD)
    office.follow("publish the Convention Area")
    office.choose_file("Boundary file", "box.geojson", area)
    office.field("Note").fill("A box, <no> legal boundary")
    office.press("Upload and check")
    office.sees("Publish this boundary")
    office.look("02-area")
    office.press("Publish this boundary")
    office.sees("A box, <no> legal boundary")
    office.look("03-areas")


def invite(office, member):
    office.follow("Accounts")
    office.field("Account name").fill(member.lower())
    office.field("Member").fill(member)
    office.press("Create the account")
    office.sees("Send this link")
    office.look("04-accounts")
    return office.page.locator("#invitation").inner_text()


def korea_takes_part(korea, logbook):
    chosen = [korea.accept(logbook)["id"]]
    for job in (
        korea.post("/runs", submissions=chosen, index=[GLM]),
        korea.post("/cells", submissions=chosen),
    ):
        korea.post("/releases", job=job["id"], name=korea.done(job)["offers"][0]["name"])


def come_in(japan, link):
    japan.page.goto(link)
    japan.field("Password").focus()
    japan.type_in_turn(PASSWORD, PASSWORD)
    japan.press("Sign out")
    japan.page.wait_for_url("**/sign-in")
    expect(japan.field("Account name")).to_be_focused()
    japan.look("05-sign-in")
    japan.type_in_turn("japan", PASSWORD)
    japan.sees("Upload a logbook")
    japan.page.keyboard.press("Tab")
    expect(japan.page.get_by_text("Skip to the content")).to_be_focused()


def submit(japan, logbook):
    logbook = logbook.replace(b"catch", b"Sanma", 1)
    japan.choose_file("Logbook file", "さんま.csv", logbook)
    japan.press("Upload and check")
    japan.sees("Please say which is right")
    japan.look("06-questions")
    japan.page.get_by_role("radio", name="Sanma").check()
    japan.press("Use these answers")
    japan.sees("Check the columns and formats below, and confirm them.")
    japan.press("Confirm columns and formats")
    japan.sees("Make indices from it")
    japan.sees("and 2 rejected")
    expect(japan.page.get_by_role("img", name="Effort of the accepted records")).to_be_visible()
    japan.look("07-findings")
    japan.follow("catch-unreadable")
    japan.sees("show every kind")
    expect(japan.page.get_by_role("region", name="Findings by row").get_by_role("row")).to_have_count(2)
    assert b"<b>lots</b>" in japan.download("Download the findings")
    japan.choose_file("Corrected file", "さんま.csv", logbook.replace(b"<b>lots</b>", b"4.5").replace(b",-1,", b",1,"))
    japan.press("Upload a new version")
    japan.sees("As you confirmed them last time")
    expect(japan.field("Catch")).to_have_value("Sanma")
    japan.look("08-remembered")
    japan.press("Confirm columns and formats")
    japan.sees("Make indices from it")
    japan.follow("Logbooks")
    japan.look("09-logbooks")


def run_and_release(japan):
    japan.follow("New run")
    japan.page.get_by_text("GLM settings").click()
    japan.field("CV").select_option("bootstrap")
    japan.field("Replicates").fill("20000")
    japan.look("10-new-run")
    japan.press("Start the run")
    japan.sees("of 20,000")
    expect(japan.page.get_by_role("progressbar")).to_be_visible()
    japan.look("11-running")
    japan.press("Cancel")
    japan.sees("It was cancelled")
    japan.follow("Change the settings and run again")
    replicates, cv = (japan.field(label).nth(1) for label in ("Replicates", "CV"))  # after the recommended index's
    expect(replicates).to_have_value("20000")
    replicates.clear()
    cv.select_option("cluster")
    japan.press("Start the run")
    japan.sees("Release to the commission")
    expect(japan.page.get_by_role("link", name=re.compile("^Download .*index.csv"))).to_have_count(3)
    japan.look("12-results")
    assert b'method = "auto"' in japan.download("analysis.toml")
    assert b"How the CV was calculated" in japan.download("The report")
    expect(japan.page.get_by_text(re.compile("^For (Stock Synthesis|ASAP3|JABBA|SPiCT):"))).to_have_count(4)
    japan.press("Release auto")
    japan.sees("See it as others do")
    assert japan.download("The working paper").startswith(b"PK")
    results = japan.page.url
    japan.follow("Open the full report")
    japan.sees("What needs attention")
    assert b"<svg" in japan.download("Download SVG")
    japan.page.get_by_role("link", name="Index: auto").click()
    japan.sees("How the CV was calculated")
    japan.page.goto(results)


def share_cells(japan):
    japan.follow("Share cells")
    japan.look("13-new-cells")
    japan.press("Make the cells")
    japan.sees("Share with the secretariat")
    japan.look("14-cells")
    japan.press("Share")
    japan.follow("See it as others do")
    japan.sees("Korea glm")


def oversee(office):
    office.follow("Members")
    expect(office.page.get_by_role("row", name=re.compile("Japan 1 1 .* 1 yes"))).to_be_visible()
    office.look("15-members")
    office.follow("Released")
    side_by_side = office.page.get_by_role("region", name="Released indices side by side")
    expect(side_by_side.get_by_role("columnheader")).to_have_text(["Year", "Japan auto", "Korea glm"])
    office.look("16-released")
    office.press("Compare")
    office.sees("Agreement of each pair")
    office.look("17-comparison")
    office.follow("Joint index")
    office.look("18-new-joint-index")
    office.press("Start the joint index")
    office.sees("Release to the commission")
    office.look("19-joint-index")
    office.press("Release")
    office.sees("See it as others do")


def assess(office):
    office.follow("Assessment")
    office.field("Catch").fill("year,catch\n" + "".join(f"{year},{year - 1900}\n" for year in range(2001, 2007)))
    office.field("Scenarios and harvest rules").fill('[[rule]]\nname = "Stick"\nmax_change = 0.1\nprevious_tac = 100')
    office.look("20-new-assessment")
    office.press("Start the assessment")
    office.sees("Open the full report")
    office.sees(re.compile("Rule 'Stick' gives a catch limit of .* for 2007"))
    office.look("21-assessment")
    assert b"production" in office.download("assessment.toml")
    office.follow("Results")
    office.look("22-jobs")


def revoke_a_token(office, japan, server):
    japan.follow("japan (Japan)")
    japan.field("Label").fill("nightly")
    japan.press("Make a token")
    headers = {"Authorization": f"Bearer {japan.page.locator('#secret').inner_text()}"}
    japan.look("23-account")
    assert server.http.get("/api/me", headers=headers).status_code == 200
    office.follow("Accounts")
    office.press("Revoke nightly")
    office.sees("Revoked")
    assert server.http.get("/api/me", headers=headers).status_code == 401
    office.follow("Audit log")
    office.sees("token revoked")
    office.look("24-audit")
