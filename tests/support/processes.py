"""Real stochrate processes on loopback, for tests and benchmarks."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

COMMAND = (sys.executable, "-m", "stochrate")
ROOT = Path(__file__).parents[2]


def eventually(condition, seconds=60, pause=0.05):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"{condition} did not hold within {seconds} s"
        time.sleep(pause)
    return found


def environment(**settings):
    inherited = {
        key: value for key, value in os.environ.items() if not key.startswith("STOCHRATE_")
    }
    return inherited | {f"STOCHRATE_{name.upper()}": str(value) for name, value in settings.items()}


class Process:
    """One command in a process group of its own, with its log in `folder`."""

    def __init__(self, folder, *arguments, command=COMMAND, variables=(), **settings):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.log_path = folder, folder / f"{time.monotonic_ns()}.log"
        with self.log_path.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                cwd=folder,
                env=environment(data_dir=folder / "data", **settings) | dict(variables),
                stdin=subprocess.DEVNULL,
                stderr=log,
                start_new_session=True,
            )

    def log(self, message=None):
        # A write that a full disk refused can leave an empty line.
        lines = filter(None, self.log_path.read_text().split("\n")[:-1])
        entries = [json.loads(line) for line in lines]
        return [entry for entry in entries if message in (None, entry["message"])]

    def logged(self, message, count=1):
        def found():
            assert self.process.poll() is None, self.log_path.read_text()
            entries = self.log(message)
            return entries if len(entries) >= count else None

        return eventually(found, seconds=240)

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kill(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Api(httpx.Client):
    def __init__(self, url, **options):
        super().__init__(base_url=url, timeout=120, trust_env=False, **options)

    def ok(self, path, body):
        response = self.post(path, json=body)
        assert response.status_code == 200, response.text
        return response.json()

    def price(self, body):
        return self.ok("/price", body)["price"]

    def metric(self, name, **labels):
        families = text_string_to_metric_families(self.get("/metrics").text)
        samples = [sample for family in families for sample in family.samples]
        return sum(
            s.value for s in samples if s.name == name and labels.items() <= s.labels.items()
        )

    def refusal(self, path, body):
        """The first fault of a 422, as (field, message)."""
        response = self.post(
            path, **({"content": body} if isinstance(body, bytes) else {"json": body})
        )
        assert response.status_code == 422, response.text
        assert response.headers["content-type"] == "application/problem+json"
        error = response.json()["errors"][0]
        return error["field"], error["message"]

    def submit(self, body, **headers):
        response = self.post("/simulate", json=body, headers=headers)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id, wait=0):
        response = self.get(f"/simulate/{job_id}", headers={"Prefer": f"wait={wait}"})
        assert response.status_code == 200, response.text
        return response.json()

    def result(self, job_id):
        job = self.job(job_id, wait=100)
        assert job["status"] == "succeeded", job
        return job["result"]

    def simulate(self, body, **settings):
        return self.result(self.submit(body | {"simulation": {"seed": 1} | settings}))


class Server(Process):
    def __init__(self, folder, workers=1, **options):
        super().__init__(folder, "serve", "--port", 0, "--workers", workers, **options)
        self._workers = workers

    def __enter__(self):
        try:
            self.port = self.logged("serving")[0]["port"]
            self.url = f"http://127.0.0.1:{self.port}"
            self.api = Api(self.url)
            self.logged("worker ready", self._workers) if self._workers else None
            eventually(lambda: self.api.get("/ready").status_code == 200, seconds=240)
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_):
        self.api.close()
        self.kill()


def with_hook(folder, program):
    """Variables under which every Python process runs `program` before anything else."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "sitecustomize.py").write_text(program)
    return {"PYTHONPATH": str(folder)}
