from tests.support.jobs import TINY
from tests.support.processes import Api
from tests.support.requests import request
from tests.support.secured import KEYS, ORIGIN, bearer


def test_every_route_but_the_open_ones_needs_a_key(secured):
    api, open_paths = secured.api, {"/health", "/ready"}
    for path, operations in api.get("/openapi.json").json()["paths"].items():
        for method in operations:
            for headers in (
                {},
                bearer("wrong"),
                bearer(KEYS[0][:-1]),
                {"Authorization": f"Basic {KEYS[0]}"},
            ):
                assert api.request(method, path, headers=headers).status_code == (
                    200 if path in open_paths else 401
                )
    assert api.post("/price").headers["www-authenticate"] == "Bearer"
    assert all(api.get(path).status_code == 200 for path in ("/", "/docs", "/static/main.js"))
    assert all(
        api.post("/price", json=request("cir"), headers=bearer(key)).status_code == 200
        for key in KEYS
    )
    assert api.get("/static/%2e%2e/settings.py").status_code == 404


def test_a_job_is_visible_only_to_its_key(secured):
    with (
        Api(secured.url, headers=bearer(KEYS[0])) as own,
        Api(secured.url, headers=bearer(KEYS[1])) as other,
    ):
        job_id = own.submit(TINY, **{"Idempotency-Key": "same"})
        assert other.submit(TINY, **{"Idempotency-Key": "same"}) != job_id
        path = f"/simulate/{job_id}"
        assert [
            response.status_code
            for response in (other.get(path), other.delete(path), other.get(f"{path}/events"))
        ] == [404] * 3
        assert own.result(job_id)["paths"] == 64
    secured.api.get(f"/models?key={KEYS[0]}", headers=bearer(KEYS[0]))
    written = b"".join(path.read_bytes() for path in secured.folder.rglob("*") if path.is_file())
    assert not any(key.encode() in written for key in KEYS)


def test_cors_is_off_unless_configured(api, secured):
    def allowed(client, origin):
        headers = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization",
        }
        return client.options("/price", headers=headers).headers.get("access-control-allow-origin")

    assert allowed(api, ORIGIN) is None
    assert allowed(secured.api, ORIGIN) == ORIGIN
    assert allowed(secured.api, "https://other.example") is None
