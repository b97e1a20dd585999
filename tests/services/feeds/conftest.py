import pytest

from tests.support.service import Service


@pytest.fixture(scope="module")
def service(tmp_path_factory, publishers):
    service = Service(
        tmp_path_factory.mktemp("feeds"), feed_timeout_seconds=2, **publishers.settings()
    )
    yield service
    service.stop()


@pytest.fixture
def api(service, mirror):
    yield service.api
    for feed in service.api.read("/v1/feeds")["feeds"]:
        service.api.ok("PUT", f"/v1/feeds/{feed['feed']}", json={"enabled": False})
