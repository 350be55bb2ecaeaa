import re
from collections.abc import Callable
from functools import partial

from fastapi import APIRouter, Request, Response

from app.api import examples
from app.api.delivery import JSON, Delivery, json_response
from app.api.job_requests import IdempotencyKey, Prefer, check_key, submitted
from app.api.openapi import described, documented, json_body
from app.api.receiving import Body
from app.api.state import service_of
from app.api.tables import OTHER_FORMATS, bulk_reader, table_bodies, table_delivery, table_format
from app.api.transfers import while_connected
from app.jobs.format import PORTFOLIO
from app.jobs.store import Submission
from stochrate import operations
from stochrate.answers.portfolio import PortfolioAnswer, PortfolioJob
from stochrate.base import limits
from stochrate.base.json_text import seconds_to_parse
from stochrate.books.book import Book
from stochrate.books.forms import summary_of, with_records
from stochrate.books.request import PortfolioRequest
from stochrate.bulk.bodies import POSITIONS, Bulk
from stochrate.service.simulation import drawn_seed
from stochrate.service.work import timed

router = APIRouter(tags=["portfolio"])

_ASYNC = re.compile(r"(?:^|[,;])\s*respond-async\s*(?:$|[,;])", re.IGNORECASE)
# Checking every position takes this many times as long as parsing it.
_PARSES_TO_CHECK = 50


def _accepted(read: Callable[[], Bulk]) -> tuple[Book, Bulk]:
    bulk = read()
    with bulk.naming_lines():
        return Book(bulk.body, drawn_seed(), bulk.notices), bulk


def _delivery(book: Book, bulk: Bulk, media_type: str) -> Delivery:
    with bulk.naming_lines():
        answer = book.answer()
    if media_type == JSON:
        return json_response(with_records(answer))
    return table_delivery(answer["positions"], summary_of(answer), media_type)


_BODIES = table_bodies("positions")
_BODIES["content"] |= json_body(PortfolioRequest)


@router.post(
    **described(
        operations.PORTFOLIO,
        "A slow book, one with simulated contracts, or any with `Prefer: respond-async` becomes a job.",
        response_model=PortfolioAnswer | PortfolioJob,
    ),
    response_description="The answer, or the job if it ended within `Prefer: wait`.",
    responses=OTHER_FORMATS
    | {202: {"model": PortfolioJob, "description": "It is a job. `Location` says where to poll."}},
    openapi_extra=documented(
        examples.PORTFOLIO,
        body_limit=limits.BULK_BODY_BYTES,
        errors=(409, 429),
        requestBody=_BODIES,
    ),
)
async def portfolio(
    request: Request, prefer: Prefer = None, idempotency_key: IdempotencyKey = None
) -> Response:
    check_key(idempotency_key)
    service = service_of(request.scope)
    with Body(service.bodies, limits.BULK_BODY_BYTES) as body:
        content = await body.read(request.scope, request.receive)
        read = await bulk_reader(request.scope, content, POSITIONS)
        checking = timed(
            _PARSES_TO_CHECK * seconds_to_parse(content), partial(_accepted, read), "body"
        )
        async with while_connected(request.receive):
            book, bulk = await service.lanes.run(*checking)
            is_quick = book.seconds <= limits.QUICK_BOOK_SECONDS and not book.is_simulated
            if is_quick and not _ASYNC.search(prefer or ""):
                media_type = table_format(request.headers.get("accept"))
                pricing = timed(
                    book.seconds, partial(_delivery, book, bulk, media_type), "positions"
                )
                return await service.lanes.run(*pricing)
        owner, seed = request.scope["owner"], book.seed
        submission = Submission(PORTFOLIO, bulk.body, seed, owner, idempotency_key, bulk.notices)
        del book, content, read, checking
    return await submitted(request, submission, prefer, "/jobs")
