import functools
import hashlib
import http.server
import threading
import zipfile

import pytest

import sahlp_deap as sahlp
from sahlp_deap.instances import download
from sahlp_deap.instances.catalogue import catalogue, families


def test_every_name_loads(data):
    assert len(families()["thesis"]) == 122
    assert len(families()["thesis-small"]) == 110
    assert len(catalogue()) == 360
    for name, entry in catalogue().items():
        instance = sahlp.load(name)
        assert instance.size == entry.nodes
        assert (instance.capacity is not None) == (
            entry.family in ("ap-capacitated", "ma-ap-capacitated", "demo", "hard")
        )


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(sahlp.InputError, match="Did you mean '50TT'"):
        sahlp.load("50tt")


def test_options_override_a_named_instance():
    demo, changed = sahlp.load("demo"), sahlp.load("demo", transfer=0.9, distance_scale=2, forced_hubs=["paris"])
    assert changed.transfer == 0.9
    assert changed.distance[0, 1] == 2 * demo.distance[0, 1]
    assert [changed.names[node] for node in changed.forced_hubs] == ["Paris"]


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    """A loopback server with an archive of our own making."""
    with zipfile.ZipFile(tmp_path / "APdata.zip", "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("AP/10.3", "10 " + "1000 " * 120 + "3 3 0.75 2")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.delenv("SAHLP_DATA", raising=False)
        monkeypatch.setenv("SAHLP_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(download, "BASE_URL", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setitem(
            download.SHA256, "APdata.zip", hashlib.sha256((tmp_path / "APdata.zip").read_bytes()).hexdigest()
        )
        yield server
        server.shutdown()


def test_data_is_downloaded_once(mirror, tmp_path):
    assert sahlp.load("ap10-p2").flow.sum() == 100_000
    (tmp_path / "APdata.zip").unlink()
    assert sahlp.load("ap10-p3").num_hubs == 3


def test_a_download_with_the_wrong_hash_is_refused(mirror, tmp_path):
    (tmp_path / "APdata.zip").write_bytes(b"something else")
    with pytest.raises(sahlp.InputError, match="hash is wrong"):
        sahlp.load("ap10-p2")
    assert not (tmp_path / "cache/data/APdata.zip").exists()


def test_offline_it_says_what_to_get_and_where_to_put_it(mirror):
    mirror.shutdown()
    mirror.server_close()
    with pytest.raises(sahlp.InputError, match=r"Get http.*APdata.zip and save it as .*cache/data/APdata.zip"):
        sahlp.load("ap10-p2")


def test_a_wrong_data_folder_is_named(monkeypatch):
    monkeypatch.setenv("SAHLP_DATA", "nowhere")
    with pytest.raises(sahlp.InputError, match=r"nowhere/AP/.* does not exist"):
        sahlp.load("10L")
