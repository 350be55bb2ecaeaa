"""What this layer answers with. `stochrate.answers` declares each answer's fields, with their units."""

from typing import Any, Literal

Answer = dict[str, Any]
"""Numbers are columns in a chain's answer, and NaN stands for null."""
Verdict = Literal["overprices", "underprices", "exact"]
