"""The client as a dashboard's author has it: installed, and beside a file named app.py."""

import subprocess
import sys
import sysconfig

import pytest

from tests.support.service import environment
from tests.support.shared import ROOT

DASHBOARD = """
import sys
from termcurve import ApiError, Client, JobFailed

with Client(sys.argv[1]) as client:
    rate: float | None = client.spot(sys.argv[2], 10).points[0].rate_pct
    try:
        client.spot("absent", 10)
    except (ApiError, JobFailed) as error:
        print(rate, type(error).__name__, sys.modules["termcurve"].__file__)
print(sorted({"app", "numpy", "scipy", "sqlalchemy"} & set(sys.modules)))
"""


def run(*words, **more):
    return subprocess.run(words, capture_output=True, text=True, env=environment(), **more)


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    """Has the wheel, and borrows its dependencies without this checkout's own installation."""
    folder = tmp_path_factory.mktemp("wheel")
    run(
        sys.executable,
        "-m",
        "hatchling",
        "build",
        "-t",
        "wheel",
        "-d",
        folder,
        cwd=ROOT,
        check=True,
    )
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv", check=True)
    python, (wheel,) = folder / "venv/bin/python", folder.glob("*.whl")
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        wheel,
        check=True,
    )
    (packages,) = folder.glob("venv/lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return python


def test_the_client_works_beside_an_app_py_and_loads_no_service(python, demo, tmp_path):
    (tmp_path / "app.py").write_text(DASHBOARD)
    result = run(python, "app.py", demo.url, demo.api.flat({"2024-03-05": 4}), cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    rate, error, file, loaded = result.stdout.split(maxsplit=3)
    assert (rate, error, loaded.strip()) == ("4.0", "ApiError", "[]")
    assert file.startswith(str(python.parents[1]))


def test_the_client_is_typed(python, tmp_path):
    (tmp_path / "app.py").write_text(DASHBOARD + 'wrong: str = client.fit("c").fit_id\n')
    result = run(
        sys.executable,
        "-m",
        "mypy",
        "--strict",
        "--python-executable",
        python,
        "app.py",
        cwd=tmp_path,
    )
    assert 'expression has type "int"' in result.stdout
    assert "Found 1 error" in result.stdout


def test_the_wheel_keeps_the_old_client_and_the_command(python, tmp_path):
    run(python, "-c", "import app.client, app.services.runtime", cwd=tmp_path, check=True)
    assert run(python.with_name("termcurve"), "--version", cwd=tmp_path).stdout.startswith("0.")
