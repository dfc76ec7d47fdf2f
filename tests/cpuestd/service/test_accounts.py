"""Signing in, invitations, tokens, and the forms' protection."""

import zipfile
from datetime import timedelta

import pytest
from sqlalchemy import select

from cpuestd.service.accounts import setup_path
from cpuestd.service.store.backup import back_up
from cpuestd.service.store.tables import AccountRow, AttemptRow, CredentialRow
from tests.cpuestd.service.clients import PASSWORD, User, csrf, join, send_form, sign_in


def account(site, name):
    return next(one for one in site.secretariat.get("/accounts")["items"] if one["name"] == name)


def age(site, table, column, **by):
    with site.store.writing() as db:
        for row in db.scalars(select(table)):
            if getattr(row, column):
                setattr(row, column, getattr(row, column) - timedelta(**by))


def test_the_first_account_is_made_once_by_the_latest_link(opened, new_database, tmp_path):
    with opened(tmp_path, new_database()) as site:
        stale, link = setup_path(site.store), setup_path(site.store)
        assert [site.http.get(path).status_code for path in (stale, "/welcome", link)] == [404, 404, 200]
        assert send_form(site.http, link, name="office", password="short", again="short").status_code == 422
        assert send_form(site.http, link, name="office", password=PASSWORD, again="other").status_code == 422
        assert join(site.http, link, "Office").get("/me")["member"] is None
        assert send_form(site.http, link, name="second", password=PASSWORD, again=PASSWORD).status_code == 404
        assert setup_path(site.store) is None


def test_no_secret_is_stored(site, tmp_path):
    sign_in(site.http, "japan")
    invitation = site.secretariat.post("/accounts", name="russia", member="Russia")["path"].partition("=")[2]
    back_up(site.store, tmp_path / "all.zip")
    stored = zipfile.ZipFile(tmp_path / "all.zip").read("database.json").decode()
    assert "$argon2id$" in stored
    for secret in (PASSWORD, site.japan.token, site.http.cookies["cpuestd"], invitation):
        assert secret not in stored


def test_guessing_is_stopped_for_a_while(site):
    assert [sign_in(site.http, "japan", "wrong").status_code for _ in range(6)] == [401] * 5 + [429]
    assert sign_in(site.http, "JAPAN").status_code == 429
    assert site.http.post("/api/tokens", auth=("japan", PASSWORD), json={"label": "x"}).status_code == 429
    assert sign_in(site.http, "korea").status_code == 303
    age(site, AttemptRow, "created", minutes=16)
    assert sign_in(site.http, "japan").status_code == 303


def test_one_address_cannot_try_many_names(site):
    tries = [site.http.post("/api/tokens", auth=(f"name{n}\0", "x"), json={}).status_code for n in range(31)]
    assert tries == [401] * 30 + [429]
    assert "name0" not in str(site.secretariat.get("/audit")), "a mistyped name may be a password"


def test_a_session_is_new_at_sign_in_and_ends(site):
    csrf(site.http)
    before = site.http.cookies["cpuestd"]
    cookie = sign_in(site.http, "japan").headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=lax" in cookie and before not in cookie
    session = {"Cookie": f"cpuestd={site.http.cookies['cpuestd']}"}
    assert site.http.get("/api/me", headers=session).json()["member"] == "Japan"
    send_form(site.http, "/sign-out")
    assert site.http.get("/api/me", headers=session).status_code == 401
    sign_in(site.http, "japan")
    age(site, CredentialRow, "expires", hours=13)
    assert site.http.get("/api/me").status_code == 401
    assert site.japan.get("/me")["name"] == "japan"


def test_behind_tls_the_cookie_is_secure(site):
    assert "Secure" in site.http.get("https://testserver/sign-in").headers["set-cookie"]


def test_signing_in_leads_only_to_our_own_pages(site):
    for wanted, reached in {"/jobs": "/jobs", "//elsewhere": "/", "/%5Celsewhere": "/", "http:elsewhere": "/"}.items():
        response = send_form(site.http, f"/sign-in?next={wanted}", name="japan", password=PASSWORD)
        assert response.headers["location"] == reached


def test_a_revoked_token_and_a_disabled_account_open_nothing(site):
    second = site.japan.post("/tokens", label="second")
    site.secretariat.post(f"/tokens/{second['id']}/revoke")
    assert User(site.http, second["secret"]).send("GET", "/me").status_code == 401
    sign_in(site.http, "japan")
    for active in (False, True):
        site.secretariat.send("PATCH", f"/accounts/{account(site, 'japan')['id']}", json={"active": active})
        assert site.japan.send("GET", "/me").status_code == site.http.get("/api/me").status_code == 401
        assert sign_in(site.http, "japan").status_code == (303 if active else 401)
    own = site.secretariat.send("PATCH", f"/accounts/{account(site, 'office')['id']}", json={"active": False})
    assert own.status_code == 409


def test_a_new_password_link_cannot_be_used_unnoticed(site):
    link = site.secretariat.post(f"/accounts/{account(site, 'japan')['id']}/invitation")["path"]
    assert site.japan.get("/audit")["items"][0]["action"] == "password link made"
    assert {event["member"] for event in site.japan.get("/audit")["items"]} == {"Japan"}
    join(site.http, link, "japan")
    assert site.japan.send("GET", "/me").status_code == 401


def test_changing_the_password_needs_the_old_one(site):
    sign_in(site.http, "japan")
    new = {"password": "another long password", "again": "another long password"}
    assert send_form(site.http, "/account/password", old="wrong", **new).status_code == 401
    assert send_form(site.http, "/account/password", old=PASSWORD, **new).status_code == 303
    assert sign_in(site.http, "japan").status_code == 401
    assert sign_in(site.http, "japan", new["password"]).status_code == 303


def test_names(site):
    assert site.secretariat.post("/accounts", name="Second", member="JAPAN")["account"]["member"] == "Japan"
    refused = {("JAPAN", "Japan"): 409, ("a b", "Japan"): 422, ("x", ""): 422, ("x", "=1+1"): 422, ("x", "a\0"): 422}
    for (name, member), status in refused.items():
        assert site.secretariat.send("POST", "/accounts", json={"name": name, "member": member}).status_code == status
    assert site.secretariat.send("POST", "/accounts", json={"name": "x"}).status_code == 422, "no role by default"
    with site.store.reading() as db:
        assert len(db.scalars(select(AccountRow)).all()) == 4


@pytest.mark.parametrize("new_database", ["sqlite"], indirect=True)
def test_the_console_can_reset_a_password(site, cli):
    assert "Did you mean 'office'" in cli("reset-password", "ofice", "--data", site.store.folder).stderr
    link = cli("reset-password", "office", "--data", site.store.folder).stdout.split()[-1]
    assert join(site.http, link, "office").get("/me")["name"] == "office"
