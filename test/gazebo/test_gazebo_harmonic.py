"""gazebo.launch.py under the real `ros2 launch`, and in Gazebo Harmonic where that is installed."""

import json
import os
import shutil
import subprocess

import pytest

from pcac_autopilot.nodes.runtime import claims

if not shutil.which("ros2"):
    pytest.skip("needs the `ros2` command of a ROS 2 install", allow_module_level=True)

MARKS = {"altitude": 1.0, "heading": 2.0, "airspeed": 1.0}  # m, deg, m/s


def launch(folder, *arguments):
    domain, claim = claims.claim_private_domain()
    private = {
        "ROS_DOMAIN_ID": str(domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_LOG_DIR": str(folder / "log"),
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": f"pcac_{domain}",
    }
    command = ["ros2", "launch", "pcac_autopilot", "gazebo.launch.py", "namespace:=uav"]
    with claim:
        return subprocess.run(
            [*command, f"out:={folder / 'run'}", *arguments],
            env={**os.environ, **private},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ("world:=nowhere.sdf", "world:=nowhere.sdf is not a file"),
        ("scenario:=altitude", "has a built-in plant"),
        ("gui:=maybe", "neither true nor false"),
    ],
)
def test_a_mistake_is_named_before_anything_starts(tmp_path, argument, words):
    done = launch(tmp_path, argument)
    assert done.returncode != 0
    assert words in done.stdout
    assert "process started" not in done.stdout
    assert not (tmp_path / "run").exists()


@pytest.mark.gazebo
@pytest.mark.skipif(not shutil.which("gz"), reason="needs Gazebo Harmonic")
def test_the_trainer_flies_in_harmonic(tmp_path):
    done = launch(tmp_path, "gui:=false")
    assert done.returncode == 0, done.stdout
    summary = json.loads((tmp_path / "run" / "summary.json").read_text())
    errors = {signal: summary["errors"][signal]["rms"] for signal in MARKS}
    print("\nRMS errors: {altitude:.2f} m, {heading:.2f} deg, {airspeed:.2f} m/s".format(**errors))
    assert summary["outcome"] == "completed"
    assert all(errors[signal] < mark for signal, mark in MARKS.items()), errors
