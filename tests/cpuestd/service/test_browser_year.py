"""Two years of a commission's work in a browser, for two stocks and three members. The logbooks are invented."""

import io
import re
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.cpuestd.service.clients import PASSWORD, Server, fleet_logbook, join
from tests.cpuestd.service.people import Person

pytestmark = pytest.mark.long

MEMBERS = ("China", "Japan", "Korea")
STOCKS = {"Saury": "saury", "Sardine": "sardine"}


def two_species(years):
    """The catch rate of saury doubles each year, and that of sardine stays level."""
    records = pd.read_csv(io.BytesIO(fleet_logbook(years, vessels=4)))
    noise = 1 + records.index % 4 / 10
    by_species = {"saury_t": records.pop("catch") * noise, "sardine_t": 7 * noise}
    return records.assign(**by_species).round(2).to_csv(index=False).encode()


def test_two_years_of_two_stocks_and_three_members(browser, tmp_path):
    with Server(tmp_path / "data") as server:
        api = join(server.http, server.setup_path(), "office")
        for member in MEMBERS:
            api.invite(member.lower(), member)
        office, *members = (signed_in(browser, server, name.lower()) for name in ("office", *MEMBERS))
        name_stocks(office)
        for stock in STOCKS:
            call(office, stock, 2021)
        runs = [deliver(person) for person in members]
        send_back(office, members[2])
        for stock in STOCKS:
            office.follow("Data calls")
            office.press(f"Close the call for {stock}")
            office.sees("Closed calls")
            call(office, stock, 2022)
        for person, own in zip(members, runs, strict=True):
            for run in own:
                update(person, run)
        office.follow("Data calls")
        for stock in STOCKS:
            deliveries = office.page.get_by_role("region", name=f"Deliveries for {stock} to 2022")
            expect(deliveries.get_by_text("delivered")).to_have_count(3)
        office.look("y10-all-delivered")
        for stock, growth in (("Saury", 4), ("Sardine", 1)):
            members[0].follow("Released")
            members[0].follow(stock)
            members[0].look(f"y11-released-{stock}")
            archive = zipfile.ZipFile(io.BytesIO(members[0].download("Download them all")))
            index = pd.read_csv(archive.open("indices.csv")).groupby("year")["index"]
            assert index.size().tolist() == [3, 3, 3]
            assert round(index.mean()[2022] / index.mean()[2020], 4) == growth


def signed_in(browser, server, name):
    person = Person(browser, server.url)
    person.page.goto("/sign-in")
    person.field("Account name").focus()
    person.type_in_turn(name, PASSWORD)
    person.sees("Sign out")
    return person


def name_stocks(office):
    office.follow("Stocks")
    office.field("Stock 1").fill("Saury")
    office.press("Rename")
    office.field("Name").fill("Sardine")
    office.press("Add the stock")
    expect(office.field("Stock 2")).to_have_value("Sardine")
    office.look("y01-stocks")


def call(office, stock, last_year):
    office.follow("Data calls")
    office.field("Stock").select_option(label=stock)
    for label, text in (("First year", 2020), ("Last year", last_year), ("Deadline", "2099-03-31")):
        office.field(label).fill(str(text))
    office.page.locator("[name=product][value=cells]").uncheck()
    office.press("Make the call")
    office.sees(f"{stock}, 2020 to {last_year}")


def deliver(person):
    """One file serves both stocks. Gives the pages of the two runs."""
    person.follow("Data calls")
    person.look("y02-due")
    person.follow("Logbooks")
    person.sees("is due by 2099-03-31")
    person.choose_file("Logbook file", "2021.csv", two_species((2020, 2021)))
    person.press("Upload and check")
    runs = []
    for stock, species in STOCKS.items():
        if runs:
            person.follow("Logbooks")
            person.follow("2021.csv")
            person.press("Use it for this stock")
        person.sees("Please say which is right")
        person.look("y03-question")
        person.page.get_by_role("radio", name=species).check()
        person.press("Use these answers")
        person.sees("32 of 32 rows are accepted")
        person.press("Confirm columns and formats")
        person.follow("Make indices from it")
        for method in person.page.locator("[name=method]").all():
            method.set_checked(method.get_attribute("value") == "nominal")
        person.press("Start the run")
        release(person, f"y04-run-{stock}")
        runs.append(person.page.url)
    return runs


def release(person, picture):
    person.sees("Release to the commission")
    person.look(picture)
    person.press("Release nominal")
    person.sees("See it as others do")


def send_back(office, korea):
    office.follow("Released")
    office.page.get_by_text("Return Korea nominal with a comment").click()
    office.field("Comment").fill("Please add the new year.")
    office.press("Return it")
    office.sees("Returned by the secretariat")
    office.follow("Data calls")
    office.look("y05-deliveries")
    korea.follow("Data calls")
    korea.sees("Please add the new year.")
    korea.look("y06-returned")


def update(person, run):
    person.page.goto(run)
    person.choose_file("New logbook file", "2022.csv", two_species((2022,)))
    person.press("Update")
    expect(person.page.get_by_role("row", name=re.compile(r"^2022 16 0 0"))).to_be_visible()
    release(person, "y07-update")
