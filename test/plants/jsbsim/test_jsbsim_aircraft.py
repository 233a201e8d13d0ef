"""JSBSim's aircraft and our UAVs: trim, refusals, and leaving the machine alone."""

import shutil
import subprocess
import sys
import tempfile

import jsbsim
import numpy as np
import psutil
import pytest
from support.plants import STEP, fly, plant, table

from pcac_autopilot.errors import InputError
from pcac_autopilot.files.loading import load_text
from pcac_autopilot.plants.catalog import aircraft_names, jsbsim_file
from pcac_autopilot.plants.config import JsbsimPlant
from pcac_autopilot.plants.jsbsim.trim import trimmed_aircraft
from pcac_autopilot.plants.plant import build_plant

FLEET = "c172p c182 J3Cub DHC6 t6texan2 T38 A4 f16 737 A320 B747 global5000 uav_small uav_large"


def typed(text, folder=None):
    config = load_text(f"type: jsbsim\n{text}", JsbsimPlant, folder=folder)
    return build_plant(config, STEP, 0, True)


def open_sockets():
    return {connection.fd for connection in psutil.Process().net_connections("all")}


@pytest.fixture
def own_file(tmp_path):
    """The small UAV, as a user's own aircraft."""
    file = tmp_path / "mon avion é" / "plane.xml"
    file.parent.mkdir()
    shutil.copy(jsbsim_file("uav_small"), file)
    return file


@pytest.mark.parametrize("name", FLEET.split())
def test_a_fleet_aircraft_flies_level_hands_off_with_controls_to_spare(name):
    assert name in aircraft_names()["jsbsim"]
    aircraft = plant("jsbsim", aircraft=name)
    assert 0.2 < aircraft.handover.throttle < 0.8
    assert abs(aircraft.handover.elevator) < 0.35
    flight = fly(aircraft, 200)
    assert flight.altitude == pytest.approx(1524, abs=0.5)
    assert flight.airspeed == pytest.approx(flight.airspeed[0], abs=0.1)
    assert np.degrees(flight.bank) == pytest.approx(0, abs=0.5)


def test_it_starts_at_the_true_airspeed_altitude_and_heading_given():
    start = typed("aircraft: 737\naltitude: 6000\nairspeed: 200\nheading_deg: -90").truth
    assert (start.altitude, start.airspeed) == pytest.approx((6000, 200), abs=0.01)
    assert (start.heading, start.east_speed) == pytest.approx((-np.pi / 2, -200), abs=1e-3)


def test_the_whole_stick_is_usable_although_the_trim_takes_some():
    def pitch_rate(stick):
        airliner = plant("jsbsim", aircraft="A320")
        return fly(airliner, 5, elevator=stick - airliner.handover.elevator).pitch_rate[-1]

    assert pitch_rate(-1.0) > 1.1 * pitch_rate(-0.85) > 0


