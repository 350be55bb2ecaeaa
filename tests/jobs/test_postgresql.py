"""Two API processes and two workers, each with its own data folder as if on its own machine."""

from contextlib import ExitStack

from tests.support.jobs import LONG, TINY, under_way
from tests.support.postgresql import PostgreSql
from tests.support.processes import Api, Process, Server, eventually
from tests.support.requests import request


def test_a_database_restart_and_a_lost_machine(tmp_path, undisturbed):
    with PostgreSql() as database, ExitStack() as stack:
        workers = [
            stack.enter_context(
                Process(tmp_path / f"worker{n}", "worker", database_url=database.url)
            )
            for n in range(2)
        ]
        first, second = (
            stack.enter_context(
                Server(tmp_path / f"api{n}", workers=0, database_url=database.url)
            ).api
            for n in range(2)
        )
        for worker in workers:
            worker.logged("worker ready")
        assert first.get("/ready").json()["workers"] == 2

        shared = first.submit(LONG, **{"Idempotency-Key": "once"})
        assert second.submit(LONG, **{"Idempotency-Key": "once"}) == shared
        under_way(second, shared)
        database.stop()
        assert first.price(request("cir")) > 0
        assert first.get("/health").status_code == 200
        assert "stochrate_database_up 0.0" in first.get("/metrics").text
        for refused in (
            first.post("/simulate", json=TINY),
            second.get(f"/simulate/{shared}"),
            first.get("/ready"),
        ):
            assert (refused.status_code, refused.json()["code"]) == (503, "database_unavailable")
            assert "retry-after" in refused.headers
        database.start()
        eventually(lambda: all(api.get("/ready").status_code == 200 for api in (first, second)))
        assert second.result(shared) == undisturbed

        orphaned = first.submit(LONG)
        under_way(first, orphaned)
        (lost,) = (
            worker
            for worker in workers
            if any(entry["job_id"] == orphaned for entry in worker.log("job started"))
        )
        lost.kill()
        assert second.job(orphaned, wait=60)["result"] == undisturbed
        assert all(worker.log("chunk started") for worker in workers)


def test_the_service_starts_before_its_database(tmp_path):
    with PostgreSql() as database:
        database.stop()
        with (
            Process(
                tmp_path, "serve", "--port", 0, "--workers", 1, database_url=database.url
            ) as service,
            Api(f"http://127.0.0.1:{service.logged('serving')[0]['port']}") as api,
        ):
            assert api.price(request("hull_white")) > 0
            assert api.get("/ready").json()["code"] == "database_unavailable"
            database.start()
            eventually(lambda: api.get("/ready").status_code == 200)
            assert api.result(api.submit(TINY))["paths"] == 64
