import socket
import subprocess

import pytest

from app.settings import Settings, StartupError
from stochrate import __version__
from tests.support.processes import COMMAND, environment


def run(folder, *arguments, **settings):
    return subprocess.run(
        [*COMMAND, *arguments],
        cwd=folder,
        env=environment(**settings),
        capture_output=True,
        text=True,
        timeout=60,
    )


def test_help_and_version(tmp_path):
    assert run(tmp_path, "--version").stdout == f"stochrate {__version__}\n"
    assert all(word in run(tmp_path, "--help").stdout for word in ("serve", "worker"))


@pytest.mark.parametrize(
    ("arguments", "settings", "words"),
    [
        (["serve"], {"max_jobs": "many"}, "STOCHRATE_MAX_JOBS"),
        (["serve"], {"api_key": "secret"}, "did you mean STOCHRATE_API_KEYS"),
        (["serve"], {"api_keys": ","}, "lists nothing"),
        (["serve", "--port", "70000"], {}, "--port"),
        (["serve", "--host", "0.0.0.0"], {}, "STOCHRATE_ALLOW_UNAUTHENTICATED"),
        (["worker"], {"database_url": "mysql://desk:secret@db/jobs"}, "postgresql://"),
        (["worker"], {"data_dir": "/dev/null/jobs"}, "STOCHRATE_DATA_DIR"),
    ],
)
def test_a_bad_setting_stops_start_up_with_one_line(tmp_path, arguments, settings, words):
    stopped = run(tmp_path, *arguments, **settings)
    assert (stopped.returncode, stopped.stderr.count("\n")) == (1, 1)
    assert words in stopped.stderr
    assert "secret" not in stopped.stderr


def test_a_busy_port(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        stopped = run(tmp_path, "serve", "--port", str(port))
    assert (stopped.returncode, stopped.stderr) == (
        1,
        f"stochrate: cannot listen on 127.0.0.1 port {port}: Address already in use\n",
    )


def test_an_open_address_needs_keys_or_consent():
    for allowed in ({"api_keys": "k"}, {"allow_unauthenticated": True}):
        Settings(host="::", **allowed).refuse_open_network()
    with pytest.raises(StartupError):
        Settings(host="::").refuse_open_network()
