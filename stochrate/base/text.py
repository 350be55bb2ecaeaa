"""Bytes as text, in whichever Unicode encoding they were saved."""

import json


def unicode_text(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, told by the byte-order mark or by where the zero bytes fall."""
    return content.decode(json.detect_encoding(content))
