"""The client and the loader on Windows, against the service that TERMCURVE_URL names."""

import _winapi
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

from termcurve import Client

LOAD = [sys.executable, "-m", "termcurve", "load"]
FULL = [Path(sys.executable).parents[1] / "full" / "python.exe", "-m", "app.cli"]
CTRL_C = """import ctypes, sys
kernel = ctypes.WinDLL("kernel32")
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)"""


@pytest.fixture
def client():
    with Client() as client:
        yield client


@pytest.fixture
def name():
    return uuid.uuid4().hex


def rates(path, day, rate):
    path.write_bytes(f"date,1 Yr,30 Yr\r\n2024-06-{day},{rate},{rate}\r\n".encode("utf-8-sig"))
    return path


def run(*words, **more):
    words = list(map(str, words))
    return subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, timeout=120, **more)


@contextmanager
def as_excel(path, share):
    """Open for writing, with its owner's file beside it."""
    access = _winapi.GENERIC_READ | _winapi.GENERIC_WRITE
    handle = _winapi.CreateFile(str(path), access, share, 0, _winapi.OPEN_EXISTING, 0, 0)
    path.with_name(f"~${path.name}").write_bytes(b"\x05Owner" + b" " * 159)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


@contextmanager
def watching(folder, name):
    log = folder.with_name("log.txt")

    def said(words):
        deadline = time.monotonic() + 60
        while words not in (text := log.read_text(errors="replace")):
            assert time.monotonic() < deadline and process.poll() is None, text
            time.sleep(0.1)
        return text

    with log.open("w") as out:
        process = subprocess.Popen(
            [*LOAD, "--watch", str(folder), "--curve", name],
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=out,
            creationflags=subprocess.CREATE_NO_WINDOW,
        )
    try:
        said("Watching")
        yield process, said
    finally:
        process.kill()
        process.wait()


def test_the_client_takes_a_windows_path(client, name, tmp_path):
    path = rates(tmp_path / "Zinsen für 株式.csv", 11, 4)
    assert (sys.platform, "\\" in str(path)) == ("win32", True)
    client.publish(name, str(path))
    (payments := tmp_path / "plan.csv").write_text("time,amount\n10,1000\n")
    value = client.value(payments, valuation_date="2024-06-11", discount={"curve": name})
    assert value.present_value == pytest.approx(1000 / 1.02**20)


def test_a_pattern_and_names_that_the_code_page_lacks(client, name, tmp_path):
    rates(tmp_path / "株式 Ж.CSV", 10, 3)
    rates(tmp_path / "plain.csv", 11, 4)
    (tmp_path / "~$plain.csv").write_bytes(b"\0\0")
    result = run(*LOAD, "*.csv", "--curve", name, cwd=tmp_path)
    assert (result.returncode, result.stdout.count(b"1 accepted")) == (0, 2), result
    assert len(client.history(name, 5).rows) == 2


def test_a_locked_file_does_not_stop_the_others(client, name, tmp_path):
    rates(tmp_path / "b.csv", 11, 4)
    with as_excel(rates(tmp_path / "a.csv", 10, 3), share=0):
        result = run(*LOAD, tmp_path, "--curve", name)
    assert (result.returncode, b"a.csv: cannot be read" in result.stdout) == (1, True), result
    assert len(client.history(name, 5).rows) == 1


@pytest.mark.parametrize("share", [0, 1], ids=["alone", "with readers"])
def test_a_watched_workbook_waits_until_excel_closes_it(client, name, tmp_path, share):
    (folder := tmp_path / "Dépôt").mkdir()
    with watching(folder, name) as (_, said):
        with as_excel(rates(folder / "open.csv", 10, 3), share):
            rates(folder / "other.csv", 11, 4)
            said("open.csv: is open in another program")
            said("other.csv: ")
            assert len(client.history(name, 5).rows) == 1
        text = said("2024-06-10")  # though its owner's file is left behind
    assert (text.count("is open"), "~$" in text, len(client.history(name, 5).rows)) == (1, False, 2)


def test_ctrl_c_ends_a_watcher_without_a_traceback(name, tmp_path):
    (folder := tmp_path / "drop").mkdir()
    with watching(folder, name) as (process, said):
        sent = run(sys.executable, "-c", CTRL_C, process.pid)
        assert sent.returncode == 0, sent
        assert (process.wait(20), "Traceback" in said("Watching")) == (130, False)


@pytest.mark.parametrize("words", ["serve --demo", "keys list", "backup a.zip", "feeds on"])
def test_the_full_package_says_where_the_service_runs(words):
    result = run(*FULL, *words.split())
    assert (result.returncode, len(result.stderr.splitlines())) == (1, 1), result
    assert b"WSL or Docker" in result.stderr


def test_the_full_package_loads_and_withdraws(client, name, tmp_path):
    assert run(*FULL, "load", rates(tmp_path / "a.csv", 11, 4), "--curve", name).returncode == 0
    assert client.spot(name, 5).points[0].rate_pct == pytest.approx(4)
    assert b"Withdrew" in run(*FULL, "withdraw", "--curve", name).stdout
