"""Real termcurve processes, and real PostgreSQL servers for them."""

import itertools
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import get_args

import httpx
import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from app.store.embedded import EmbeddedServer
from termcurve.schemas.cautions import Code

COMMAND = [sys.executable, "-m", "app.cli"]
CODES = set(get_args(Code)) - {"other"}
_numbers = itertools.count()


def unique(prefix="t"):
    return f"{prefix}{next(_numbers)}"


def environment(**settings):
    clean = {k: v for k, v in os.environ.items() if not k.startswith("TERMCURVE_")}
    clean.pop("PYTHONDONTWRITEBYTECODE", None)  # it would slow every start
    # A feed goes nowhere unless a test gives it a mirror, and no proxy carries it elsewhere.
    clean = {k: v for k, v in clean.items() if not k.lower().endswith("_proxy")}
    if proxy := settings.pop("proxy", None):  # which shows any attempt to pass the mirror by
        clean |= {"HTTPS_PROXY": proxy, "HTTP_PROXY": proxy, "NO_PROXY": "127.0.0.1"}
    settings = {"feed_mirror": "http://127.0.0.1:9"} | settings
    return clean | {f"TERMCURVE_{name.upper()}": str(value) for name, value in settings.items()}


def command(*arguments, **settings):
    words = [*COMMAND, *map(str, arguments)]
    return subprocess.run(
        words, env=environment(**settings), capture_output=True, text=True, timeout=120
    )


def eventually(check, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def postgres_processes(data_dir):
    pid = int((data_dir / "postgres/data/postmaster.pid").read_text().split()[0])
    return [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    eventually(lambda: not any(map(alive, processes)))


class Process:
    def __init__(self, folder, *arguments, program=COMMAND, **settings):
        self.log = folder / f"{unique('log')}.txt"
        with self.log.open("w") as out:
            words = [*program, *map(str, arguments)]
            self.popen = subprocess.Popen(
                words, env=environment(**settings), stdout=out, stderr=out, cwd=folder
            )
        self.process = psutil.Process(self.popen.pid)

    def said(self, pattern):
        def found():
            match = re.search(pattern, self.log.read_text())
            assert match or self.popen.poll() is None, self.log.read_text()
            return match

        return eventually(found, 120)

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        return self.popen.wait(60)


def assert_coded(answer):
    """In every answer of every test, each warning has its caution, with a code of its own."""
    if isinstance(answer, dict) and isinstance(answer.get("warnings"), list):
        assert [each["message"] for each in answer["cautions"]] == answer["warnings"]
        assert {each["code"] for each in answer["cautions"]} <= CODES, answer["cautions"]
    if isinstance(answer, dict | list):
        for inner in answer.values() if isinstance(answer, dict) else answer[:100]:
            assert_coded(inner)


class Api(httpx.Client):
    def ok(self, method, path, status=200, **more):
        response = self.request(method, path, **more)
        assert response.status_code == status, response.text
        assert_coded(answer := response.json())
        return answer

    def read(self, path, **params):
        return self.ok("GET", path, params=params or None)

    def give(self, path, body, **params):
        content = {"content": body} if isinstance(body, bytes | str) else {"json": body}
        return self.ok("POST", path, params=params, **content)

    def refused(self, method, path, status=422, **more):
        response = self.request(method, path, **more)
        assert response.status_code == status, response.text
        assert response.headers["content-type"] == "application/problem+json"
        return response.json()

    def finish(self, answer, status="succeeded"):
        job = self.read(f"/v1/jobs/{answer['job']}", wait=60)
        assert job["status"] == status, job
        return job

    def define(self, curve, **fields):
        return self.ok("PUT", f"/v1/curves/{curve}", json=fields)

    def quote(self, market, quotes, **params):
        return self.give(f"/v1/markets/{market}/quotes", {"quotes": quotes}, **params)

    def fitted(self, quotes, preset="gsw", **fields):
        """The name of a new market and of its fitted curve."""
        name = unique()
        self.quote(name, quotes)
        self.finish(self.define(name, market=name, preset=preset, **fields))
        return name

    def published(self, content, name=None, **params):
        name = name or unique()
        self.give(f"/v1/curves/{name}/published", content, **params)
        return name

    def flat(self, rates_by_date, name=None, **params):
        lines = [f"{date},{rate},{rate}" for date, rate in rates_by_date.items()]
        return self.published("\n".join(["date,1,30", *lines]), name, **params)

    def value(self, date, discount, time=15, **fields):
        """1,000,000 due at one time."""
        flows = [{"time": time, "amount": 1e6}]
        request = {"valuation_date": str(date), "cashflows": flows, "discount": discount}
        return self.give("/v1/liabilities", request | fields)

    def rates(self, curve, measure="spot", **params):
        answer = self.read(f"/v1/curves/{curve}/{measure}", **params)
        return [point.get("rate_pct", point.get("factor")) for point in answer["points"]]


class Service(Process):
    def __init__(self, folder, *arguments, program=COMMAND, **settings):
        self.data_dir = folder / "data"
        defaults = {"data_dir": self.data_dir, "workers": 1, "stall_seconds": 2}
        super().__init__(
            folder, "serve", "--port", 0, *arguments, program=program, **defaults | settings
        )
        port = self.said(r"termcurve is at http://\S+:(\d+)")[1]
        self.url = f"http://127.0.0.1:{port}"
        self.api = Api(base_url=self.url, timeout=120, trust_env=False)

    def workers(self):
        return [
            child
            for child in self.process.children()
            if alive(child) and "worker" in " ".join(child.cmdline())
        ]


class External:
    """A PostgreSQL server that the processes under test did not start."""

    def __init__(self, folder):
        self.server = EmbeddedServer(folder, "nobody")
        assert self.server.claim()
        self.server.start()

    def new_database(self):
        name = unique("db")
        with psycopg.connect(self.server.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return make_conninfo(self.server.url(), dbname=name)


def sql(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        return connection.execute(statement).fetchall()


def says(answer, words):
    return any(words in warning for warning in answer["warnings"])


def codes(answer):
    return [each["code"] for each in answer["cautions"]]
