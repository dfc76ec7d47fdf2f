"""Every route, tried on Japan's things by nobody, by another member, by the secretariat and by Japan."""

import io
import re
import zipfile

import pytest

from cpuestd.service.web.app import API, PAGES
from cpuestd.service.web.gate import OPEN
from tests.cpuestd.service.clients import PASSWORD, SMALL, csrf, sign_in

# The status for Korea, for the secretariat and for Japan. Routes are tried in this order.
OWNERS = (404, 404, 200)
ANYONE = (200, 200, 200)
OFFICE = (403, 200, 403)
MEMBERS = (200, 403, 200)
EXPECTED = {
    "GET /api/me": ANYONE,
    "GET /api/accounts": ANYONE,
    "GET /api/tokens": ANYONE,
    "GET /api/audit": ANYONE,
    "GET /api/members": OFFICE,
    "GET /api/submissions": MEMBERS,
    "GET /api/submissions/{submission_id}": OWNERS,
    "GET /api/submissions/{submission_id}/file": OWNERS,
    "GET /api/submissions/{submission_id}/findings": OWNERS,
    "GET /api/jobs": ANYONE,
    "GET /api/jobs/{job_id}": OWNERS,
    "GET /api/jobs/{job_id}/inputs/{name}": OWNERS,
    "GET /api/jobs/{job_id}/files/{name:path}": OWNERS,
    "GET /api/jobs/{job_id}/archive": OWNERS,
    "GET /api/releases": ANYONE,
    "GET /api/releases/{release_id}": (404, 200, 200),
    "GET /api/releases/{release_id}/files/{name}": (404, 200, 200),
    "GET /api/areas": ANYONE,
    "GET /api/areas/{area_id}": ANYONE,
    "GET /api/areas/{area_id}/file": ANYONE,
    "GET /api/stocks": ANYONE,
    "GET /api/stocks/{stock_id}": ANYONE,
    "GET /api/stocks/{stock_id}/chart": ANYONE,
    "GET /api/stocks/{stock_id}/archive": ANYONE,
    "GET /api/calls": ANYONE,
    "GET /api/calls/{call_id}": (404, 200, 200),
    "GET /api/calls/{call_id}/workbook": (404, 200, 200),
    "GET /api/files": ANYONE,
    "GET /api/files/{file_id}/file": OWNERS,
    "GET /stocks": OFFICE,
    "GET /calls": ANYONE,
    "GET /files": ANYONE,
    "GET /": (303, 303, 303),
    "GET /sign-in": ANYONE,
    "GET /welcome": (404, 404, 404),
    "GET /account": ANYONE,
    "GET /accounts": OFFICE,
    "GET /audit": ANYONE,
    "GET /members": OFFICE,
    "GET /submissions": MEMBERS,
    "GET /submissions/{submission_id}": OWNERS,
    "GET /runs": MEMBERS,
    "GET /cells": MEMBERS,
    "GET /jobs": ANYONE,
    "GET /jobs/{job_id}": OWNERS,
    "GET /releases": ANYONE,
    "GET /joint-indices": OFFICE,
    "GET /assessments": OFFICE,
    "GET /areas": ANYONE,
    "GET /areas/{area_id}": ANYONE,
    "POST /api/accounts": (403, 201, 403),
    "PATCH /api/accounts/{account_id}": OFFICE,
    "POST /api/accounts/{account_id}/invitation": (403, 201, 403),
    "POST /api/tokens": (201, 201, 201),
    "POST /api/tokens/{token_id}/revoke": (404, 200, 200),
    "POST /api/submissions": (404, 403, 201),
    "POST /api/submissions/{submission_id}/confirm": OWNERS,
    "POST /api/runs": (404, 403, 202),
    "POST /api/cells": (404, 403, 202),
    "POST /api/comparisons": (403, 202, 403),
    "POST /api/joint-indices": (403, 202, 403),
    "POST /api/assessments": (403, 202, 403),
    "POST /api/jobs/{job_id}/cancel": (404, 404, 409),
    "POST /api/releases": (404, 404, 201),
    "POST /api/areas": (403, 201, 403),
    "POST /api/areas/{area_id}/publish": OFFICE,
    "POST /api/stocks": (403, 201, 403),
    "PATCH /api/stocks/{stock_id}": OFFICE,
    "POST /api/calls": (403, 201, 403),
    "POST /api/calls/{call_id}/close": OFFICE,
    "POST /api/files": (201, 201, 201),
    "POST /api/jobs/{job_id}/repeat": (404, 404, 202),
    "POST /api/jobs/{job_id}/update": (404, 404, 202),
    "POST /api/submissions/{submission_id}/copy": (404, 404, 201),
    "POST /stocks": (403, 303, 403),
    "POST /calls": (403, 303, 403),
    "POST /calls/{call_id}/close": (403, 303, 403),
    "POST /files": (303, 303, 303),
    "POST /jobs/{job_id}/update": (404, 404, 303),
    "POST /submissions/{submission_id}/copy": (404, 404, 303),
    "POST /accounts/{account_id}/can-release": (403, 303, 403),
    "POST /accounts": OFFICE,
    "POST /accounts/{account_id}/active": (403, 303, 403),
    "POST /accounts/{account_id}/invitation": OFFICE,
    "POST /tokens": ANYONE,
    "POST /tokens/{token_id}/revoke": (404, 303, 303),
    "POST /submissions": (404, 403, 303),
    "POST /runs": (404, 403, 303),
    "POST /cells": (404, 403, 303),
    "POST /submissions/{submission_id}/confirm": (404, 404, 303),
    "POST /comparisons": (403, 303, 403),
    "POST /joint-indices": (403, 303, 403),
    "POST /assessments": (403, 303, 403),
    "POST /jobs/{job_id}/cancel": (404, 404, 409),
    "POST /jobs/{job_id}/release": (404, 404, 303),
    "POST /areas": (403, 303, 403),
    "POST /areas/{area_id}/publish": (403, 303, 403),
    "POST /api/releases/{release_id}/return": OFFICE,
    "POST /releases/{release_id}/return": (403, 303, 403),
    "POST /submissions/{submission_id}/answers": (404, 404, 303),
    "DELETE /api/submissions/{submission_id}": (404, 404, 409),
    "POST /submissions/{submission_id}/delete": (404, 404, 409),
    "DELETE /api/files/{file_id}": (404, 404, 204),
    "POST /files/{file_id}/delete": (404, 404, 404),
    "POST /api/releases/{release_id}/withdraw": OWNERS,
    "POST /releases/{release_id}/withdraw": (404, 404, 303),
    "POST /welcome": (404, 404, 404),
    "POST /sign-in": (401, 401, 401),
    "POST /account/password": (401, 401, 401),
    "POST /sign-out": (303, 303, 303),
}
PRIVATE = re.compile(rb"Hidden-|private-name")
CATCH = "year,catch\n" + "".join(f"{year},100\n" for year in range(2001, 2007))


