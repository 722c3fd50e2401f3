import gzip
import os
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from click.testing import CliRunner

from dpcutfinder.cli import commands
from dpcutfinder.experiments import download

SOUND = (Path(__file__).parents[2] / "data" / "uniform50.tsp").read_bytes()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path)
        if page is None:
            self.send_error(404)
        elif page == "silence":
            self.server.closing.wait()
        else:
            content, length = page if isinstance(page, tuple) else (page, len(page))
            self.send_response(200)
            self.send_header("Content-Length", str(length))
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(lab, monkeypatch):
    """It stands in for the default addresses too, so that no test leaves this machine."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.pages, server.asked, server.closing = {}, [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        sources = (server.url + "/home/{name}.tsp.gz", server.url + "/mirror/{name}.tsp")
        monkeypatch.setattr(download, "SOURCES", sources)
        monkeypatch.setattr(download, "MAX_BYTES", 1 << 20)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.closing.set()
        server.shutdown()


def run(*words):
    return CliRunner().invoke(commands, ["download", *words])


def test_each_name_comes_from_the_first_source_that_has_it(server):
    server.pages = {"/home/a.tsp.gz": gzip.compress(SOUND), "/mirror/b.tsp": SOUND}
    done = run("a", "absent", "b.tsp", "--out", "new/folder")
    assert done.exit_code == 1 and done.stderr.count("HTTP status 404") == 2
    assert {path.name: path.read_bytes() for path in Path("new/folder").iterdir()} == {
        "a.tsp": SOUND,
        "b.tsp": SOUND,
    }
    assert "/mirror/a.tsp" not in server.asked


@pytest.mark.parametrize("tail", ["/mine", "/mine/", "/mine/{name}.tsp"])
def test_from_replaces_the_sources(server, tail):
    server.pages = {"/mine/a.tsp": SOUND}
    assert (
        run("a", "--from", server.url + tail).stdout
        == f".{os.sep}a.tsp, from {server.url}/mine/a.tsp\n"
    )
    assert all(path.startswith("/mine/") for path in server.asked)


@pytest.mark.parametrize(
    ("page", "cause"),
    [
        (b"<html>Down for repairs</html>", "not a TSPLIB instance"),
        (b"1 2\n3 4\n5 9\n", "not a TSPLIB instance"),
        (SOUND[: SOUND.index(b"\n20 ")], "DIMENSION is 50"),
        ((SOUND[:-6], len(SOUND)), "the transfer was cut short"),
        (gzip.compress(SOUND)[:-20], "damaged"),
        (SOUND + b" " * (1 << 20), "limit of 1 MiB"),
        (gzip.compress(SOUND + b" " * (1 << 20)), "limit of 1 MiB"),
        ("silence", "timed out"),
    ],
    ids=range(8),
)
def test_an_unsound_file_replaces_nothing(server, monkeypatch, page, cause):
    if page == "silence":
        monkeypatch.setattr(download, "SILENCE_SECONDS", 0.1)
    server.pages = {"/home/a.tsp.gz": page}
    Path("a.tsp").write_text("mine")
    done = run("a", "--overwrite")
    assert done.exit_code == 1 and cause in done.stderr
    assert os.listdir() == ["a.tsp"] and Path("a.tsp").read_text() == "mine"
    assert server.asked[-1] == "/mirror/a.tsp"


def test_a_transfer_has_a_deadline(server, monkeypatch):
    monkeypatch.setattr(download, "TRANSFER_SECONDS", -1)
    server.pages = {"/mirror/a.tsp": SOUND}
    assert "timed out" in run("a").stderr


def test_a_file_is_replaced_only_on_request(server):
    server.pages = {"/mirror/a.tsp": SOUND}
    Path("a.tsp").write_text("mine")
    assert run("a").exit_code == 0 and not server.asked
    assert run("a", "--overwrite").exit_code == 0 and Path("a.tsp").read_bytes() == SOUND


@pytest.mark.parametrize("words", [["../a"], ["a b"], [""], ["a", "--from", "some/folder"]])
def test_bad_names_and_addresses_are_refused_before_any_request(server, words):
    assert run("a", *words).exit_code == 2
    assert not server.asked and not os.listdir()
