"""What an orchestrator does to the service."""

import json
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from app.settings import load_settings, misspelt_variables
from stochrate.base.cores import available_cores
from tests.support import faults
from tests.support.jobs import TINY
from tests.support.processes import (
    COMMAND,
    ROOT,
    Process,
    Server,
    environment,
    eventually,
    with_hook,
)
from tests.support.requests import chain, model, request

INJECTED = {
    "STOCHRATE_PORT": "tcp://10.0.0.11:8000",
    "STOCHRATE_PORT_8000_TCP": "tcp://10.0.0.11:8000",
    "STOCHRATE_PORT_8000_TCP_PORT": "8000",
    "STOCHRATE_SERVICE_HOST": "10.0.0.11",
    "STOCHRATE_SERVICE_PORT_HTTP": "8000",
    "STOCHRATE_DATABASE_PORT": "tcp://10.0.0.12:5432",
    "STOCHRATE_WORKERS_SERVICE_HOST": "10.0.0.13",
}
# Even root cannot write outside the working folder then, as on a read-only file system.
READ_ONLY_HOOK = """
import errno, os, sys
def refuse(event, arguments):
    writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if (writes or event == "os.mkdir") and not isinstance(arguments[0], int):
        path = os.path.abspath(arguments[0])
        exists = event == "os.mkdir" and os.path.isdir(path)
        if not exists and not path.startswith((os.getcwd(), os.devnull)):
            raise OSError(errno.EROFS, os.strerror(errno.EROFS))
sys.addaudithook(refuse)
"""
# Holds the process in its imports, and says so.
SLOW_IMPORT_HOOK = """
import sys, time
def hold(event, arguments):
    if event == "import" and arguments[0] == "typer":
        print("importing", flush=True)
        time.sleep(100)
sys.addaudithook(hold)
"""


def test_kubernetes_variables_are_no_settings(monkeypatch):
    for name, value in INJECTED.items():
        monkeypatch.setenv(name, value)
    assert (load_settings().port, misspelt_variables()) == (8000, {})


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/pod/box", {"pod/cpu.max": "20000 100000", "pod/box/cpu.max": "max 100000"}, 1),
        ("2:cpu,cpuacct:/x", {"cpu/cpu.cfs_quota_us": "300", "cpu/cpu.cfs_period_us": "100"}, 3),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 64),
        ("unreadable", {}, 64),
    ],
)
def test_the_cores_follow_the_cpu_quota(tmp_path, monkeypatch, groups, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (contents | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert available_cores(tmp_path) == cores


def image_cache(folder):
    """The checkout's kernels, laid out as Numba does under NUMBA_CACHE_DIR."""
    from numba.core.caching import UserProvidedCacheLocator  # noqa: PLC0415

    for cached in (ROOT / "stochrate").rglob("*.nb[ic]"):
        source = str(cached.parents[1] / "any.py")
        target = folder / UserProvidedCacheLocator.get_suitable_cache_subpath(source)
        target.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, target)
    return str(folder)


def test_it_starts_on_a_read_only_file_system_and_compiles_nothing(tmp_path, api):
    variables = with_hook(tmp_path / "hook", READ_ONLY_HOOK) | INJECTED
    variables["NUMBA_CACHE_DIR"] = image_cache(tmp_path / "image")
    with Server(tmp_path / "volume", variables=variables) as server:
        assert server.api.price(request("cir")) == api.price(request("cir"))
        assert server.api.result(server.api.submit(TINY)) == api.result(api.submit(TINY))
    kernels = list((tmp_path / "volume").rglob("*.nb[ic]"))
    assert kernels
    assert all(kernel.is_symlink() for kernel in kernels)


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    program = "from stochrate.pricing.numerics.arrays import ratio_or; print(ratio_or(1, 4, 0))"
    variables = environment() | with_hook(tmp_path, READ_ONLY_HOOK)
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, env=variables)
    assert printed == b"0.25\n"


def test_on_postgresql_no_data_folder_is_needed(tmp_path):
    variables = {"STOCHRATE_DATA_DIR": "/dev/null/data", "TMPDIR": str(tmp_path)}
    url = f"postgresql:///jobs?host={tmp_path}"
    with Process(
        tmp_path, "serve", "--port", 0, "--workers", 0, variables=variables, database_url=url
    ) as service:
        service.logged("serving")
        assert "cannot write to /dev/null/data" in service.log()[0]["message"]


def test_sigterm_is_handled_during_the_imports(tmp_path):
    """Process 1 ignores it otherwise. Any other process would end with the status -SIGTERM."""
    variables = environment() | with_hook(tmp_path, SLOW_IMPORT_HOOK)
    with subprocess.Popen([*COMMAND, "serve"], env=variables, stdout=subprocess.PIPE) as service:
        service.stdout.readline()
        service.send_signal(signal.SIGTERM)
        assert service.wait(timeout=30) == 0


def test_sigterm_answers_open_requests_with_503(tmp_path):
    slow = chain(model("vasicek", equity_volatility=0.005), exercise="american", expiry=[4, 5, 6])
    with (
        Server(tmp_path, workers=0) as server,
        faults.sent(server.port, "/greeks/chain", slow) as computing,
        faults.sent(server.port, "/price", request("cir"), missing=1) as half_sent,
    ):
        eventually(lambda: psutil.Process(server.process.pid).cpu_percent(interval=0.3) > 10)
        server.process.terminate()
        for connection in (computing, half_sent):
            head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
            assert head.startswith(b"HTTP/1.1 503")
            assert b"retry-after" in head
            assert json.loads(body)["code"] == "shutting_down"
        assert server.process.wait(timeout=30) == 0
        assert [entry for entry in server.log() if entry["level"] != "info"] == []
