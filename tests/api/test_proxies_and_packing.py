"""The service as proxies, probes and compressing clients reach it."""

import gzip
import json

import pytest

from stochrate.base import limits
from tests.support.jobs import TINY
from tests.support.processes import Api
from tests.support.requests import chain, request
from tests.support.secured import KEYS, PREFIX, bearer

GZIP = {"Content-Encoding": "gzip"}


@pytest.mark.parametrize("passed_on", [PREFIX, ""], ids=["prefix kept", "prefix stripped"])
def test_behind_a_path_prefix(secured, passed_on):
    with Api(secured.url + passed_on, headers=bearer(KEYS[0])) as api:
        assert api.price(request("cir")) > 0
        accepted = api.post("/simulate", json=TINY)
        location = accepted.headers["location"]
        assert location == f"{PREFIX}/simulate/{accepted.json()['id']}"
        assert api.get(secured.url + location).status_code == 200
    with Api(secured.url + passed_on) as anyone:
        assert anyone.get("/openapi.json").json()["servers"] == [{"url": PREFIX}]
        for path in ("/", "/docs", "/health", "/static/main.js", "/static/swagger/swagger-ui.css"):
            assert anyone.get(path).status_code == 200
        assert anyone.get("/models").status_code == 401


def test_the_prefix_alone_leads_to_the_page(secured):
    assert secured.api.get(PREFIX).headers["location"] == f"{PREFIX}/"
    assert secured.api.get(f"{PREFIX}x/health").status_code == 401


@pytest.mark.parametrize("path", ["/health", "/ready", "/models", "/", "/docs"])
def test_head_is_get_without_the_body(api, path):
    head, get = api.head(path), api.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == str(len(get.content))


def test_a_gzip_body_gives_the_same_answer(api):
    body = chain(strike=[50 + n / 1000 for n in range(100_000)])
    text = json.dumps(body).encode()
    plain = api.post("/price/chain", content=text).content
    for packed in (gzip.compress(text), gzip.compress(text[:1000]) + gzip.compress(text[1000:])):
        assert api.post("/price/chain", content=packed, headers=GZIP).content == plain
    packed = gzip.compress(json.dumps(TINY).encode())
    job_id = api.post("/simulate", content=iter([packed]), headers=GZIP).json()["id"]
    assert api.result(job_id) == api.result(api.submit(TINY))


def test_a_gzip_form(api):
    form = api.build_request(
        "POST", "/calibrate/curve", files={"curve": "Date,1 Yr\n2025-01-15,4.3"}
    )
    headers = GZIP | {"Content-Type": form.headers["content-type"]}
    answer = api.post("/calibrate/curve", content=gzip.compress(form.read()), headers=headers)
    assert answer.json()["curve"] == {"times": [1], "par_yields": [0.043]}


def test_the_limit_holds_after_unpacking(api):
    text = json.dumps(request("cir")).encode().ljust(limits.BODY_BYTES)
    assert api.post("/price", content=gzip.compress(text), headers=GZIP).status_code == 200
    refused = api.post("/price", content=gzip.compress(text + b" "), headers=GZIP)
    assert (refused.status_code, refused.json()["code"]) == (413, "body_too_large")


def test_a_body_that_cannot_be_unpacked(api):
    packed = gzip.compress(json.dumps(request("cir")).encode())
    assert api.refusal("/price", packed[:-5]) == ("body", "is gzip that has been cut short")
    assert "damaged" in api.refusal("/price", packed[:-8] + bytes(8))[1]
    other = api.post("/price", content=b"\x0b\x02", headers={"Content-Encoding": "br"})
    assert "only gzip" in other.json()["detail"]
