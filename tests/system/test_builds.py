"""Which build of PostgreSQL the embedded server runs."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from app.store.embedded import MAJOR_VERSION, EmbeddedServer
from tests.support.service import command, sql


@pytest.fixture
def open_folder():
    """The server's user cannot enter pytest's own."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name).resolve()


@pytest.fixture
def conda_forge(open_folder):
    if not shutil.which("micromamba"):
        pytest.skip("micromamba is not installed")
    words = ["micromamba", "create", "-qy", "--override-channels", "-c", "conda-forge"]
    subprocess.run([*words, "-p", open_folder / "env", f"postgresql={MAJOR_VERSION}"], check=True)
    return open_folder / "env/bin"


@pytest.fixture
def older(open_folder):
    for name in ("postgres", "initdb", "pg_ctl"):
        (open_folder / name).write_text(f"#!/bin/sh\necho '{name} (PostgreSQL) 15.18'\n")
        (open_folder / name).chmod(0o755)
    return open_folder


def programs_of(service):
    url = EmbeddedServer(service.data_dir, "nobody").url()
    return Path(sql(url, "SELECT setting FROM pg_config WHERE name = 'BINDIR'")[0][0])


def put_on_path(monkeypatch, folder):
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")


def test_an_installed_build_is_preferred_and_data_moves_between_builds(
    start, conda_forge, monkeypatch
):
    put_on_path(monkeypatch, conda_forge)
    service = start(workers=0)
    assert programs_of(service) == conda_forge
    first = service.api.flat({"2024-03-05": 4})
    service.stop()

    monkeypatch.undo()
    service = start(workers=0)
    assert programs_of(service) != conda_forge
    second = service.api.flat({"2024-03-05": 5})
    service.stop()

    service = start(workers=0, postgres_bin=conda_forge)
    assert programs_of(service) == conda_forge
    assert [service.api.rates(name, maturity=1) for name in (first, second)] == [[4], [5]]


def test_another_version_is_passed_over_unless_it_was_asked_for(
    start, older, monkeypatch, tmp_path
):
    refused = command("migrate", data_dir=tmp_path / "data", postgres_bin=older)
    assert refused.returncode == 1
    assert "TERMCURVE_POSTGRES_BIN" in refused.stderr
    put_on_path(monkeypatch, older)
    assert programs_of(start(workers=0)) != older
