"""Turning feeds on, and running them."""

from tests.support.service import unique


def turn_on(api, feed, status="succeeded", **target):
    """Into a new curve, whose name it gives."""
    target = target or {"curve": unique()}
    api.finish(api.ok("PUT", f"/v1/feeds/{feed}", json={"enabled": True} | target), status)
    return next(iter(target.values()))


def run(api, feed, status="succeeded", **params):
    return api.finish(api.ok("POST", f"/v1/feeds/{feed}/runs", 202, params=params), status)


def state(api, feed):
    return next(each for each in api.read("/v1/feeds")["feeds"] if each["feed"] == feed)
