"""How long a lookup waits while the heaviest legal requests run beside it."""

import itertools
import json
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil

from benchmarks.timing import report

_PLAN = {"valuation_date": "2024-01-01", "discount": {"curve": "flat"}}


def _requests():
    row = b'{"time": 12.3456789012345, "amount": 1234567.89012345, "group": "' + b"g" * 45 + b'"},'
    huge = json.dumps(_PLAN)[:-1].encode() + b', "cashflows": [' + (row * 2_000_000)[:-1] + b"]}"
    # Small bodies that ask for much work.
    years = [{"year": 1 + n % 100, "amount": n, "group": f"g{n % 400}"} for n in range(8000)]
    small = _PLAN | {"cashflows": years, "timing": "monthly", "detail": True}
    return [
        (f"two JSON bodies of {len(huge) / 1e6:.0f} MB", 2, "json", huge),
        ("three tables of 96,000 payments", 3, "json", json.dumps(small).encode()),
        ("three such workbooks", 3, "xlsx", json.dumps(small).encode()),
    ]


def _post(api, kind, body):
    """In parts: httpx copies what is left of a body after each send, and holds our interpreter."""
    parts = (body[start : start + 2**18] for start in range(0, len(body), 2**18))
    headers = {"Content-Length": str(len(body))}
    return api.post(f"/v1/liabilities?format={kind}", content=parts, headers=headers, timeout=600)


def crowding(service):
    api, numbers, waits, most = service.api, itertools.count(), {}, 0
    api.flat({"2024-01-01": 4}, "flat")
    for name, count, kind, body in _requests():
        with ThreadPoolExecutor(count) as pool:
            sent = [pool.submit(_post, api, kind, body) for _ in range(count)]
            while not all(each.done() for each in sent):
                start = time.perf_counter()
                api.rates("flat", maturity=1 + next(numbers) / 1e6)
                waits[name] = max(waits.get(name, 0), time.perf_counter() - start)
                with suppress(psutil.NoSuchProcess):
                    family = [service.process, *service.process.children()]
                    most = max(most, sum(each.memory_info().rss for each in family))
                time.sleep(0.02)
        assert all(each.result().is_success for each in sent), sent[0].result().text[:300]
    each = "; ".join(f"{name}, {wait:.2f} s" for name, wait in waits.items())
    report(
        "crowding",
        max(waits.values()) / 0.5,
        f"of the 0.5 s allowed, at worst: {each}; all processes together {most / 1e9:.1f} GB",
    )
