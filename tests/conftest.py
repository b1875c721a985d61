import os
import shutil

import pytest
from hypothesis import settings

import controller._run.options
import controller._run.setup
import controller._simulator
from fda_ext._solver import available_kernels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _on_one_core_unless_asked(monkeypatch):
    """The other cores run other tests."""
    monkeypatch.setattr(controller._run.options, "usable_cores", lambda: 1)


@pytest.fixture
def without_sumo(monkeypatch):
    """For tests that are not about SUMO. tests/simulator/test_builtin.py holds that the results are equal."""
    choose = controller._run.setup.simulator_for

    def choose_quickest(scenario, backend):
        return choose(scenario, backend or controller._simulator.quickest_backend(scenario))

    monkeypatch.setattr(controller._run.setup, "simulator_for", choose_quickest)


@pytest.fixture(params=available_kernels())
def kernel(request, monkeypatch):
    monkeypatch.setenv("LANEFREE_KERNEL", request.param)
    return request.param


@pytest.fixture(scope="session")
def program():
    """Finds one of the named programs. Without it a test skips, but fails in CI."""

    def find(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if not found:
            stop = pytest.fail if os.environ.get("LANEFREE_REQUIRE_ALL_TESTS") else pytest.skip
            stop(f"{' or '.join(names)} is not installed")
        return found

    return find
