"""`termcurve load`: sends files to a running service, and follows their fits."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from termcurve.client import ApiError, Client, JobFailed
from termcurve.filenames import date_in_name
from termcurve.schemas.uploads import Uploaded

_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xls",
    ".json",
    ".xml",
    ".htm",
    ".html",
    ".gz",
    ".zip",
}
_TERMS_LAYOUTS = ("treasury_auctions", "tips_terms")
_FOR_ANY_FILE = ("dry_run", "strict", "accept", "only_new")
_SHOWN = 10


@dataclass(frozen=True)
class Target:
    market: str | None
    curve: str | None
    securities: bool
    params: dict[str, Any]
    remember: str | None = None  # a name to save the first file's recipe under


def files_in(paths: Iterable[Path]) -> list[Path]:
    """A folder gives its tables, without hidden files and Excel's lock files."""
    found = []
    for path in paths:
        inside = (
            each
            for each in sorted(path.rglob("*"))
            if each.is_file() and each.suffix.lower() in _SUFFIXES
        )
        visible = [
            each
            for each in inside
            if not any(part.startswith((".", "~$")) for part in each.relative_to(path).parts)
        ]
        # A pattern such as *.xlsx names the lock files too.
        found += visible if path.is_dir() else [path] * (not path.name.startswith("~$"))
    return found


def unreadable(error: OSError) -> str:
    advice = " Close it, if another program has it open." * isinstance(error, PermissionError)
    return f"cannot be read. {error.strerror}.{advice}"


def _send(client: Client, target: Target, path: Path) -> Uploaded:
    send: Callable[..., Uploaded]
    if target.market is None:
        send = partial(client.publish, str(target.curve), path)
    else:
        upload = client.upload_securities if target.securities else client.upload_quotes
        send = partial(upload, target.market, path, wait=False)
    try:
        return send(**target.params)
    except ApiError as error:
        if error.code == "date_required" and (date := date_in_name(path)):
            return send(**target.params | {"date": date})
        if error.code == "unrecognised_layout" and target.market:
            terms = partial(client.upload_securities, target.market, path, wait=False)
            with suppress(ApiError):
                layout = terms(dry_run=True).layout
                if layout.name in _TERMS_LAYOUTS or layout.saved_recipe:
                    kept: dict[str, Any] = {name: target.params.get(name) for name in _FOR_ANY_FILE}
                    return terms(**kept)
        raise


def _report(console: Console, path: Path, uploaded: Uploaded) -> None:
    span = " to ".join(dict.fromkeys(map(str, uploaded.dates[:1] + uploaded.dates[-1:])))
    facts = [
        uploaded.layout.name,
        f"by the recipe '{name}'" if (name := uploaded.layout.saved_recipe) else "",
        f"{uploaded.accepted:,} accepted",
        f"{uploaded.skipped_count:,} skipped",
        f"{count:,} already loaded" if (count := uploaded.already_loaded) else "",
        span,
    ]
    facts.append("nothing stored" if uploaded.dry_run else "" if uploaded.changed else "no change")
    console.print(f"{path}: {', '.join(filter(None, facts))}")
    for skipped in uploaded.skipped[:_SHOWN]:
        console.print(f"  row {skipped.row} skipped: {skipped.reason}")
    for line in uploaded.warnings + (uploaded.layout.notes if uploaded.dry_run else []):
        console.print(f"  {line}")


def _follow(client: Client, jobs: list[int], progress: Progress) -> bool:
    totals = {job: client.request("GET", f"/v1/jobs/{job}").json()["total"] for job in jobs}
    task, failed = progress.add_task("Fitting", total=sum(totals.values())), 0
    before = [0]
    for job, total in totals.items():
        try:
            client.wait(
                job, float("inf"), lambda now: progress.update(task, completed=before[0] + now.done)
            )
        except JobFailed as error:
            failed += error.job.failed
            for failure in error.job.failures[:_SHOWN]:
                progress.console.print(f"{failure.curve} {failure.date} failed: {failure.reason}")
        before[0] += total
    progress.console.print(f"{before[0] - failed:,} of {before[0]:,} fits succeeded.")
    return not failed


def _define(
    client: Client, console: Console, target: Target, preset: str, redefine: bool
) -> int | None:
    """An existing definition may hold someone's exclusions and rules, so it is left alone."""
    name = str(target.curve or target.market)
    try:
        found = None if redefine else client.definition(name)
    except ApiError as error:
        if error.code != "curve_not_found":
            raise
        if error.withdrawn_at and target.params.get("only_new"):
            console.print(f"'{name}' was withdrawn, and stays so. --redefine defines it again.")
            return None
        found = None
    if found is None or found.kind != "fitted":
        return client.define(name, market=target.market, preset=preset, wait=False).job
    console.print(
        f"'{name}' is already defined, as {found.preset} on '{found.market}', and was left as it "
        f"is. --redefine resets it to {preset} on '{target.market}'."
    )
    return None


def load(
    client: Client,
    target: Target,
    paths: list[Path],
    preset: str | None,
    *,
    wait: bool,
    redefine: bool = False,
    patient: bool = False,
) -> bool:
    """Whether all went well. A refused file does not stop the others.

    A `patient` caller will try again, so an outage or a locked file is raised, and not reported.
    """
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    jobs, well, remember = [], True, target.remember
    with Progress(
        *Progress.get_default_columns(), MofNCompleteColumn(), console=console
    ) as progress:
        for path in progress.track(paths, description="Uploading"):
            try:
                uploaded = _send(client, target, path)
            except OSError as error:
                if patient:
                    raise
                well = False
                console.print(f"{path}: {unreadable(error)}")
            except ApiError as error:
                if patient and error.status >= 500:
                    raise
                well = False
                console.print(f"{path}: refused. {error.detail}")
                for fault in error.errors[1:_SHOWN]:
                    console.print(f"  row {fault.row}, column '{fault.column}': {fault.message}")
            else:
                _report(console, path, uploaded)
                jobs.append(uploaded.job)
                news = uploaded.changed or not uploaded.already_loaded
                if remember and news and uploaded.layout.recipe and not uploaded.dry_run:
                    client.save_recipe(remember, uploaded.layout.recipe)
                    console.print(f"  Files with its headers will be read so, by '{remember}'.")
                    remember = None
        if preset and not target.params.get("dry_run"):
            jobs.append(_define(client, console, target, preset, redefine))
        if started := list(filter(None, jobs)):
            return (_follow(client, started, progress) if wait else True) and well
    return well