@pytest.fixture
def requests(busy_site, season, boundary):
    """Each route's address and content, as Japan or the secretariat would rightly send them."""
    submission, run = season.submission["id"], season.run["id"]
    cells, indices = [one["id"] for one in season.cells], [season.glm["id"], season.rfp["id"]]
    call = {"first_year": 2001, "last_year": 2006, "deadline": "2030-01-01"}
    stock = busy_site.secretariat.post("/stocks", name="Mackerel")["id"]
    identifiers = {
        "stock_id": busy_site.japan.get(f"/jobs/{run}")["stock"],
        "call_id": busy_site.secretariat.post("/calls", **call, members=["Japan"])["id"],
        "file_id": busy_site.japan.upload(b"vessel,length\nHidden-1,30\n", "private-name-register.csv", "/files")["id"],
        "submission_id": submission,
        "job_id": run,
        "release_id": cells[0],
        "area_id": season.area["id"],
        "account_id": busy_site.japan.get("/me")["account_id"],
        "token_id": busy_site.japan.post("/tokens", label="spare")["id"],
    }
    bodies = {
        "accounts": {"name": "new", "member": "Japan"},
        "accounts/{account_id}": {"active": True},
        "tokens": {"label": "new"},
        "runs": {"submissions": [submission], "index": [{"method": "nominal"}]},
        "cells": {"submissions": [submission]},
        "comparisons": {"releases": indices},
        "joint-indices": {"releases": cells},
        "assessments": {"releases": indices, "catch": CATCH},
        "releases": {"job": run, "name": "glm"},
        "releases/{release_id}/return": {"comment": "Too coarse"},
        "stocks": {"name": "Sardine"},
        "stocks/{stock_id}": {"name": "Saury"},
        "calls": call,
        "submissions/{submission_id}/copy": {"stock": stock},
    }
    form = {"name": "glm", "member": "Japan", "label": "new", "active": "yes", "title": "New", "method": "nominal"}
    form |= {"submission": submission, "replaces": submission, "catch": CATCH, "password": PASSWORD, "again": PASSWORD}
    form |= call | {"product": "index", "comment": "Too coarse", "can_release": "yes", "stock": stock}
    files = dict.fromkeys(["submissions", "files"], ("new.csv", SMALL))
    files["jobs/{job_id}/update"] = ("next.csv", SMALL.replace(b"2021", b"2022"))
    files["areas"] = ("new.geojson", boundary(171))

    def request(route):
        method, template = route.split()
        name = "private-name.csv" if "inputs" in route else "rfp/gpf.csv" if "path" in route else "cells.csv"
        path = template.replace(":path", "").format(**identifiers, name=name)
        key = template.removeprefix("/api")[1:]
        if method == "GET":
            return method, path, {}
        if path.startswith("/api") and key not in files:
            return method, path, {"json": bodies.get(key)}
        sent = {"data": form | {"release": cells if "joint" in key else indices}}
        return method, path, sent | ({"files": {"file": files[key]}} if key in files else {})

    return {route: request(route) for route in EXPECTED}


