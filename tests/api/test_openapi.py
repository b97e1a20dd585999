import subprocess
import sys

import pytest


def operations(api):
    """Withdrawals come last, and a day's before its whole curve's or market's."""
    paths = api.read("/openapi.json")["paths"]
    every = [(method, path, each) for path in paths for method, each in paths[path].items()]
    return sorted(every, key=lambda each: (each[0] == "delete") / len(each[1]))


def test_every_example_works(api):
    tried = 0
    for method, path, operation in operations(api):
        names = {
            each["name"]: each["schema"]["examples"][0]
            for each in operation["parameters"]
            if each["in"] == "path"
        }
        example = (
            operation.get("requestBody", {})
            .get("content", {})
            .get("application/json", {})
            .get("example")
        )
        response = api.request(method, path.format(**names), json=example)
        # A feed runs only once it is on, which no example should do.
        assert response.is_success or "is off" in response.text, (path, response.text)
        if response.json().get("job"):
            api.finish(response.json())
        if any(each["name"] == "format" for each in operation["parameters"]):
            for kind, start in (("csv", b""), ("xlsx", b"PK")):
                file = api.request(
                    method, path.format(**names), params={"format": kind}, json=example
                )
                assert (file.status_code, file.content.startswith(start)) == (200, True), (
                    path,
                    file.text,
                )
                assert kind in file.headers["content-disposition"]
        tried += 1
    assert tried > 30


@pytest.mark.slow
def test_schemathesis_finds_no_500_and_no_answer_off_its_schema(start, tmp_path):
    conformance = (
        f"{kind}_conformance" for kind in ("status_code", "content_type", "response_schema")
    )
    checks = ",".join(["not_a_server_error", *conformance])
    service = start("--demo")
    words = [
        "run",
        f"{service.url}/openapi.json",
        "--checks",
        checks,
        "--seed=1",
        "--max-examples=15",
        "--phases=examples,fuzzing",
    ]
    result = subprocess.run(
        [sys.executable, "-m", "schemathesis.cli", *words],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-6000:] + result.stderr[-2000:]
    assert "passed" in result.stdout
    assert "request_failed" not in service.log.read_text()
