"""Logging never raises and never waits."""

import json
import os
import socket
import subprocess
import threading

from app.runtime.log_writer import LogWriter
from stochrate.base import limits
from tests.support.jobs import TINY
from tests.support.processes import COMMAND, Api, environment, eventually
from tests.support.requests import request


def report(count):
    return b"dropped %d\n" % count


def test_lines_past_an_unread_pipe_are_dropped_counted_and_reported():
    reading, writing = os.pipe()
    writer, line = LogWriter(writing, report), b"x" * 999 + b"\n"
    sent = 2 * limits.LOG_BYTES_WAITING // len(line)
    for _ in range(sent):
        writer.write(line)
    assert writer.dropped > sent / 3
    with os.fdopen(reading, "rb") as pipe:
        lines = [pipe.readline() for _ in range(sent - writer.dropped + 1)]
    assert lines == [line] * (sent - writer.dropped) + [report(writer.dropped)]


def test_a_line_that_was_cut_short_does_not_spoil_the_next(monkeypatch):
    written, room, done = bytearray(), [6], threading.Event()

    def write(_, data):
        if not room[0]:
            raise OSError("no space left")
        taken = data[: room[0]]
        written.extend(taken)
        room[0] -= len(taken)
        if b"dropped" in taken:
            done.set()
        return len(taken)

    monkeypatch.setattr("app.runtime.log_writer.os", type("Disk", (), {"write": write}))
    writer = LogWriter(-1, report)
    writer.write(b"first line\n")
    eventually(lambda: writer.dropped == 1)
    writer.flush(10)
    room[0] = 100
    writer.write(b"second\n")
    assert done.wait(10)
    writer.flush(10)
    assert sorted(written.splitlines()) == [b"dropped 1", b"first ", b"second"]


def test_the_service_goes_on_with_its_log_unread_and_then_closed(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [*COMMAND, "serve", "--port", str(port), "--workers", "1"]
    with (
        subprocess.Popen(
            command, cwd=tmp_path, env=environment(), stderr=subprocess.PIPE
        ) as service,
        Api(f"http://127.0.0.1:{port}", headers={"X-Request-ID": "x" * 128}) as api,
    ):
        try:
            assert json.loads(service.stderr.readline())["message"] == "serving"
            for _ in range(600):
                assert api.price(request("hull_white")) > 0
            assert api.result(api.submit(TINY))["paths"] == 64
            service.stderr.close()
            assert api.result(api.submit(TINY))["paths"] == 64
            eventually(lambda: api.metric("stochrate_log_lines_dropped_total") > 300)
        finally:
            service.terminate()
        assert service.wait(timeout=30) == 0
