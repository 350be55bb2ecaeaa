"""The folders that a process writes to, also where the root file system is read-only."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from app.runtime import logs
from app.settings import PREFIX, Settings, StartupError
from stochrate.base.service_package import LIBRARY

# Containers have this one even when nothing else can be written.
_SHARED_MEMORY = "/dev/shm"


def _write_fault(folder: Path) -> str | None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return error.strerror
    return None


def with_writable_data_dir(settings: Settings) -> Settings:
    """On PostgreSQL the folder holds nothing that must last, so a temporary one will do."""
    fault = _write_fault(settings.data_dir)
    if fault is None:
        return settings
    for parent in (None, _SHARED_MEMORY) if settings.database_url else ():
        with suppress(OSError):
            folder = Path(tempfile.mkdtemp(prefix="stochrate-", dir=parent))
            logs.logger.warning("cannot write to %s, so %s is used", settings.data_dir, folder)
            os.environ[f"{PREFIX}DATA_DIR"] = str(folder)
            return settings.model_copy(update={"data_dir": folder})
    raise StartupError(f"{PREFIX}DATA_DIR: cannot write to {settings.data_dir}: {fault}")


def _mirror(original: Path, mirror: Path) -> None:
    """Writable folders, with links to the files."""
    for file in (path for path in original.rglob("*") if path.is_file()):
        link = mirror / file.relative_to(original)
        link.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            link.symlink_to(file.resolve())


def move_read_only_caches(data_dir: Path) -> None:
    """Numba and Matplotlib will not even read a cache that they cannot write to.

    Such a cache moves into the data folder, as links to its files, so that nothing is compiled again.
    """
    own_cache = Path(os.path.expanduser("~/.cache"))  # noqa: PTH111 (Path.home can raise)
    usual = {
        "NUMBA_CACHE_DIR": [LIBRARY / "__pycache__", own_cache],
        "MPLCONFIGDIR": [own_cache],
    }
    for variable, defaults in usual.items():
        given = os.environ.get(variable)
        if all(map(_write_fault, [Path(given)] if given else defaults)):
            cache = data_dir.resolve() / "cache" / variable.lower()
            cache.mkdir(parents=True, exist_ok=True)
            if given:
                _mirror(Path(given), cache)
            os.environ[variable] = str(cache)
