"""The set-up's own logic. Installing and building are tried by every first scripts/test."""

import os
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support.ros import wait_for

ROOT = Path(__file__).parents[2]
SETUP = ROOT / "scripts" / "setup"


@pytest.fixture
def setup(tmp_path, monkeypatch):
    """The set-up's modules, working in an empty clone and on a copy of the environment."""
    monkeypatch.syspath_prepend(SETUP)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    import prepare

    monkeypatch.setattr(sys.modules["workspace"], "ROOT", tmp_path)
    yield prepare
    for name in ("prepare", "ros", "workspace"):
        del sys.modules[name]


def pins(group, python):
    lines = (SETUP / f"{group}.txt").read_text().splitlines()
    found = [Requirement(line) for line in lines if not line.startswith("#")]
    machine = {"python_full_version": f"{python}.0", "sys_platform": "linux"}
    return {
        canonicalize_name(pin.name): next(iter(pin.specifier)).version
        for pin in found
        if not pin.marker or pin.marker.evaluate(machine)
    }


@pytest.mark.parametrize("python", ["3.10", "3.11", "3.12", "3.13"])
def test_the_pins_meet_the_projects_requirements_and_agree(setup, python):
    for group in ("fly", "test"):
        pinned = pins(group, python)
        for wanted in map(Requirement, setup.project_requirements(group)):
            version = pinned.get(canonicalize_name(wanted.name))
            assert version and version in wanted.specifier, f"{wanted}: run scripts/setup/pin"
    everything = pins("test", python)
    for group in ("fly", "ros"):
        assert all(everything.get(name, own) == own for name, own in pins(group, python).items())


def test_a_step_is_done_again_only_if_its_inputs_changed_or_it_was_cut_off(setup):
    workspace = setup.Workspace("any", "3.11")

    def is_stale(*inputs):
        with workspace.step("build", *inputs) as stale:
            return stale

    with workspace.locked():
        assert [is_stale(1), is_stale(1), is_stale(2), is_stale(2)] == [True, False, True, False]
        with pytest.raises(KeyboardInterrupt), workspace.step("build", 3):
            raise KeyboardInterrupt
        assert is_stale(2)


def test_a_second_set_up_waits_for_the_first(setup, tmp_path):
    second = (
        "import pathlib, workspace; workspace.ROOT = pathlib.Path.cwd()\n"
        "with workspace.Workspace('any', '3.11').locked(): print('entered')"
    )
    log = tmp_path / "log"
    with setup.Workspace("any", "3.11").locked(), log.open("w") as file:
        options = {"cwd": tmp_path, "env": {"PYTHONPATH": str(SETUP)}, "stdout": file}
        process = subprocess.Popen([sys.executable, "-S", "-c", second], stderr=file, **options)
        wait_for(log.read_text)
        assert log.read_text().startswith("Waiting for another set-up")
    assert process.wait() == 0
    assert "entered" in log.read_text()


@pytest.mark.parametrize(
    ("machine", "compiler", "reason"),
    [
        ("aarch64", "c++", "no ROS 2 wheels for Linux aarch64"),
        ("x86_64", "absent-compiler", "the messages need a C"),
    ],
)
def test_where_ros_cannot_be_had_the_reason_is_given(setup, monkeypatch, machine, compiler, reason):
    monkeypatch.setattr("platform.system", lambda: "Linux")
    monkeypatch.setattr("platform.machine", lambda: machine)
    os.environ["CXX"] = compiler
    with pytest.raises(setup.SetupError, match=reason):
        setup.ros.prepare(setup.Workspace("any", "3.11"), None)


def test_a_sourced_ros_is_used_but_our_own_wheels_do_not_pass_for_one(setup, tmp_path):
    python = f"python3.{sys.version_info.minor}"
    ours, theirs = tmp_path / ".env" / "wheels" / "venv", tmp_path / "opt" / "jazzy"
    for prefix in (ours, theirs):
        (prefix / "lib" / python / "site-packages" / "rclpy").mkdir(parents=True)
        (prefix / "bin").mkdir()
        (prefix / "bin" / python).symlink_to(sys.executable)
    for sourced in ([], [theirs]):
        prefixes = os.pathsep.join(map(str, [ours, *sourced]))
        os.environ.update(PCAC_ENV=str(ours.parent), AMENT_PREFIX_PATH=prefixes)
        setup.leave_earlier_environment()
        found = setup.ros.find_sourced()
        assert ([found.prefix] if found else []) == sourced


def test_package_xml_declares_every_ros_package_that_the_nodes_import():
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {item.text for item in manifest if item.tag in ("depend", "exec_depend")}
    source = "".join(path.read_text() for path in (ROOT / "pcac_autopilot/nodes").rglob("*.py"))
    names = r"\w+_msgs|\w+_srvs|\w+_interfaces|rclpy|launch\w*|ament_\w+"
    imported = set(re.findall(rf"^\s*(?:from|import) ({names})\b", source, re.MULTILINE))
    assert "rclpy" in imported
    assert imported - declared <= {"actuator_msgs"}  # optional, and named when it is missed


@pytest.mark.parametrize(
    ("system", "held"),
    [("1.21.5", ["numpy<2"]), ("1.26.4", ["numpy==1.26.4"]), ("2.2.0", ["numpy==2.2.0"]), ("", [])],
)
def test_beside_a_sourced_ros_numpy_stays_unless_it_is_too_old(setup, system, held):
    assert sys.modules["workspace"].numpy_for(system) == held
    assert "numpy>=1.26" in setup.project_requirements("fly")


def test_the_set_up_compiles_every_kernel_that_the_first_flight_runs():
    code = """
import gc, numba
from pcac_autopilot.scenario import compiling, loading
from pcac_autopilot.sim import direct

def compiled():
    kernels = (one for one in gc.get_objects() if isinstance(one, numba.core.dispatcher.Dispatcher))
    return {(one.__qualname__, types) for one in kernels for types in one.signatures}

for name in compiling.SCENARIOS:
    compiling.compile_kernels(name)
before = compiled()
direct.fly(loading.load_scenario("elevator_reversal"), lambda *record: None)
print(len(before), *{name for name, _ in compiled() - before})
"""
    before, *new = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT).split()
    assert int(before) > 10
    assert new == []
