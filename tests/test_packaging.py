"""The wheel holds all that the product needs away from the checkout."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[1]
PACKAGES = {
    "ra_dsl": "ra_dsl",
    "ra_engine": "engine/ra_engine",
    "ra_validators": "validators/ra_validators",
    "ra_app": "app/ra_app",
}


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file() and "__pycache__" not in path.parts)
    return {path.relative_to(folder).as_posix() for path in paths if path.name != ".DS_Store"}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The wheel, built from the source distribution with no network, and unpacked."""
    folder = tmp_path_factory.mktemp("wheel")
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT]
    built = subprocess.run(command, capture_output=True, text=True)
    assert built.returncode == 0, built.stdout + built.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_wheel_holds_the_packages_and_the_golden_suite_and_nothing_else(installed):
    folders = PACKAGES | {"ra_validators/golden_suite": "golden"}
    expected = {f"{name}/{file}" for name, folder in folders.items() for file in files_in(ROOT / folder)}
    held = {file for file in files_in(installed) if ".dist-info/" not in file}
    assert held == expected
    assert held >= {
        "ra_dsl/syntax/grammar.lark",
        "ra_validators/golden_suite/signorelli/tables-1-and-2.ra",
        *(f"{name}/py.typed" for name in PACKAGES),
    }


def test_wheel_finds_and_runs_its_own_golden_suite(installed, tmp_path):
    script = (
        "from ra_app.application import application; from ra_validators.suite import bundled_suite\n"
        "application()(['golden', str(bundled_suite() / 'cia-2022' / 'appendix-2.ra')])"
    )
    environment = os.environ | {"PYTHONPATH": str(installed)}
    command = [sys.executable, "-c", script]
    finished = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert str(installed / "ra_validators" / "golden_suite") in finished.stdout


def test_editable_install_copies_nothing_that_could_go_stale(tmp_path):
    (built,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["editable"])
    with zipfile.ZipFile(built) as wheel:
        assert [Path(name).suffix for name in wheel.namelist() if ".dist-info/" not in name] == [".pth"]


def test_no_folder_hides_a_module_of_its_name():
    """A feature's modules register by being imported, so a hidden one would lose its warnings in silence."""
    modules = [
        path for top in ("ra_dsl", "engine", "validators", "app") for path in (ROOT / top).rglob("*.py")
    ]
    assert modules
    assert [path for path in modules if (path.with_suffix("") / "__init__.py").exists()] == []
