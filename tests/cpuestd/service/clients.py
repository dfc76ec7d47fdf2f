"""The service's users, for tests: through the API, through forms, and against a server process."""

import os
import re
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

PASSWORD = "a long enough password"
GLM = {"method": "glm", "diagnostics": False}
ROOT = Path(__file__).resolve().parents[3]
SMALL = b"vessel,date,catch,effort\n" + b"".join(
    b"V%d,%d-09-%02d,%d,2\n" % (day % 4, year, day, 3 + day * year % 7) for year in (2020, 2021) for day in range(1, 25)
)


def fleet_logbook(years=(2020, 2021), vessels=3):
    """Invented. Each vessel fishes two cells in two months, and the catch rate is 10 in 2020 and doubles each year."""
    rows = (
        f"V{vessel},JQ-{vessel},{year}-0{month}-1{place},{lat},155.55,{10 * 2 ** (year - 2020)},1\n"
        for year in years
        for vessel in range(vessels)
        for month in (8, 9)
        for place, lat in enumerate((41.55, 43.55))
    )
    return f"vessel,call_sign,date,lat,lon,catch,effort\n{''.join(rows)}".encode()


def until(look, seconds=240):
    """The first answer of `look` that is true."""
    began = time.monotonic()
    while not (answer := look()):
        waited = time.monotonic() - began
        assert waited < seconds, "it never happened"
        time.sleep(min(0.05 + waited / 5, 1))
    return answer


@dataclass
class User:
    """An API client. `http` is an httpx client, or FastAPI's TestClient."""

    http: object
    token: str

    def send(self, method, path, **arguments):
        headers = {"Authorization": f"Bearer {self.token}"} | arguments.pop("headers", {})
        return self.http.request(method, f"/api{path}", headers=headers, **arguments)

    def get(self, path, **params):
        return _accepted(self.send("GET", path, params=params)).json()

    def download(self, path):
        return _accepted(self.send("GET", path)).content

    def post(self, path, **body):
        return _accepted(self.send("POST", path, json=body or None)).json()

    def upload(self, content, name="logbook.csv", path="/submissions", **fields):
        return _accepted(self.send("POST", path, files={"file": (name, content)}, data=fields)).json()

    def ended(self, job):
        return until(lambda: (now := self.get(f"/jobs/{job['id']}"))["finished"] and now)

    def done(self, job):
        job = self.ended(job)
        assert job["state"] == "done", job["problem"]
        return job

    def checked(self, submission):
        self.ended(submission["check"])
        return self.get(f"/submissions/{submission['id']}")

    def accept(self, content, name="logbook.csv", **fields):
        submission = self.checked(self.upload(content, name, **fields))
        return self.post(f"/submissions/{submission['id']}/confirm")

    def share(self, submissions, **settings):
        job = self.done(self.post("/cells", submissions=submissions, **settings))
        return self.post("/releases", job=job["id"], name=job["offers"][0]["name"])

    def publish(self, content, name="area.geojson"):
        area = self.upload(content, name, "/areas")
        self.done(area["check"])
        return self.post(f"/areas/{area['id']}/publish")

    def invite(self, name, member):
        return join(self.http, self.post("/accounts", name=name, member=member)["path"], name)


def _accepted(response):
    assert response.is_success, response.text
    return response


def csrf(http, path="/sign-in"):
    return re.search('name="csrf" value="(.*?)"', http.get(path).text)[1]


def send_form(http, path, files=None, **fields):
    return http.post(path, data={"csrf": csrf(http), **fields}, files=files, follow_redirects=False)


def sign_in(http, name, password=PASSWORD):
    return send_form(http, "/sign-in", name=name, password=password)


def join(http, invitation, name):
    """Take up an invitation, and make a token."""
    assert send_form(http, invitation, name=name, password=PASSWORD, again=PASSWORD).status_code == 303
    http.cookies.clear()
    return User(
        http, _accepted(http.post("/api/tokens", auth=(name, PASSWORD), json={"label": "test"})).json()["secret"]
    )


class Server:
    """`cpuestd serve` on a free port of the loopback address, in the ASCII locale that a system service may get."""

    def __init__(self, folder, *flags):
        command = [sys.executable, "-m", "cpuestd", "serve", "--port", "0", "--data", str(folder), *flags]
        environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8", cwd=ROOT, env=environment)
        self.url = re.search(r"http://\S+", self.process.stdout.readline())[0]
        self.http = httpx.Client(base_url=self.url, timeout=60, trust_env=False)

    def setup_path(self):
        self.process.stdout.readline()
        return self.process.stdout.readline().strip().removeprefix(self.url)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        self.process.terminate()
        self.process.communicate(timeout=60)
