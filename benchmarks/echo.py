"""The peer of /price over HTTP: a bare FastAPI route."""

from typing import Any

from fastapi import FastAPI

app = FastAPI()


@app.post("/price")
async def echo(body: dict[str, Any]) -> dict[str, Any]:
    return body
