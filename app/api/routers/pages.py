"""The page and the docs, served from installed files with no outside request."""

from importlib.util import find_spec
from pathlib import Path

from fastapi import APIRouter
from fastapi.openapi.docs import get_swagger_ui_html
from starlette.responses import FileResponse, Response
from starlette.routing import Mount
from starlette.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_WEB = Path(__file__).parents[2] / "web"
_OWN_ORIGIN_ONLY = (
    "default-src 'self'; img-src 'self' data:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
)


def static_mounts() -> list[Mount]:
    swagger = find_spec("fastapi_offline")
    assert swagger is not None
    assert swagger.origin is not None
    return [
        Mount("/static/swagger", StaticFiles(directory=Path(swagger.origin).parent / "static")),
        Mount("/static", StaticFiles(directory=_WEB)),
    ]


@router.get("/")
async def page() -> Response:
    return FileResponse(_WEB / "index.html", headers={"Content-Security-Policy": _OWN_ORIGIN_ONLY})


@router.get("/docs")
async def docs() -> Response:
    return get_swagger_ui_html(
        openapi_url="openapi.json",
        title="stochrate API",
        swagger_js_url="static/swagger/swagger-ui-bundle.js",
        swagger_css_url="static/swagger/swagger-ui.css",
        swagger_favicon_url="static/icon.svg",
        swagger_ui_parameters={"validatorUrl": None, "defaultModelsExpandDepth": 0},
    )
