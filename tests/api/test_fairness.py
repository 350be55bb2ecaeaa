"""One caller must not stop the rest. Work here never ends by itself, so no test depends on timing."""

import select
import socket
from contextlib import ExitStack

import psutil
import pytest

from stochrate.base import limits
from tests.support import faults
from tests.support.processes import Server, eventually, with_hook
from tests.support.requests import chain, request

# At a spot of 666 a price loops for ever, whatever its estimate was, and logs its start and its end.
ENDLESS_HOOK = """
import sys, time
if "serve" in sys.orig_argv:
    from stochrate.base import limits
    from app.runtime import logs
    from app.runtime import allocator
    # Freed memory then goes back at once, so that the process's size is what it holds.
    allocator._OPTIONS = {-3: limits.MEBIBYTE}
    from stochrate.base.checkpoints import checkpoint
    from stochrate.service.pricing import Priced
    price = Priced.__init__
    def endless(self, plan):
        spot = plan.problem.stock.spot
        if spot == 667:
            limits.OVERRUN_SECONDS = 180
        if spot == 668:
            limits.OVERRUN_SECONDS = 1
        if spot == 666:
            logs.event("endless started")
            try:
                while True:
                    checkpoint()
                    time.sleep(0.005)
            finally:
                logs.event("endless stopped")
        price(self, plan)
    Priced.__init__ = endless
"""
LONG_DEADLINE, SHORT_DEADLINE, ENDLESS = ({"stock": {"spot": spot}} for spot in (667, 668, 666))
HEAVY = chain("cir", exercise="american", expiry=[n / 20 for n in range(1, 21)])


@pytest.fixture(scope="module")
def hooked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fairness")
    with Server(folder, workers=0, variables=with_hook(folder, ENDLESS_HOOK)) as server:
        yield server
        assert [entry for entry in server.log() if entry["level"] != "info"] == []


@pytest.fixture
def sockets(hooked):
    faults.many_descriptors()
    with ExitStack() as stack:
        yield stack
    eventually(lambda: running(hooked) == 0)


def running(server):
    messages = [entry["message"] for entry in server.log()]
    return messages.count("endless started") - messages.count("endless stopped")


def send(sockets, server, count, *arguments, **options):
    opened = (faults.sent(server.port, *arguments, **options) for _ in range(count))
    return [sockets.enter_context(connection) for connection in opened]


def abandoned(server):
    return server.api.metric("stochrate_http_requests_total", status="499")


@pytest.mark.parametrize("name", ["hull_white", "cir"], ids=["on the event loop", "in a thread"])
def test_work_that_overruns_gives_up_its_quick_place(hooked, sockets, name):
    send(sockets, hooked, 6, "/price", request(name) | ENDLESS)
    eventually(lambda: running(hooked) >= 6)
    assert hooked.api.price(request("cir")) > 0
    assert hooked.api.ok("/price/chain", HEAVY)["price"]
    assert hooked.api.delete(f"/simulate/{hooked.api.submit(request('cir'))}").status_code == 200


def test_overrunning_work_is_bounded(hooked, sockets):
    send(sockets, hooked, limits.OVERRUNNING_REQUESTS, "/price", request("cir") | ENDLESS)
    eventually(lambda: running(hooked) == limits.OVERRUNNING_REQUESTS)
    refused = hooked.api.post("/price", json=request("cir") | ENDLESS)
    assert (refused.status_code, refused.json()["code"]) == (503, "overloaded")
    assert hooked.api.price(request("cir")) > 0


@pytest.mark.parametrize("route", ["/price", "/greeks", "/bias"])
def test_every_request_has_a_deadline(hooked, route):
    hooked.api.price(request("cir") | SHORT_DEADLINE)
    try:
        field, message = hooked.api.refusal(route, request("cir") | ENDLESS)
    finally:
        hooked.api.price(request("cir") | LONG_DEADLINE)
    assert (field, message) == ("option", "took more than the limit of 1 s to compute; split it")


def test_a_caller_who_leaves_takes_its_work_along(hooked, sockets):
    started, left = len(hooked.log("endless started")), abandoned(hooked)
    callers = send(sockets, hooked, 2, "/price/chain", HEAVY | ENDLESS)
    eventually(lambda: running(hooked) == 2)
    queued = send(
        sockets, hooked, limits.HEAVY_REQUESTS_WAITING + 1, "/price/chain", HEAVY | ENDLESS
    )
    (one_too_many,), _, _ = select.select(queued, [], [], 60)
    assert faults.status_on(one_too_many) == 503
    queued.remove(one_too_many)
    for group in (queued, callers):
        for connection in group:
            connection.close()
        left += len(group)
        eventually(lambda left=left: abandoned(hooked) == left)
    assert hooked.api.ok("/price/chain", HEAVY)["price"]
    assert len(hooked.log("endless started")) == started + 2


def test_half_sent_requests_give_way_and_time_out(hooked, sockets):
    (silent,) = [sockets.enter_context(socket.create_connection(("127.0.0.1", hooked.port), 60))]
    silent.sendall(b"POST /price HTTP/1.1\r\nHost")
    stalled = send(sockets, hooked, limits.OPEN_REQUESTS + 50, "/price", request("cir"), missing=9)
    assert hooked.api.price(request("cir")) > 0
    assert hooked.api.get("/ready").status_code == 200
    assert {faults.status_on(connection) for connection in stalled} == {408}
    assert silent.recv(1) == b""


def test_a_stalled_large_body_gives_way(hooked, sockets):
    size = limits.BULK_BODY_BYTES
    stalled = send(sockets, hooked, 3, "/price/chain", bytes(size), missing=size - 1)
    large = chain(strike=[100] * 2000)
    assert hooked.api.price(request("cir")) > 0
    eventually(lambda: hooked.api.post("/price/chain", json=large).status_code == 200, seconds=30)
    assert faults.status_on(stalled[0]) == 408


def test_requests_that_wait_for_a_job_leave_room(hooked, sockets):
    job_id = hooked.api.submit(request("cir"), **{"Idempotency-Key": "shared"})
    waiting = "Idempotency-Key: shared\r\nPrefer: wait=300\r\n"
    # Some more than fit, since a look at the events takes a place for a moment too.
    for _ in range(limits.WAITING_REQUESTS // 50 + 1):
        send(sockets, hooked, 50, "/simulate", request("cir"), headers=waiting)
        hooked.api.submit(request("cir"), **{"Idempotency-Key": "shared"})

    def events_are_refused():
        with hooked.api.stream("GET", f"/simulate/{job_id}/events") as response:
            return response.status_code == 503

    eventually(events_are_refused)
    assert hooked.api.job(job_id, wait=300)["status"] == "queued"
    sockets.close()
    eventually(lambda: not events_are_refused())


def test_unread_answers_are_bounded(hooked, sockets):
    body = chain(strike=[80 + n / 1000 for n in range(25_000)], expiry=[1.5] * 25_000)
    size = len(hooked.api.post("/greeks/chain", json=body).content)
    process = psutil.Process(hooked.process.pid)
    before, left = process.memory_info().rss, abandoned(hooked)
    fitting = limits.ANSWER_BYTES_IN_FLIGHT // size
    for _ in range(3 * fitting):
        (unread,) = send(sockets, hooked, 1, "/greeks/chain", body)
        assert faults.status_on(unread) == 200
    assert process.memory_info().rss - before < 1.6 * limits.ANSWER_BYTES_IN_FLIGHT
    assert abandoned(hooked) - left == 2 * fitting
    assert len(hooked.api.post("/greeks/chain", json=body).content) == size
