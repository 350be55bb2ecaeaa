"""The routes over HTTP."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, Self, TypeAlias, TypeVar, overload
from urllib.parse import quote

import orjson

from stochrate.answers.common import Answer
from stochrate.answers.models import Health, ModelsAnswer, Readiness
from stochrate.answers.portfolio import JobList, PortfolioAnswer, PortfolioJob
from stochrate.answers.simulation import Job, JobState, SimulationResult
from stochrate.base import limits
from stochrate.calls.caller import Body, Files, Route
from stochrate.calls.progress import progress_bar
from stochrate.calls.routes import Submissions
from stochrate.calls.tables import answer_from_arrow
from stochrate.calls.transport import (
    Transport,
    encoded,
    input_error,
    is_outage,
    lines_of,
    refusal_of,
)
from stochrate.errors import JobError, ServiceError

Read = TypeVar("Read")

_JSON = {"Content-Type": "application/json"}
# Longer than the service lets a request wait and compute.
_SECONDS_TO_ANSWER = limits.QUEUE_SECONDS + limits.OVERRUN_SECONDS + 10
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 1
_UNFINISHED = ("queued", "running")


AnyJob: TypeAlias = Job | PortfolioJob

_ARROW = {"Accept": "application/vnd.apache.arrow.stream, application/json;q=0.5"}
# From about here on, decoding JSON takes longer than importing pyarrow does.
_ROWS_FOR_ARROW = 2_000
_TABLE_HINTS = ("date_order", "decimal_mark", "sheet")


def _id_of(job: JobState | str) -> str:
    return job if isinstance(job, str) else job.id


def _job_path(job: JobState | str) -> str:
    return "/jobs/" + quote(_id_of(job), safe="")


def _job_of(fields: Any) -> AnyJob:
    is_book = isinstance(fields, dict) and fields.get("kind") == "portfolio"
    return PortfolioJob.model_validate(fields) if is_book else Job.model_validate(fields)


def _answer_or_job(route: Route, fields: Any) -> Answer:
    is_job = route.job and isinstance(fields, dict) and "status" in fields
    return _job_of(fields) if is_job else route.answer.model_validate(fields)


def _sent(route: Route, body: Body, files: Files, headers: dict[str, str]) -> dict[str, Any]:
    """The options of a POST."""
    if not files:
        return {"content": encoded(body), "headers": _JSON | headers}
    if route.table:
        hints = {name: body[name] for name in _TABLE_HINTS if name in body}
        rest = {name: part for name, part in body.items() if name not in hints}
        body = hints | {"request": rest}
    texts = {
        name: part if isinstance(part, str) else encoded(part).decode()
        for name, part in body.items()
    }
    return {"data": texts, "files": files, "headers": headers}


def _as_a_header(key: str) -> str:
    return (
        key
        if key.isascii() and key.isprintable() and key == key.strip()
        else quote(key, errors="backslashreplace")
    )


def _is_long_chain(route: Route, body: Body, files: Files) -> bool:
    options = body.get("options")
    columns = options.values() if isinstance(options, dict) else [options]
    is_long = any(isinstance(column, list) and len(column) > _ROWS_FOR_ARROW for column in columns)
    return route.table == "options" and (is_long or bool(files))


def _with_index_of(earlier: JobState | str, latest: AnyJob) -> AnyJob:
    """The service knows nothing of a data frame's index, so a book's job hands it on."""
    if isinstance(earlier, PortfolioJob) and isinstance(latest, PortfolioJob):
        latest.with_index(earlier._index)
    return latest


def _result_of(job: AnyJob) -> SimulationResult | PortfolioAnswer:
    if job.result is not None:
        return job.result
    if job.error is None:
        raise JobError("cancelled", f"Job {job.id} was cancelled.")
    field, _, cause = job.error.message.partition(": ")
    raise input_error(job.error.code, [(field, cause)]) or JobError(
        job.error.code, job.error.message
    )


class Client(Submissions):
    """The library's functions as methods, computed by the service at `url`.

    A request that meets a full queue, an overload or a lost connection is sent again up to `retries`
    times, after the pause that the service asks for. A job is awaited through an outage of up to
    `outage_seconds`, such as a restart. Other keywords, such as `verify`, go to httpx.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        retries: int = 5,
        timeout: float = _SECONDS_TO_ANSWER,
        outage_seconds: float = 600,
        **httpx_options: Any,
    ) -> None:
        import httpx

        timeouts = httpx.Timeout(timeout, connect=min(timeout, _SECONDS_TO_CONNECT))
        http = httpx.Client(base_url=url, timeout=timeouts, **httpx_options)
        if api_key is not None:
            http.headers["Authorization"] = f"Bearer {api_key.strip()}"
        self._transport = Transport(http, retries)
        self._outage_seconds = outage_seconds

    def close(self) -> None:
        self._transport.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _fetch(self, method: str, path: str, read: Callable[[Any], Read], **options: Any) -> Read:
        response = self._transport.send(method, path, **options)
        is_arrow = "arrow" in response.headers.get("content-type", "")
        try:
            return read((answer_from_arrow if is_arrow else orjson.loads)(response.content))
        except ValueError as error:
            detail = f"The answer to {path} is not one of stochrate's."
            raise ServiceError("unexpected_answer", detail, response.status_code) from error

    def _answer(self, route: Route, body: Body, files: Files, **manner: Any) -> Answer:
        read = partial(_answer_or_job, route)
        if route.answer is ModelsAnswer:
            return self._fetch("GET", route.path, read)
        headers = dict(_ARROW) if _is_long_chain(route, body, files) else {}
        if route.job:
            headers["Idempotency-Key"] = _as_a_header(
                manner.get("idempotency_key") or uuid.uuid4().hex
            )
        if route.is_submission:
            headers["Prefer"] = "respond-async"
        found = self._fetch("POST", route.path, read, **_sent(route, body, files, headers))
        if route.is_submission or not isinstance(found, JobState):
            return found
        with self._cancelling_if_interrupted(found):
            result: Answer = self.wait(found, progress=manner.get("progress"))
        return result

    @contextmanager
    def _cancelling_if_interrupted(self, job: JobState) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            # Nobody else knows this job's id, so it would hold a worker for nothing.
            with suppress(ServiceError):
                self._fetch("DELETE", _job_path(job), _job_of, retry=False)
            raise

    @overload
    def wait(self, job: Job, *, progress: bool | None = None) -> SimulationResult: ...
    @overload
    def wait(self, job: PortfolioJob, *, progress: bool | None = None) -> PortfolioAnswer: ...
    @overload
    def wait(self, job: JobState | str, *, progress: bool | None = None) -> Any: ...
    def wait(self, job: JobState | str, *, progress: bool | None = None) -> Any:
        """The result of a job, or of the job with this id, once it has ended."""
        latest = job if isinstance(job, Job | PortfolioJob) else self._through_outage(job, wait=0)
        with progress_bar(wanted=progress) as show:
            while latest.status in _UNFINISHED:
                show(latest.progress)
                asked = time.monotonic()
                latest = self._through_outage(latest, wait=_SECONDS_BETWEEN_LOOKS)
                if latest.status in _UNFINISHED:
                    # A busy service answers without waiting, and must not be asked again at once.
                    time.sleep(max(asked + _SECONDS_BETWEEN_LOOKS - time.monotonic(), 0))
            show(latest.progress)
        return _result_of(latest)

    def _through_outage(self, job: JobState | str, wait: float) -> AnyJob:
        deadline = time.monotonic() + self._outage_seconds
        while True:
            try:
                return self.get_job(job, wait=wait)
            except ServiceError as error:
                if not is_outage(error):
                    raise
                if time.monotonic() >= deadline:
                    advice = f"The job may still run: wait({_id_of(job)!r}) finds it again."
                    detail = f"{error.detail} {advice}"
                    raise ServiceError(error.code, detail, error.status) from error
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    def get_job(self, job: JobState | str, *, wait: float = 0) -> AnyJob:
        """A job as it stands, after waiting up to this many seconds for it to end."""
        latest = self._fetch("GET", _job_path(job), _job_of, headers={"Prefer": f"wait={wait:.3f}"})
        return _with_index_of(job, latest)

    def list_jobs(self, *, limit: int = 50, page: str | None = None) -> JobList:
        """This key's jobs, the newest first. `page` is the `next` of the list before."""
        query = {"limit": limit} | ({"page": page} if page else {})
        return self._fetch("GET", "/jobs", JobList.model_validate, params=query)

    def cancel_job(self, job: JobState | str) -> AnyJob:
        return self._fetch("DELETE", _job_path(job), _job_of)

    def job_events(self, job: JobState | str) -> Iterator[AnyJob]:
        """The job at every change, until it ends or the service stops."""
        import httpx

        response = self._transport.send("GET", f"{_job_path(job)}/events", stream=True)
        try:
            for line in lines_of(response):
                if line.startswith(b"data: "):
                    data = orjson.loads(line.removeprefix(b"data: "))
                    if "id" not in data:
                        raise refusal_of(data, data["status"])
                    yield _with_index_of(job, _job_of(data))
        except httpx.TransportError as error:
            raise self._transport.unreachable(error) from error
        finally:
            response.close()

    def health(self) -> Health:
        return self._fetch("GET", "/health", Health.model_validate, retry=False)

    def ready(self) -> Readiness:
        """Raises `ServiceError`, with the cause, if the service is not ready now."""
        return self._fetch("GET", "/ready", Readiness.model_validate, retry=False)

    def metrics(self) -> str:
        """In Prometheus's text format."""
        return self._transport.send("GET", "/metrics").text
