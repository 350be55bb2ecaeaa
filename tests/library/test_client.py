"""What only the client does: keys, retries and jobs."""

from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest

import stochrate
from tests.support.jobs import HUGE, LONG, TINY
from tests.support.requests import model, request
from tests.support.secured import KEYS, PREFIX

OVERLOADED = httpx.Response(
    503, headers={"Retry-After": "2"}, json={"code": "overloaded", "detail": "Too many."}
)
QUEUE_FULL = httpx.Response(429, headers={"Retry-After": "5"}, json={"code": "queue_full"})
ANSWER_LOST = object()


class Troubled(httpx.HTTPTransport):
    """The real service, behind a list of things that go wrong first."""

    def __init__(self, *troubles):
        super().__init__()
        self.troubles, self.requests = list(troubles), []

    def handle_request(self, request):
        self.requests.append(request)
        trouble = self.troubles.pop(0) if self.troubles else None
        if isinstance(trouble, BaseException):
            raise trouble
        if isinstance(trouble, httpx.Response):
            return trouble
        response = super().handle_request(request)
        if trouble is ANSWER_LOST:
            self.lost = httpx.Response(202, content=response.read()).json()
            raise httpx.ReadError("the connection was reset")
        return response


@pytest.fixture
def pauses(monkeypatch):
    seconds = []
    monkeypatch.setattr(
        "stochrate.calls.transport.time", type("Clock", (), {"sleep": seconds.append})
    )
    return seconds


def test_a_key_and_a_path_prefix(secured):
    with stochrate.Client(secured.url + PREFIX, api_key=KEYS[0], trust_env=False) as desk:
        assert desk.simulate(**TINY) == stochrate.simulate(**TINY)
        assert (desk.health().status, desk.ready().workers) == ("ok", 1)
        assert "stochrate_workers 1.0" in desk.metrics()
    with (
        stochrate.Client(secured.url, api_key="wrong", trust_env=False) as stranger,
        pytest.raises(stochrate.ServiceError) as raised,
    ):
        stranger.models()
    assert (raised.value.code, raised.value.status) == ("unauthorized", 401)


def test_it_retries_after_the_pause_that_is_asked_for(server, pauses):
    transport = Troubled(OVERLOADED, QUEUE_FULL, httpx.ConnectError("refused"), httpx.Response(502))
    with stochrate.Client(server.url, transport=transport) as desk:
        assert desk.price(**request("cir")).price == server.api.price(request("cir"))
    assert all(a <= pause <= 1.25 * a for a, pause in zip([2, 5, 1, 2], pauses, strict=True))


@pytest.mark.parametrize(
    ("trouble", "code", "tries"),
    [
        (OVERLOADED, "overloaded", 3),
        (httpx.ConnectError("refused"), "unreachable", 3),
        (httpx.ReadTimeout("slow"), "unreachable", 1),
        (httpx.Response(500, text="<html>"), "unexpected_answer", 1),
        (httpx.Response(200, text="<html>"), "unexpected_answer", 1),
    ],
)
def test_it_gives_up_with_the_cause(server, pauses, trouble, code, tries):
    transport = Troubled(*[trouble] * 9)
    with (
        stochrate.Client(server.url, retries=2, transport=transport) as desk,
        pytest.raises(stochrate.ServiceError) as raised,
    ):
        desk.price(**request("cir"))
    assert (raised.value.code, len(transport.requests)) == (code, tries)


def test_a_submission_whose_answer_is_lost_makes_one_job(server, pauses):
    transport = Troubled(ANSWER_LOST)
    with stochrate.Client(server.url, transport=transport) as desk:
        job = desk.submit(**TINY)
        assert job.id == transport.lost["id"] != desk.submit(**TINY).id
        named = [desk.submit(**TINY, idempotency_key="library").id for _ in range(2)]
        assert named[0] == named[1]
        assert desk.wait(job.id) == desk.wait(named[0])


def test_a_long_simulation_has_the_same_digits_and_a_bar_on_both_paths(desk, capsys):
    results = []
    for library in (stochrate, desk):
        results.append(library.simulate(**LONG, progress=True))
        assert "pricing 100%" in capsys.readouterr().err
    assert results[0] == results[1]
    stochrate.simulate(**TINY)
    assert capsys.readouterr().err == ""


def test_events_and_a_cancel(desk):
    job = desk.submit(**HUGE)
    for event in desk.job_events(job):
        if event.estimate is not None:
            desk.cancel_job(job)
    assert event.status == desk.get_job(job.id).status == "cancelled"
    with pytest.raises(stochrate.JobError, match="cancelled"):
        desk.wait(job)
    with pytest.raises(stochrate.ServiceError, match="job_not_found"):
        desk.get_job("unknown")


def test_an_interrupt_cancels_the_job(server):
    transport = Troubled(None, KeyboardInterrupt())
    with (
        stochrate.Client(server.url, transport=transport) as desk,
        pytest.raises(KeyboardInterrupt),
    ):
        desk.simulate(**HUGE)
    assert server.api.get(transport.requests[1].url.path).json()["status"] == "cancelled"


def test_a_long_pause_is_kept_in_either_form(server, pauses):
    in_two_minutes = format_datetime(datetime.now(UTC) + timedelta(seconds=120), usegmt=True)
    refusals = [httpx.Response(503, headers={"Retry-After": r}) for r in ("120", in_two_minutes)]
    with stochrate.Client(server.url, transport=Troubled(*refusals)) as desk:
        desk.models()
    assert len(pauses) == 2
    assert all(110 < pause <= 150 for pause in pauses)


def test_a_job_is_awaited_through_an_outage(server, pauses):
    transport = Troubled(None, *[httpx.ConnectError("refused")] * 8)
    with stochrate.Client(server.url, transport=transport) as desk:
        assert desk.wait(desk.submit(**TINY).id) == stochrate.simulate(**TINY)
    assert not transport.troubles


def test_giving_a_job_up_names_it(server, pauses):
    transport = Troubled(None, *[httpx.ConnectError("refused")] * 6)
    with stochrate.Client(server.url, outage_seconds=0, transport=transport) as desk:
        job = desk.submit(**TINY)
        with pytest.raises(stochrate.ServiceError, match=job.id):
            desk.wait(job.id)


def shares(name):
    market = {"stock": {"spot": 100}, "model": model("hull_white")}
    return {"markets": {"A": market}, "positions": [{"id": name, "quantity": 1}]}


def test_any_text_in_an_id_or_a_key(desk):
    jobs = [desk.submit_portfolio(**shares("a\u2028b"), idempotency_key="é 一") for _ in range(2)]
    assert jobs[0].id == jobs[1].id
    assert list(desk.job_events(jobs[0]))[-1].status == "succeeded"
    assert desk.wait(jobs[0]).positions[0].id == "a\u2028b"


def test_half_a_surrogate_pair_is_skipped_in_a_job(desk):
    answer = desk.wait(desk.submit_portfolio(**shares("a\ud800"), on_error="skip"))
    assert answer.positions[0].error.code == "invalid_input"


def test_preferences_may_come_in_two_headers(server):
    headers = [("Prefer", "respond-async"), ("Prefer", "wait=30")]
    answer = httpx.post(f"{server.url}/simulate", json=TINY, headers=headers, trust_env=False)
    assert answer.status_code == 200
