"""The API on its socket."""

import asyncio
import os
import signal
import socket
from types import FrameType

import uvicorn
from fastapi import FastAPI

from app.main import create_app
from app.runtime import logs
from app.runtime.sockets import ConnectionSweeper, allow_many_connections
from app.settings import Settings

_TICKS_A_SECOND = 10
_SECONDS_TO_FINISH = 3
# Longer than clients keep an idle connection (httpx: 5 s), so that none is closed just as it is reused.
_IDLE_SECONDS = 20


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI) -> None:
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            http="httptools",
            ws="none",
            timeout_keep_alive=_IDLE_SECONDS,
            timeout_graceful_shutdown=_SECONDS_TO_FINISH + 2,
        )
        super().__init__(config)
        self._api, self._sweeper = app, ConnectionSweeper()

    async def on_tick(self, counter: int) -> bool:
        if counter % _TICKS_A_SECOND == 0:
            self._sweeper.sweep(self.server_state.connections)
        return await super().on_tick(counter)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Open requests get a moment to finish. The gateway answers those that are cancelled."""

        def cancel_requests() -> None:
            for task in self.server_state.tasks:
                task.cancel()

        def drop_connections() -> None:
            for connection in list(self.server_state.connections):
                connection.transport.abort()

        loop = asyncio.get_running_loop()
        loop.call_later(_SECONDS_TO_FINISH, cancel_requests)
        loop.call_later(_SECONDS_TO_FINISH + 1, drop_connections)
        await super().shutdown(sockets)

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        super().handle_exit(sig, frame)
        # Requests that wait for a job answer now, with the job as it stands.
        if hasattr(self._api.state, "service"):
            self._api.state.service.watch.closing = True


def run(settings: Settings, listener: socket.socket) -> bool:
    """Until SIGTERM or SIGINT. False if it could not start."""
    allow_many_connections()
    server = _Server(create_app(settings))
    # Uvicorn raises the signal again once it has stopped, which must not end the process there.
    for signal_number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(signal_number, server.handle_exit)
    port = listener.getsockname()[1]
    logs.event("serving", host=settings.host, port=port, workers=settings.workers, pid=os.getpid())
    server.run([listener])
    return server.started
