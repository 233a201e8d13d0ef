"""The same vehicle under the ROS nodes, with the operator's services."""

import math
import os
import shutil
import signal

import pytest
from support.ardupilot_wire import MANUAL, RTL, SWITCH
from support.companion import write_scenario
from support.ros import call, lab, messages, require_ros  # noqa: F401

pytestmark = pytest.mark.ros
require_ros()

from pcac_autopilot.msg import AircraftState, Applied, Event, LoopStatus, Setpoint  # noqa: E402
from std_srvs.srv import Trigger  # noqa: E402

from pcac_autopilot.analysis.replay import replay  # noqa: E402
from pcac_autopilot.nodes.runtime import topics  # noqa: E402


@pytest.mark.parametrize("starter", ["pcac fly", "ros2 launch"])
def test_the_nodes_fly_it_and_see_each_hand_back_through(make_vehicle, lab, starter):  # noqa: F811
    if starter == "ros2 launch" and not shutil.which("ros2"):
        pytest.skip("`ros2 launch` is not installed, and no package registry has it")
    vehicle = make_vehicle()
    if not vehicle.paced:
        vehicle.set_parameter("SIM_SPEEDUP", 1)
    file = write_scenario(lab.folder, vehicle)
    if starter == "pcac fly":
        flight = lab.fly(file, "--out", "run")
    else:
        launch = ("pcac_autopilot", "fly.launch.py", f"scenario:={file}", "out:=run")
        flight = lab.start("ros2", "launch", *launch)
    with lab.observer() as (node, until):
        events, steps = [], {}
        node.create_subscription(Event, "events", events.append, topics.real_time_qos("events"))
        watched = {f"loops/{name}/status": LoopStatus for name in ("pitch", "roll", "yaw", "speed")}
        watched |= {"state": AircraftState, "applied": Applied}
        for name, kind in watched.items():
            node.create_subscription(kind, name, lambda m, n=name: steps.update({n: m.step}), 100)
        setpoint = node.create_publisher(Setpoint, "setpoint", 1)

        def flying_until(condition):
            """The vehicle goes on meanwhile, no faster than the nodes can follow it."""

            def done():
                assert flight.running, flight.log
                for _ in range(2 * len(watched)):
                    node.executor.spin_once(0)
                if vehicle.paced and len(steps) == len(watched):
                    until(lambda: min(steps.values()) >= steps["state"])
                return condition()

            vehicle.run_until(done)

        def fly_for(seconds):
            end = vehicle.time + seconds
            flying_until(lambda: vehicle.time > end)

        flying_until(lambda: len(steps) == len(watched) and min(steps.values()) > 100)
        assert call(node, flying_until, Trigger, "engage").success
        flying_until(lambda: vehicle.mode == MANUAL and setpoint.get_subscription_count())
        wanted = vehicle.altitude + 5
        setpoint.publish(Setpoint(altitude=wanted, heading=math.nan, airspeed=math.nan))
        fly_for(12)
        assert (vehicle.mode, vehicle.altitude) == (MANUAL, pytest.approx(wanted, abs=1)), (
            flight.log
        )
        loop, vehicle.patient = flight.nodes()["loop_pitch"], False
        loop.suspend()
        assert vehicle.run_until(lambda: vehicle.mode != MANUAL, 1.0)
        loop.resume()
        fly_for(2)
        assert vehicle.mode != MANUAL
        flying_until(lambda: any("a loop has stopped answering" in e.text for e in events))
        vehicle.transmitter[7] = 1000
        fly_for(1)
        refusal = call(node, flying_until, Trigger, "engage")
        assert (refusal.success, "the pilot's switch" in refusal.message) == (False, True)
        vehicle.transmitter[7], vehicle.patient = 2000, True
        fly_for(1)
        flying_until(lambda: abs(vehicle.bank) < 0.6)
        assert call(node, flying_until, Trigger, "engage").success
        fly_for(2)
        # Ctrl-C must leave every node flying for as long as ArduPlane does not take over.
        vehicle.refuse_modes()
        vehicle.transmitter[9] = 2000
        os.killpg(flight.popen.pid, signal.SIGINT)
        flying_until(lambda: any(e.kind == "stranded" for e in events))
        fly_for(8)
        assert (vehicle.mode, abs(vehicle.altitude - wanted) < 20) == (MANUAL, True), flight.log
    assert "autopilot.max_airspeed = 30.0" in [e.text for e in events if e.kind == "parameter"]
    vehicle.transmitter[8] = SWITCH[RTL]
    vehicle.run_until(lambda: not flight.running)
    assert flight.wait() == 0
    assert messages(lab.folder / "run" / "bag")["/tf"]
    assert replay(lab.folder / "run").matches
