"""A multipart form as its files and its validated fields."""

from collections.abc import AsyncGenerator
from typing import Any, TypeVar

from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.errors import BodyTooLargeError
from stochrate.base import limits
from stochrate.base.errors import InputError, MalformedBodyError
from stochrate.service.validation import validated

Fields = TypeVar("Fields", bound=BaseModel)

MULTIPART = "multipart/form-data"
FORM_OVERHEAD_BYTES = 65_536


def is_multipart(headers: Headers) -> bool:
    return headers.get("content-type", "").lower().startswith(MULTIPART)


async def read_form(
    headers: Headers,
    content: bytes,
    files: tuple[str, ...],
    schema: type[Fields],
    most_bytes: int = limits.UPLOAD_BYTES,
) -> tuple[list[bytes], Fields]:
    async def stream() -> AsyncGenerator[bytes, None]:
        yield content

    parser = MultiPartParser(
        headers, stream(), max_files=8, max_fields=20, max_part_size=most_bytes
    )
    parser.spool_max_size = len(content)
    try:
        form = await parser.parse()
    except (MultiPartException, FormParserError) as error:
        raise MalformedBodyError("body", f"is not a valid multipart form: {error}") from None
    parts: dict[str, Any] = {}
    try:
        for name, value in form.multi_items():
            if name in parts:
                raise InputError(name[:60], "is given twice")
            data = value.encode() if isinstance(value, str) else await value.read()
            if len(data) > most_bytes:
                raise BodyTooLargeError(f"A file is over the limit of {most_bytes:,} bytes.")
            is_file = name in files or name in getattr(schema, "may_be_files", ())
            parts[name] = data if is_file else data.decode(errors="replace").strip()
    finally:
        await form.close()
    for name in files:
        if not parts.get(name):
            raise InputError(name, "is empty" if name in parts else "is required, as a file")
    # A browser sends the fields that were left blank too.
    fields = {name: value for name, value in parts.items() if name not in files and value}
    return [parts[name] for name in files], validated(schema, fields)


def form_schema(files: dict[str, str], fields: type[BaseModel]) -> dict[str, Any]:
    """For the docs: the files by their descriptions, and the fields as plain optional ones."""
    schema = fields.model_json_schema()
    properties = {
        name: {"type": "string", "format": "binary", "description": description}
        for name, description in files.items()
    }
    for name, field in schema["properties"].items():
        plain = field.get("anyOf", [field])[0]
        # A form's parts are text, so an object or a list is written as JSON.
        is_nested = plain.get("type", "object") in ("object", "array")
        properties[name] = ({"type": "string"} if is_nested else plain) | {
            "description": field["description"]
        }
    return {
        "type": "object",
        "properties": properties,
        "required": [*files, *schema.get("required", [])],
    }
