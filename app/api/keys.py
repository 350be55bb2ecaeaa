"""API keys."""

import hashlib
import hmac

from pydantic import SecretStr

from app.api.errors import UnauthorizedError

ANYONE = "anyone"
OPEN_PATHS = frozenset({"/", "/health", "/ready", "/docs", "/openapi.json"})
OPEN_PREFIX = "/static/"


class Keys:
    def __init__(self, keys: list[SecretStr]) -> None:
        secrets = [key.get_secret_value().encode() for key in keys]
        # Digests have one length, so the comparison does not reveal a key's. The owner's name is
        # stored with jobs, so it is made slow to guess from.
        self._known = [
            (
                hashlib.sha256(key).digest(),
                hashlib.pbkdf2_hmac("sha256", key, b"stochrate", 50_000).hex()[:32],
            )
            for key in secrets
        ]

    def owner(self, path: str, authorization: bytes | None) -> str:
        """Whose jobs this request sees."""
        if not self._known or path in OPEN_PATHS or path.startswith(OPEN_PREFIX):
            return ANYONE
        scheme, _, key = (authorization or b"").partition(b" ")
        digest = hashlib.sha256(key.strip()).digest()
        owners = [owner for known, owner in self._known if hmac.compare_digest(known, digest)]
        if scheme.lower() != b"bearer" or not owners:
            raise UnauthorizedError("Send a valid API key as Authorization: Bearer <key>.")
        return owners[0]
