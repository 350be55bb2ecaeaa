"""Settings, from STOCHRATE_* variables and the command line."""

import difflib
import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from stochrate.base.cores import available_cores

PREFIX = "STOCHRATE_"

_DEFAULT_PORT = 8000
_ROOT_PATH = re.compile(r"/|(/[\w~-][\w.~-]*)+", re.ASCII)
# What Kubernetes sets for each Service, such as one named stochrate or stochrate-workers.
_INJECTED = re.compile(r"(\w+_)?(SERVICE_(HOST|PORT\w*)|PORT_\d+_\w+)")


class StartupError(Exception):
    """A reason not to start, in one line."""


def _comma_separated(value: object) -> object:
    if not isinstance(value, str):
        return value
    items = [item.strip() for item in value.split(",") if item.strip()]
    if not items:
        raise ValueError("is set but lists nothing")
    return items


def _root_path(value: str) -> str:
    path = "/" + value.strip().strip("/")
    if not _ROOT_PATH.fullmatch(path):
        raise ValueError("must be a path such as /pricing")
    return path.rstrip("/")


def _unless_injected(port: object) -> object:
    """Kubernetes sets STOCHRATE_PORT=tcp://… in every pod, if a Service is named stochrate."""
    return _DEFAULT_PORT if isinstance(port, str) and "://" in port else port


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, frozen=True, env_ignore_empty=True)

    host: str = "127.0.0.1"
    port: Annotated[int, BeforeValidator(_unless_injected)] = Field(_DEFAULT_PORT, ge=0, le=65535)
    root_path: Annotated[str, AfterValidator(_root_path)] = ""
    workers: int = Field(default_factory=lambda: min(available_cores(), 8), ge=0, le=256)
    data_dir: Path = Path("stochrate-data")
    database_url: SecretStr | None = None
    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_comma_separated)] = []
    allow_unauthenticated: bool = False
    cors_origins: Annotated[list[str], NoDecode, BeforeValidator(_comma_separated)] = []
    max_jobs: int = Field(100, ge=1, le=2000)
    result_ttl_seconds: float = Field(86_400, gt=0, le=1e9)
    worker_timeout_seconds: float = Field(15, ge=2, le=3600)
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], BeforeValidator(lambda text: text.lower())
    ] = "info"

    @field_validator("database_url")
    @classmethod
    def _is_postgresql(cls, url: SecretStr | None) -> SecretStr | None:
        schemes = ("postgresql://", "postgres://", "postgresql+psycopg://")
        if url is not None and not url.get_secret_value().startswith(schemes):
            raise ValueError("must start with postgresql://; leave it unset for SQLite")
        return url

    @property
    def hang_seconds(self) -> float:
        """How long a worker may show no sign of life. Even a starved one shows some within 10 s."""
        return max(2 * self.worker_timeout_seconds, 10.0)

    def refuse_open_network(self) -> None:
        if not (self.api_keys or self.allow_unauthenticated or _is_loopback(self.host)):
            raise StartupError(
                f"refusing to serve on {self.host} with no keys: set {PREFIX}API_KEYS, "
                f"or {PREFIX}ALLOW_UNAUTHENTICATED=true"
            )


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def load_settings(**flags: Any) -> Settings:
    """Flags that are not None win over variables. No value is ever repeated: it may be a secret."""
    given = {name: value for name, value in flags.items() if value is not None}
    try:
        return Settings(**given)
    except ValidationError as error:
        detail = error.errors()[0]
        name = str(detail["loc"][0])
        source = f"--{name.replace('_', '-')}" if name in given else PREFIX + name.upper()
        raise StartupError(f"{source}: {detail['msg'].removeprefix('Value error, ')}") from None


def misspelt_variables() -> dict[str, str]:
    """Variables that nearly name a setting. Others are left alone: orchestrators add their own."""
    known = [name.upper() for name in Settings.model_fields]
    found = {}
    for variable, value in os.environ.items():
        name = variable.removeprefix(PREFIX)
        is_injected = _INJECTED.fullmatch(name) or value.startswith(("tcp://", "udp://"))
        if name != variable and name not in known and not is_injected:
            for nearest in difflib.get_close_matches(name, known, n=1, cutoff=0.85):
                found[variable] = PREFIX + nearest
    return found
