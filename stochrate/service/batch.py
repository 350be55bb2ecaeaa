"""Many independent requests in one. A bad item becomes a problem, and the others are priced."""

from collections.abc import Callable, Mapping
from typing import Annotated, ClassVar

from orjson import Fragment
from pydantic import Field, WrapValidator

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.encoding import to_json
from stochrate.base.errors import InputError, LimitError, Notice
from stochrate.base.problems import problem_of
from stochrate.pricing.schema import Schema
from stochrate.service.answers import Answer
from stochrate.service.requests import GreeksRequest, PriceRequest
from stochrate.service.validation import validated
from stochrate.service.work import Work, timed

# Documented as a request, but validated later and alone, so that it cannot fail the others.
_UncheckedRequest = Annotated[PriceRequest, WrapValidator(lambda body, _: body)]
_UncheckedGreeksRequest = Annotated[GreeksRequest, WrapValidator(lambda body, _: body)]


class BatchRequest(Schema):
    """Requests that need have nothing in common."""

    requests: Annotated[list[_UncheckedRequest], Field(max_length=limits.BATCH_REQUESTS)]
    """Each as it would be posted alone."""

    item: ClassVar[type[PriceRequest]] = PriceRequest


class GreeksBatchRequest(BatchRequest):
    """Requests that need have nothing in common."""

    requests: Annotated[list[_UncheckedGreeksRequest], Field(max_length=limits.BATCH_REQUESTS)]  # type: ignore[assignment]
    """Each as it would be posted alone."""

    item = GreeksRequest


def _failure_notices(failed: list[int], count: int) -> list[Notice]:
    if not failed:
        return []
    message = (
        f"{len(failed):,} of {count:,} requests have an error in place of an answer. "
        f"The first is item {failed[0]}."
    )
    return [Notice("items_failed", message)]


def batch_work(
    batch: BatchRequest, work_of: Callable[[PriceRequest], Work[Mapping[str, object]]]
) -> Work[Answer]:
    def prepare(body: object) -> Work[Mapping[str, object]]:
        try:
            return work_of(validated(batch.item, body))
        except InputError as error:
            refusal = {"error": problem_of(error)}
            return Work(0.0, lambda: refusal)

    items, seconds = [], 0.0
    for body in batch.requests:
        checkpoint()
        items.append(prepare(body))
        seconds += items[-1].seconds
        if seconds > limits.WORK_SECONDS:
            message = (
                f"pass the limit of {limits.WORK_SECONDS} s of computing at item {len(items) - 1:,}"
            )
            raise LimitError("requests", f"{message}; split them")

    def run() -> Answer:
        results: list[object] = []
        failed = []
        for item in items:
            try:
                checkpoint()
                answer = item.run()
            except InputError as error:
                answer = {"error": problem_of(error)}
            if "error" in answer:
                failed.append(len(results))
            # Encoded one by one, so that a large batch holds bytes rather than objects.
            results.append(Fragment(to_json(answer)))
        return {"results": results, "warnings": _failure_notices(failed, len(items))}

    return timed(seconds, run, "requests")