def test_no_route_is_left_out():
    routes = [(prefix, route) for prefix, all_ in (("/api", API), ("", PAGES)) for one in all_ for route in one.routes]
    assert {f"{method} {prefix}{route.path}" for prefix, route in routes for method in route.methods} == set(EXPECTED)


def test_nobody_gets_anywhere(busy_site, requests):
    http = busy_site.http
    described = {f"{m.upper()} {path}" for path, ms in http.get("/openapi.json").json()["paths"].items() for m in ms}
    assert described == {route.replace(":path", "") for route in EXPECTED if " /api/" in route}
    for method, path, content in [*requests.values(), ("GET", "/api/", {}), ("DELETE", "/api/unknown", {})]:
        for headers in ({}, {"Authorization": "Bearer wrong", "Cookie": "cpuestd=wrong"}):
            response = http.request(method, path, **content, headers=headers, follow_redirects=False)
            if path.startswith("/api/"):
                assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer"), path
            elif not OPEN.fullmatch(path):
                assert response.headers["location"].startswith("/sign-in"), path


@pytest.mark.parametrize(("place", "role"), list(enumerate(["korea", "secretariat", "japan"])))
def test_each_role_gets_its_own_and_no_more(busy_site, requests, place, role):
    http, user = busy_site.http, getattr(busy_site, role)
    sign_in(http, user.get("/me")["name"])
    token, statuses, seen = csrf(http), {}, b""
    for route, (method, path, content) in requests.items():
        if path.startswith("/api/"):
            response = user.send(method, path.removeprefix("/api"), **content)
        else:
            form = {"data": content["data"] | {"csrf": token}} if content else {}
            response = http.request(method, path, **content | form, follow_redirects=False)
        statuses[route] = response.status_code
        seen += response.content
    assert statuses == {route: expected[place] for route, expected in EXPECTED.items()}
    assert bool(PRIVATE.search(seen)) == (role == "japan")


def test_another_site_cannot_send_anything_with_a_visitors_cookie(busy_site, requests):
    http = busy_site.http
    strangers_token = csrf(http)
    sign_in(http, "japan")
    for method, path, content in (request for request in requests.values() if request[0] != "GET"):
        for token in ({}, {"csrf": strangers_token}):
            form = {"data": content["data"] | token} if "data" in content else {}
            response = http.request(method, path, **content | form, follow_redirects=False)
            assert response.status_code == (401 if path.startswith("/api/") else 403), path
            assert path.startswith("/api/") or "did not come from this service" in response.text


def test_what_is_released_names_no_vessel_and_no_file(busy_site, season):
    own = busy_site.japan.download(f"/jobs/{season.run['id']}/files/rfp/index.json")
    assert set(PRIVATE.findall(own)) == {b"Hidden-", b"private-name"}
    office = busy_site.secretariat
    released = office.get("/releases")["items"]
    assert len(released) == 4
    for release in released:
        for name in release["files"]:
            assert not PRIVATE.search(office.download(f"/releases/{release['id']}/files/{name}"))
    joint = zipfile.ZipFile(io.BytesIO(office.download(f"/jobs/{season.joint['id']}/archive")))
    assert not any(PRIVATE.search(joint.read(name)) for name in joint.namelist())


def test_the_hidden_files_of_a_job_are_not_served(busy_site, season):
    for name in (".overview.json", "..%2Finputs%2Fanalysis.toml", "%00"):
        assert busy_site.japan.send("GET", f"/jobs/{season.run['id']}/files/{name}").status_code == 404
    assert busy_site.japan.send("GET", "/jobs/%00").status_code == 404
