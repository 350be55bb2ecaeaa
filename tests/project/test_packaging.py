"""The package as users install it, and the container files."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.support.processes import ROOT, Server
from tests.support.requests import request

TOOLS = Path(sys.executable).parent
PACKAGED = ("pyproject.toml", "README.md", ".gitignore")


def run(*command, **options):
    subprocess.run(command, check=True, **options)


def as_wheel(source):
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    return next((source / "dist").glob("stochrate-*.whl"))


def as_git_url(source):
    for step in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--message=all"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@localhost", *step, cwd=source)
    return f"git+{source.as_uri()}"


def check_a_users_program(python, folder):
    """It runs, and passes a strict type check in which each of its deliberate mistakes is found."""
    shutil.copy(Path(__file__).with_name("users_program.py"), folder)
    printed = subprocess.check_output([python, "users_program.py"], cwd=folder)
    assert float(printed) == pytest.approx(10.570204, abs=1e-6)
    run(TOOLS / "mypy", "--strict", "--python-executable", python, "users_program.py", cwd=folder)


def check_beside_a_users_own_app(python, folder):
    """As in a Streamlit, Flask, Dash or FastAPI project. Neither the library nor the command runs it."""
    price = f"print(stochrate.price(**{request('hull_white')!r}).price)"
    program = f"import sys, stochrate; {price}; assert 'app' not in sys.modules"
    for own in ("one/app.py", "many/app/__init__.py"):
        (folder / own).parent.mkdir(parents=True)
        (folder / own).write_text("raise SystemExit('the app was run')")
        project = folder / own.partition("/")[0]
        printed = subprocess.check_output([python, "-c", program], cwd=project)
        assert float(printed) == pytest.approx(10.570204, abs=1e-6)
    (folder / own).write_text(f"import stochrate; {price}")
    assert subprocess.check_output([python, "-c", "import app"], cwd=project) == printed


def install(tmp_path, form):
    """Into a new environment. Returns its folder of commands."""
    source, environment = tmp_path / "source", tmp_path / "environment"
    for package in ("app", "stochrate"):
        shutil.copytree(
            ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in PACKAGED:
        shutil.copy(ROOT / name, source)
    venv.create(environment, symlinks=True)
    packages = next(environment.glob("lib/*/site-packages"))
    # The dependencies come from the tests' own environment. Its link to the checkout does not.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = environment / "bin" / "python"
    run(
        python,
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-deps",
        "--no-build-isolation",
        "--ignore-installed",
        form(source),
        cwd=tmp_path,
    )
    shutil.rmtree(source)
    # The checkout's kernels are valid for identical sources, which saves a minute of compiling.
    for cached in (ROOT / "stochrate").rglob("*.nb[ic]"):
        shutil.copy(cached, packages / cached.relative_to(ROOT))

    imported = subprocess.check_output(
        [python, "-c", "import stochrate; print(stochrate.__file__)"], cwd=tmp_path, text=True
    )
    assert imported.startswith(str(packages))
    return python.parent


def test_it_installs_from_a_git_url(tmp_path):
    usage = subprocess.check_output([install(tmp_path, as_git_url) / "stochrate", "--help"])
    assert b"serve" in usage


def test_an_installed_wheel_reproduces_the_papers(tmp_path, api):
    commands = install(tmp_path, as_wheel)
    check_beside_a_users_own_app(commands / "python", tmp_path)
    check_a_users_program(commands / "python", tmp_path)
    with Server(tmp_path / "one", command=[commands / "python", "-m", "stochrate"]) as installed:
        variables = os.environ | {"PYTEST_ADDOPTS": "", "TEST_SERVICE_URL": installed.url}
        run(
            sys.executable,
            "-m",
            "pytest",
            "--quiet",
            "-p",
            "no:cacheprovider",
            "--ignore=tests/papers/test_simulation_agrees.py",
            "tests/papers",
            cwd=ROOT,
            env=variables,
        )
        assert installed.api.simulate(request("cir"), paths=1 << 16) == api.simulate(
            request("cir"), paths=1 << 16
        )
        for path in (
            "/",
            "/docs",
            "/openapi.json",
            "/static/samples/chain.csv",
            "/static/vendor/echarts.min.js",
            "/static/swagger/swagger-ui-bundle.js",
        ):
            assert installed.api.get(path).status_code == 200


def test_the_container_files_pass_their_linters():
    run(TOOLS / "hadolint", ROOT / "Dockerfile")
    run(
        TOOLS / "check-jsonschema",
        "--builtin-schema",
        "vendor.compose-spec",
        ROOT / "docker-compose.yml",
    )
