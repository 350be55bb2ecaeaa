"""Refusals and warnings. They carry a stable code; the HTTP layer picks the status."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the caller should know about an answer that was still given."""

    code: str
    message: str


class StochrateError(Exception):
    code: str


class InputError(StochrateError, ValueError):
    """Input that cannot be honoured. `causes` pairs each field's path with what is wrong."""

    code = "invalid_input"

    def __init__(self, field: str, message: str, *more: tuple[str, str]) -> None:
        self.causes = [(field, message), *more]
        super().__init__("; ".join(f"{path}: {text}" for path, text in self.causes))

    def __reduce__(self) -> tuple[object, ...]:
        """So that it can come back from another process."""
        return type(self), (*self.causes[0], *self.causes[1:])

    @property
    def field(self) -> str:
        """The path of the first field at fault."""
        return self.causes[0][0]

    @property
    def fields(self) -> list[str]:
        return [field for field, _ in self.causes]

    @property
    def errors(self) -> list[dict[str, str]]:
        """As an answer over HTTP lists them."""
        return [{"field": field, "message": message} for field, message in self.causes]


class LimitError(InputError):
    code = "limit_exceeded"


class NotApplicableError(InputError):
    """Valid parts that do not go together, such as a method and a model."""

    code = "not_applicable"


class MalformedBodyError(InputError):
    code = "malformed_body"


def quoted(value: object, most: int = 40) -> str:
    """A user's value, short and escaped enough to repeat in a message."""
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = repr(value)
    return text if len(text) <= most else text[: most - 3] + "..."
