import pytest
from hypothesis import settings

from tests.support.mirror import Mirror
from tests.support.service import External, Process, Service
from tests.support.shared import shared

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """One service for every test that needs none of its own. Tests keep to their own names."""
    service = Service(
        tmp_path_factory.mktemp("demo"), "--demo", cors_origins="https://board.example"
    )
    yield service
    service.stop()


@pytest.fixture(scope="session")
def api(demo):
    return demo.api


@pytest.fixture(scope="session")
def hqm(api):
    return api.published(
        shared("data/curves/hqm-monthly-1984-2023.csv").read_bytes(), market_horizon=30
    )


@pytest.fixture(scope="session")
def treasury(api):
    """The real FedInvest day: the name of its market and of its `gsw` curve."""
    api.give("/v1/markets/ust/securities", shared("data/treasury/auctions.csv").read_bytes())
    quotes = shared("data/treasury/fedinvest-2024-09-09.csv").read_bytes()
    api.give("/v1/markets/ust/quotes", quotes, date="2024-09-09")
    api.finish(api.define("ust", market="ust", preset="gsw"))
    return "ust"


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    external = External(tmp_path_factory.mktemp("postgres"))
    yield external
    external.server.stop()


@pytest.fixture
def start(tmp_path):
    """Starts a service, or with `worker=True` a worker, and stops it after the test."""
    started = []

    def start(*arguments, worker=False, **settings):
        process = (
            Process(tmp_path, "worker", **settings)
            if worker
            else Service(tmp_path, *arguments, **settings)
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.popen.terminate()
    for process in started:
        process.popen.wait(60)


@pytest.fixture(scope="session")
def publishers():
    mirror = Mirror()
    yield mirror
    mirror.close()


@pytest.fixture
def mirror(publishers):
    publishers.reset()
    yield publishers
    assert publishers.strays == []
