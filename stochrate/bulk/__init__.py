"""Requests whose rows come as a table: an Arrow stream, or a file beside the other fields."""
