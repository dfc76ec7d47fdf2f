"""Twenty members upload and poll while a million-record job runs. Nothing may be lost, and no request may fail.

It starts its own server on loopback, in a temporary folder, with simulated logbooks, and stops within three minutes.

    python benchmarks/service_load.py [--database postgresql://...an empty database]
"""

import argparse
import io
import re
import secrets
import ssl
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import numpy as np
import pandas as pd
import pyarrow.csv

import cpuestd

CLIENTS = 20
UPLOADS_EACH = 3
UPLOAD_RECORDS = 5_000
BIG_RECORDS = 1_000_000
POLL_SECONDS = 0.5
POLLS_BETWEEN_UPLOADS = 6
DEADLINE = time.monotonic() + 170
_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # unused on loopback, and quicker than loading certificates
PASSWORD = secrets.token_hex(12)


class Client:
    """Every answer that is no success raises, and so fails the test."""

    def __init__(self, url, invitation, name):
        self.http = httpx.Client(base_url=url, timeout=30, trust_env=False, verify=_NO_TLS)
        self.seconds = defaultdict(list)
        csrf = re.search('name="csrf" value="(.*?)"', self.http.get(invitation).text)[1]
        self.http.post(invitation, data={"csrf": csrf, "name": name, "password": PASSWORD, "again": PASSWORD})
        token = self.send("POST", "/api/tokens", auth=(name, PASSWORD), json={"label": "load test"}).json()
        self.http.headers["Authorization"] = f"Bearer {token['secret']}"

    def send(self, method, path, timed_as=None, **content):
        if time.monotonic() > DEADLINE:
            raise TimeoutError("The load test has run out of time; the machine is too busy.")
        began = time.perf_counter()
        response = self.http.request(method, path, **content).raise_for_status()
        if timed_as:
            self.seconds[timed_as].append(time.perf_counter() - began)
        return response

    def upload(self, content, timed_as=None):
        return self.send("POST", "/api/submissions", timed_as, files={"file": ("simulated.csv", content)}).json()

    def wait(self, job, *states):
        while (job := self.send("GET", f"/api/jobs/{job['id']}").json())["state"] not in states:
            if job["finished"]:
                raise RuntimeError(f"{job['title']}: {job['state']}. {job['problem']}")
            time.sleep(POLL_SECONDS / 2)
        return job


@contextmanager
def server(database):
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--port", "0", "--data", folder, *(["--database", database] if database else [])]
        with subprocess.Popen(
            [sys.executable, "-m", "cpuestd", "serve", *flags], stdout=subprocess.PIPE, text=True
        ) as run:
            try:
                yield re.search(r"(http://[^/\s]+)(/\S+)", "".join(run.stdout.readline() for _ in range(3))).groups()
            finally:
                run.terminate()


def logbooks():
    """The big one is nine or so copies of a fleet, each with its own vessels."""
    fleet = cpuestd.simulate(seed=1).logbook.astype({"date": "str"})
    copies = [fleet.assign(vessel=f"{n}-" + fleet["vessel"]) for n in range(BIG_RECORDS // len(fleet) + 1)]
    small = [fleet.sample(UPLOAD_RECORDS, random_state=seed) for seed in range(CLIENTS * UPLOADS_EACH)]
    return [as_csv(table) for table in (pd.concat(copies).head(BIG_RECORDS), *small)]


def as_csv(table):
    text = io.BytesIO()
    pyarrow.csv.write_csv(pyarrow.Table.from_pandas(table, preserve_index=False), text)
    return text.getvalue()


def act_as_member(client, files, is_running):
    """Upload each file and poll in between, then go on polling until the big job ends."""
    sent, during = {}, 0
    while files or is_running():
        if files:
            content = files.pop()
            submission = client.upload(content, "Upload")
            sent[submission["id"]], during = content, during + is_running()
        for _ in range(POLLS_BETWEEN_UPLOADS):
            client.send("GET", f"/api/jobs/{submission['check']['id']}", "Poll a job")
            time.sleep(POLL_SECONDS)
        client.send("GET", "/api/submissions", "List submissions")
        client.send("GET", f"/submissions/{submission['id']}", "Page of a submission")
    return sent, during


def count_lost(client, sent):
    """An upload is kept if it is listed, comes back byte for byte, and has had every row checked."""
    kept = 0
    for listed in client.send("GET", "/api/submissions").json()["items"]:
        client.wait(listed["check"], "done")
        path = f"/api/submissions/{listed['id']}"
        whole = client.send("GET", path).json()["summary"]["rows"] == UPLOAD_RECORDS
        kept += whole and client.send("GET", f"{path}/file").content == sent[listed["id"]]
    return len(sent) - kept


def start_big_job(client, content):
    submission = client.upload(content)
    client.wait(submission["check"], "done")
    accepted = client.send("POST", f"/api/submissions/{submission['id']}/confirm").json()["summary"]["accepted"]
    request = {"submissions": [submission["id"]], "index": [{"method": "glm"}, {"method": "nominal"}]}
    return client.wait(client.send("POST", "/api/runs", json=request).json(), "running"), accepted


def show_latencies(clients):
    print("| Request | Count | Median, ms | 95%, ms | Slowest, ms |\n|---|---|---|---|---|")
    for name in clients[0].seconds:
        times = 1000 * np.concatenate([client.seconds[name] for client in clients])
        print(
            f"| {name} | {len(times):,} | {np.median(times):.0f} | {np.quantile(times, 0.95):.0f} | {times.max():.0f} |"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--database", metavar="URL")
    with server(parser.parse_args().database) as (url, setup):
        big, *small = logbooks()
        office = Client(url, setup, "office")
        names = [f"member{number}" for number in range(CLIENTS + 1)]
        links = [office.send("POST", "/api/accounts", json={"name": name, "member": name}).json() for name in names]
        owner, *clients = (Client(url, link["path"], name) for link, name in zip(links, names, strict=True))
        job, records = start_big_job(owner, big)
        with ThreadPoolExecutor(CLIENTS + 1) as pool:
            finished = pool.submit(owner.wait, job, "done")
            shares = [small[place::CLIENTS] for place in range(CLIENTS)]
            results = list(pool.map(lambda *own: act_as_member(*own, finished.running), clients, shares))
        took = pd.Timestamp(finished.result()["finished"]) - pd.Timestamp(job["started"])
        lost = sum(count_lost(client, sent) for client, (sent, _) in zip(clients, results, strict=True))
    show_latencies(clients)
    print(f"\nThe job on {records:,} simulated records ({len(big) / 1e6:.0f} MB) took {took.total_seconds():.0f} s.")
    print(f"Uploads: {len(small)} of {len(small[0]) / 1e3:.0f} kB, {sum(n for _, n in results)} while the job ran.")
    print(f"Lost: {lost}. No request failed.")
    return 1 if lost else 0


if __name__ == "__main__":
    sys.exit(main())
