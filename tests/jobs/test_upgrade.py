"""What one version stored, under another: nothing is lost, and nothing that does not fit is merged."""

import json
import time
from pathlib import Path

import pytest

from app.jobs.chunks import MisfitError, merged, tally_of
from app.jobs.format import FORMAT_VERSION, digest_of_sources
from app.jobs.simulation import SimulationJob
from tests.support.databases import KINDS, SqliteJobs, job_database
from tests.support.jobs import LONG, TINY, job, under_way
from tests.support.processes import Process, Server, with_hook

DUMPS = {"sqlite": "format_1.sql", "postgresql": "format_1_postgresql.sql"}
QUICK_UPKEEP = {"result_ttl_seconds": 1e9, "worker_timeout_seconds": 2}

# The same engine version, which cuts a job into chunks of half the size.
DEARER_PATHS = """
import sys
if "worker" in sys.orig_argv:
    from stochrate.pricing.engines.simulation import rounds
    estimate = rounds.seconds_a_path
    rounds.seconds_a_path = lambda design, steps: 2 * estimate(design, steps)
"""


@pytest.mark.parametrize("kind", KINDS)
def test_a_database_of_format_1_opens_whole(tmp_path, api, kind):
    with job_database(kind, tmp_path) as database:
        database.script((Path(__file__).parent / DUMPS[kind]).read_text())
        jobs = dict(
            database.rows(
                "select status, workflow_uuid from workflow_status where name = 'simulation'"
            )
        )
        inputs = dict(database.rows("select workflow_uuid, inputs from workflow_input"))
        outputs = dict(database.rows("select workflow_uuid, output from workflow_output"))
        assert jobs.keys() == {"SUCCESS", "CANCELLED", "PENDING", "ENQUEUED"}
        # Were the stored half of this job merged, its price would be far too high.
        assert database.rows("select 1 from operation_outputs where output like '[[[[[101%'")
        database.script("update operation_outputs set output = replace(output, '[101', '[901')")

        with Server(tmp_path, workers=1, **QUICK_UPKEEP, **database.settings) as server:
            assert server.api.job(jobs["CANCELLED"])["status"] == "cancelled"
            finished = json.loads(outputs[jobs["SUCCESS"]])["result"]
            assert server.api.result(jobs["SUCCESS"]) == finished
            for status in ("ENQUEUED", "PENDING"):
                (stored,) = json.loads(inputs[jobs[status]])["positionalArgs"]
                settings = stored["request"]["simulation"] | {"seed": stored["seed"]}
                assert server.api.result(jobs[status]) == api.simulate(
                    stored["request"], **settings
                )
            assert [entry for entry in server.log() if entry["level"] == "error"] == []
        assert database.rows("select max(version) from stochrate_format") == [(FORMAT_VERSION,)]


def test_a_job_caught_halfway_by_other_chunk_sizes_starts_again(tmp_path, undisturbed):
    with Server(tmp_path) as server:
        job_id = server.api.submit(LONG)
        under_way(server.api, job_id)
    with Server(tmp_path, variables=with_hook(tmp_path, DEARER_PATHS)) as server:
        result = server.api.result(job_id)
        assert [entry["job_id"] for entry in server.log("job starts again")] == [job_id]
    # The same paths, added up in other groups.
    assert result["price"] == pytest.approx(undisturbed["price"], rel=1e-12)
    assert result["paths"] == undisturbed["paths"]


def test_another_versions_jobs_stay_with_its_workers_while_any_lives(tmp_path):
    database = SqliteJobs(tmp_path)
    with Server(tmp_path, workers=0, **QUICK_UPKEEP) as server:
        versions = {server.api.submit(TINY): name for name in ("2.living", "2.gone", "3.future")}
        for job_id, version in versions.items():
            database.script(
                f"update workflow_status set application_version = '{version}' "
                f"where workflow_uuid = '{job_id}'"
            )
        living, gone, future = versions
        database.script(
            f"insert into stochrate_workers values ('old', {time.time() + 1e4}, '2.living')"
        )
        with Process(tmp_path, "worker", **QUICK_UPKEEP):
            result = server.api.result(gone)
            assert server.api.job(living)["status"] == "queued"
            database.script("delete from stochrate_workers where id = 'old'")
            assert server.api.result(living) == result
            assert server.api.job(future)["status"] == "queued"


def test_only_the_tally_that_is_needed_next_is_merged():
    work = SimulationJob({"request": job(64), "seed": 7})
    start = work.start()
    tally = tally_of(work, work.chunk(start, 0))
    finished = merged(work, start, tally)
    assert (tally["chunk"], finished.done) == ({"steps": 64, "first_path": 0, "paths": 64}, 64)
    misfits = [tally | {"chunk": tally["chunk"] | {key: 32}} for key in tally["chunk"]]
    for misfit in (*misfits, tally | {"engine": "another"}, tally["sums"], None):
        with pytest.raises(MisfitError):
            merged(work, start, misfit)
    with pytest.raises(MisfitError):
        merged(work, finished, tally)


def test_a_newer_format_is_refused(tmp_path):
    newer = FORMAT_VERSION + 1
    SqliteJobs(tmp_path).script(
        f"create table stochrate_format (version integer); insert into stochrate_format values ({newer})"
    )
    with Process(tmp_path, "serve", "--port", 0) as refused:
        assert refused.process.wait(timeout=60) == 1
        assert f"has format {newer}" in refused.log_path.read_text()


def test_the_engines_version_cannot_be_taken_from_an_empty_folder(tmp_path):
    with pytest.raises(FileNotFoundError):
        digest_of_sources(tmp_path)