def test_a_speed_is_found_for_an_aircraft_that_has_no_default(own_file):
    flight = fly(typed("aircraft: mon avion é", own_file.parents[1]), 100)
    assert 14 < flight.airspeed[0] < 22
    assert flight.altitude == pytest.approx(1524, abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("aircraft: c127p", "did you mean 'c172p'"),
        ("aircraft: planes/absent", "check the path"),
        ("aircraft: navion", "not a JSBSim aircraft"),
        ("aircraft: sgs233", "no engine"),
        ("aircraft: p51d", "will not trim .* `pcac list`"),
        ("aircraft: uav_small\naltitude: 25000", "will not trim .* another altitude"),
        (
            "aircraft: uav_small\nairspeed: 6",
            "will not trim .* 6 m/s; give an `airspeed` nearer 17",
        ),
    ],
)
def test_what_cannot_be_flown_is_refused_quietly(text, message, capfd):
    with pytest.raises(InputError, match=message):
        typed(text)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</metrics>", "", "not valid XML"),
        ("fdm_config", "engine", "not a JSBSim aircraft"),
        ("aero/beta-rad", "aero/betta-rad", "aero/betta-rad does not exist"),
        ("<engine>", '<engine file="absent">', "absent"),
        ('<wingarea unit="M2">', '<wingarea unit="ACRES">', "ACRES"),
        ("<propulsion>", '<child name="737"/><propulsion>', "remove <child>"),
    ],
)
def test_a_mistake_in_a_users_aircraft_is_named(own_file, old, new, message, capfd):
    own_file.write_text(own_file.read_text().replace(old, new))
    with pytest.raises(InputError, match=message) as refusal:
        typed(f"aircraft: {own_file}")
    assert str(own_file) in str(refusal.value)
    assert "pcac-" not in str(refusal.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("own", [False, True], ids=["shipped", "users_folder"])
def test_an_aircraft_opens_no_port_writes_no_file_and_prints_nothing(
    own, tmp_path, monkeypatch, capfd
):
    """The 737's file listens on two ports; the user's copy also asks for a log."""
    aircraft = "737"
    if own:
        aircraft = shutil.copytree(jsbsim_file("737").parent, tmp_path / "my jet")
        log = f'<output name="{tmp_path}/log.csv" type="CSV" rate="20"><rates>ON</rates></output>'
        file = aircraft / "737.xml"
        file.write_text(file.read_text().replace("</fdm_config>", f"{log}</fdm_config>"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folders = (tmp_path, jsbsim_file("737").parents[2])
    files, sockets = [set(folder.rglob("*")) for folder in folders], open_sockets()

    airliner = plant("jsbsim", aircraft=str(aircraft), airspeed=140)
    assert fly(airliner, 20).altitude == pytest.approx(1524, abs=0.1)
    assert open_sockets() == sockets
    airliner.close()
    assert [set(folder.rglob("*")) for folder in folders] == files
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_users_aircraft_flies_the_same_however_it_was_saved(own_file, encoding):
    text = own_file.read_text().replace("<metrics>", "<metrics><!-- à 20 °C -->")
    own_file.write_text(text, encoding, newline="\r\n")
    own = fly(plant("jsbsim", aircraft=str(own_file), airspeed=17), 20, aileron=0.1)
    shipped = fly(plant("jsbsim", aircraft="uav_small"), 20, aileron=0.1)
    assert np.array_equal(table(own), table(shipped))


# AVL's own eigenvalues: short period, Dutch roll, roll and spiral. It adds the air's inertia.
@pytest.mark.parametrize(
    ("name", "avl_poles"),
    [
        ("uav_small", [-8.777 + 9.898j, -0.893 + 6.254j, -20.127, 0.026]),
        ("uav_large", [-6.028 + 6.781j, -0.671 + 4.622j, -16.695, 0.031]),
    ],
)
def test_a_uav_has_the_modes_that_avl_finds(name, avl_poles):
    fdm = trimmed_aircraft(JsbsimPlant(type="jsbsim", aircraft=name), 1 / 120)
    poles = np.linalg.eigvals(jsbsim.FGLinearization(fdm).system_matrix)
    for pole in avl_poles:
        assert np.abs(poles - pole).min() < 0.15 * abs(pole)


@pytest.mark.parametrize("name", ["uav_small", "uav_large"])
def test_a_uav_climbs_on_power_and_stalls_with_the_stick_held_back(name):
    assert fly(plant("jsbsim", aircraft=name), 300, throttle=0.3).climb_rate[100:].mean() > 3
    stalled = fly(plant("jsbsim", aircraft=name), 200, elevator=-1.0)
    assert np.degrees(stalled.alpha[100:]).min() > 18
    assert stalled.climb_rate[100:].max() < -2


def test_the_other_plants_and_all_schemas_load_no_slow_library():
    script = """
import sys
from pcac_autopilot.plants import config, plant
config.JsbsimPlant(type="jsbsim", aircraft="f16")
plant.build_plant(config.LinearPlant(type="linear"), 0.05, 0, True)
plant.build_plant(config.Nonlinear3dofPlant(type="nonlinear_3dof"), 0.05, 0, True)
print({"jsbsim", "scipy", "numba"} & set(sys.modules))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.stdout.strip() == "set()", result.stderr
