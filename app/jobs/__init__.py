"""Durable simulation jobs on DBOS: submitting them, running them, and recovering them."""
