"""A minimal HTTP client on loopback, so that the client's own cost hides little."""

import socket
import time
from collections.abc import Sequence
from typing import Any

import orjson

_BUFFER_BYTES = 1 << 16


def encoded(body: object) -> bytes:
    return orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)


class Connection:
    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=300)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, path: str, content: bytes) -> None:
        head = (
            f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
            f"Prefer: wait=300\r\nContent-Length: {len(content)}\r\n\r\n"
        )
        self._socket.sendall(head.encode() + content)

    def receive(self) -> bytearray:
        head, _, start = self._socket.recv(_BUFFER_BYTES).partition(b"\r\n\r\n")
        if not head.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(head + start)
        content = bytearray(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
        content[: len(start)], received = start, len(start)
        while received < len(content):
            received += self._socket.recv_into(memoryview(content)[received:])
        return content

    def exchange(self, path: str, content: bytes) -> bytearray:
        self.send(path, content)
        return self.receive()

    def post(self, path: str, body: object) -> Any:
        return orjson.loads(self.exchange(path, encoded(body)))

    def __enter__(self) -> "Connection":
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()


def requests_a_second(port: int, contents: Sequence[bytes], connections: int = 8) -> float:
    """With several requests always under way, so that the server never waits for the client."""
    pool = [Connection(port) for _ in range(connections)]
    started = time.perf_counter()
    for index in range(len(contents) + connections):
        connection = pool[index % connections]
        if index >= connections:
            connection.receive()
        if index < len(contents):
            connection.send("/price", contents[index])
    seconds = time.perf_counter() - started
    for connection in pool:
        connection.__exit__()
    return len(contents) / seconds


def paced_latencies(port: int, contents: Sequence[bytes], rate: float) -> list[float]:
    """Each from when its request was due, so that a stall counts against those behind it too."""
    latencies, free_at = [], 0.0
    with Connection(port) as connection:
        started = time.perf_counter()
        for index, content in enumerate(contents):
            due = started + index / rate
            time.sleep(max(due - time.perf_counter(), 0))
            sent = time.perf_counter()
            connection.exchange("/price", content)
            late, free_at = max(free_at - due, 0), time.perf_counter()
            latencies.append(free_at - sent + late)
    return latencies
