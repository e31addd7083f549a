import socket

import pytest

from emdfast.records import read


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    """Keep every test on this machine, and away from the user's cache."""
    resolve = socket.getaddrinfo

    def loopback_only(host, *args, **kwargs):
        if host != "127.0.0.1":
            pytest.fail(f"a test tried to reach {host}")
        return resolve(host, *args, **kwargs)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("EMDFAST_CACHE", str(tmp_path / ".cache"))


@pytest.fixture
def load(tmp_path):
    """Read text or bytes as a file."""

    def load(content, **options):
        path = tmp_path / "ECG.CSV"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **options)

    return load
