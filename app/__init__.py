"""The HTTP service of stochrate: its routes, its jobs and its page."""

from app.released.paths import forward_old_paths
from stochrate import __version__

__all__ = ["__version__"]

# By this the library tells this package from a user's own `app`.
SERVICE_OF = "stochrate"

forward_old_paths()
