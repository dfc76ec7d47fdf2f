"""The check of a boundary file, which may not lead the server to open anything else."""

import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from cpuestd.evaluation.simulation.example import outline_files


@pytest.fixture
def mock(boundary):
    """A server on loopback that has a sound boundary, and notes who asks for it."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(boundary())

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server
        server.shutdown()


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_a_shapefiles_parts_are_sent_together(site):
    office, parts = site.secretariat, [("file", part) for part in outline_files("sketch").items()]
    area = office.send("POST", "/areas", files=parts, data={"note": "A sketch"}).json()
    assert office.send("POST", f"/areas/{area['id']}/publish").status_code == 409, "it is not checked yet"
    with site.working():
        assert "report.html" in office.done(area["check"])["files"]
    assert [office.post(f"/areas/{area['id']}/publish")["version"] for _ in range(2)] == [1, 1]
    (seen,) = site.japan.get("/areas")["items"]
    assert (seen["name"], seen["note"], seen["current"], seen["check"]) == ("sketch.zip", "A sketch", True, None)
    assert office.send("POST", "/areas", files={"file": ("area.vrt", b"<a/>")}).status_code == 422


@pytest.mark.parametrize("new_database", ["sqlite"], indirect=True)
def test_a_file_that_points_elsewhere_is_refused_and_nothing_is_opened(site, mock, boundary, tmp_path):
    url = f"http://127.0.0.1:{mock.server_port}/area.geojson"
    (local := tmp_path / "area.geojson").write_bytes(boundary())
    vrt = (
        '<OGRVRTDataSource><OGRVRTLayer name="area"><SrcDataSource>{}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>'
    )
    linked = json.loads(boundary()) | {"crs": {"type": "link", "properties": {"href": url, "type": "proj4"}}}
    named = json.loads(boundary()) | {"crs": {"type": "name", "properties": {"name": url}}}
    files = [
        ("a.geojson", vrt.format(local)),
        ("a.gpkg", vrt.format(f"/vsicurl/{url}")),
        ("a.json", url),
        ("a.zip", zipped({"a.shp": vrt.format(url), "a.vrt": vrt.format(local)})),
        ("a.zip", zipped({f"{'../' * 12}{tmp_path}/escaped.shp": b"x"})),
        ("a.geojson", json.dumps(linked)),
        ("a.geojson", json.dumps(named)),
    ]
    with site.working():
        for name, content in files:
            area = site.secretariat.upload(content, name, "/areas")
            check = site.secretariat.ended(area["check"])
            assert check["state"] == "failed" and name in check["problem"], check
            assert site.secretariat.send("POST", f"/areas/{area['id']}/publish").status_code == 409
    assert mock.asked == [] and not (tmp_path / "escaped.shp").exists()
