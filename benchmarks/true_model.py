"""Flies a campaign's failures again with a controller that is given the true model and state.

Usage: python benchmarks/true_model.py CAMPAIGN OUT [--sample N]

OUT is the folder of `pcac campaign CAMPAIGN`, whose airframes must be random. The controller is an
LQR with integral action, on JSBSim's linearisation with the servos, the engine and any mode of the
elevator. It has no noise, never meets a reversal, and gets a new model one step after any damage.
It is flown at three bandwidths, and loses a flight only if it fails at all of them. `--sample` also
flies the first N seeds of each condition, to show how good it is.
"""

import argparse
import csv
import math
from collections import defaultdict
from contextlib import closing
from dataclasses import astuple
from pathlib import Path
from typing import Any

import jsbsim
import numpy as np
from scipy import linalg, signal

from pcac_autopilot.plants.airframe import FOOT
from pcac_autopilot.plants.config import JsbsimPlant
from pcac_autopilot.plants.disturbances.config import Damage
from pcac_autopilot.plants.disturbances.faults import _drawn
from pcac_autopilot.plants.jsbsim.trim import trimmed_aircraft
from pcac_autopilot.plants.plant import build_plant
from pcac_autopilot.plants.random_airframe.damage import damaged_properties
from pcac_autopilot.plants.random_airframe.design import draw_design
from pcac_autopilot.records import Floats
from pcac_autopilot.scenario.commands import CommandGenerator
from pcac_autopilot.scenario.config import Scenario
from pcac_autopilot.scenario.referee import Referee
from pcac_autopilot.signals import GRAVITY, Controls, wrap_angle
from pcac_autopilot.sim.campaign.marks import Marks
from pcac_autopilot.sim.campaign.plan import Case, Plan

#: Each state's name in the linearisation, its property, and the size that costs 1 (Bryson's rule).
STATES = (
    ("Alt", "position/h-sl-ft", 8.0),
    ("Psi", "attitude/psi-rad", 0.1),
    ("Vt", "velocities/vt-fps", 0.04),  # of the airspeed
    ("Q", "velocities/q-rad_sec", 0.1),
    ("P", "velocities/p-rad_sec", 0.2),
    ("R", "velocities/r-rad_sec", 0.5),
    ("Theta", "attitude/theta-rad", 0.15),
    ("Phi", "attitude/phi-rad", 0.2),
    ("Alpha", "aero/alpha-rad", 9.0),
    ("Beta", "aero/beta-rad", 0.3),
)
HEIGHT, HEADING, SPEED, PITCH_RATE, ROLL_RATE, YAW_RATE, PITCH, BANK = range(8)
SCORED = ("altitude", "heading", "airspeed", "pitch_rate", "roll_rate")
UNITS = np.array([FOOT if name in ("Alt", "Vt") else 1.0 for name, _, _ in STATES])
# The model's states go on with four servos, the engine, three integrals, the controls that are on
# their way, and the elevator's mode.
RIGID, SERVOS, ENGINE = slice(0, 10), slice(10, 14), 14
INTEGRALS, DELAYED, MODE = slice(15, 18), slice(18, 22), slice(22, None)
STICKS = np.array([0.25, 0.25, 0.2, 0.4])  # that cost 1
BANDWIDTHS = (1.0, 2.5, 0.4)  # factors on those


class Lqr:
    def __init__(self, scenario: Scenario, damage: Damage | None, bandwidth: float) -> None:
        plant, step = scenario.plant, scenario.sample_time
        assert isinstance(plant, JsbsimPlant)
        design = draw_design(plant.airframe, plant.altitude, scenario.seed)
        level = JsbsimPlant(type="jsbsim", aircraft="random", airframe=plant.airframe)
        fdm: Any = trimmed_aircraft(level, 1 / 120, scenario.seed)
        self.cruise, upset = true_state(fdm), np.zeros(2)
        if damage:
            for name, value in damaged_properties(design, _drawn(damage, scenario.seed)).items():
                fdm[name] = value
            fdm.run()
            upset = np.array([fdm[f"accelerations/{rate}dot-rad_sec2"] for rate in "qp"])
        linear = jsbsim.FGLinearization(fdm)
        rows = [linear.x_names.index(name) for name, _, _ in STATES]
        columns = [linear.u_names.index(name) for name in ("DeCmd", "DaCmd", "DrCmd")]
        effects = UNITS[:, None] * linear.input_matrix[np.ix_(rows, columns)]
        self.retrim = np.r_[-upset / effects[[PITCH_RATE, ROLL_RATE], [0, 1]], 0.0, 0.0]

        modes = design.elevator_dynamics
        a, b, c, d = signal.tf2ss(*modes[0]) if modes else (-np.eye(1), *np.zeros((2, 1, 1)), 1.0)
        rates = np.zeros((MODE.start + len(a),) * 2)
        rates[RIGID, RIGID] = UNITS[:, None] * linear.system_matrix[np.ix_(rows, rows)] / UNITS
        rates[RIGID, SERVOS.start : ENGINE - 1] = effects * np.r_[np.ravel(d), 1.0, 1.0]
        rates[RIGID, MODE] = np.outer(effects[:, 0], c)
        rates[MODE, MODE], rates[MODE, SERVOS.start] = a, b[:, 0]
        rates[SERVOS, DELAYED] = np.eye(4) / plant.actuators.lag
        rates[SERVOS, SERVOS] = -rates[SERVOS, DELAYED]
        rates[ENGINE, [ENGINE - 1, ENGINE]] = np.array([1.0, -1.0]) / design.engine_lag
        rates[SPEED, ENGINE] = design.thrust / design.mass
        rates[INTEGRALS, :3] = np.eye(3)
        self.transition, self.forcing = linalg.expm(rates * step), np.eye(len(rates))[:, DELAYED]
        self.transition[DELAYED] = 0.0

        sizes = np.full(len(rates), math.inf)
        sizes[RIGID], speed = [size for _, _, size in STATES], self.cruise[SPEED]
        sizes[SPEED], sizes[INTEGRALS] = sizes[SPEED] * speed, (150.0, 1.5, speed)
        costs, f, g = np.diag((bandwidth * STICKS) ** -2), self.transition, self.forcing
        riccati = linalg.solve_discrete_are(f, g, np.diag(sizes**-2), costs)
        self.gain = np.linalg.solve(costs + g.T @ riccati @ g, g.T @ riccati @ f)


def true_state(fdm: Any) -> Floats:
    return np.array([fdm[name] for _, name, _ in STATES]) * UNITS


def passes(scenario: Scenario, marks: Marks, bandwidth: float) -> bool:
    assert isinstance(scenario.plant, JsbsimPlant)
    damages = tuple(fault for fault in scenario.plant.faults if isinstance(fault, Damage))
    config, period = scenario.plant.model_copy(update={"faults": damages}), scenario.sample_time
    law, commands, referee = (
        Lqr(scenario, None, bandwidth),
        CommandGenerator(scenario),
        Referee(scenario),
    )
    x, rest = np.zeros((2, len(law.transition)))
    errors = []
    with closing(build_plant(config, period, scenario.seed, True)) as plant:
        airframe: Any = plant._airframe
        held, trim = np.array(astuple(plant.handover)), np.array(airframe.trim)
        for step in range(scenario.steps + 1):
            truth = plant.truth
            wanted = commands.step(step, truth)
            if ending := referee.ending(step, truth, wanted):
                break
            if not step:
                limits = marks.rms_limits(min(truth.airspeed, wanted.now("airspeed")))
            if damages and step == round(damages[0].time / period) + 1:
                law = Lqr(scenario, damages[0], bandwidth)
                rest[SERVOS] = rest[DELAYED] = law.retrim
            error = np.array([getattr(truth, name) - wanted.now(name) for name in SCORED[:3]])
            error[HEADING], speed, turn = (
                wrap_angle(error[HEADING]),
                truth.airspeed,
                wanted.now("turn_rate"),
            )
            # A large error is flown as a bounded one, and is not integrated.
            most = np.array([12.0, 0.25, 0.06 * speed])
            x[RIGID] = true_state(airframe._fdm) - law.cruise
            x[:3] = np.clip(error, -most, most)
            x[[PITCH, BANK, YAW_RATE]] -= (
                wanted.now("climb_rate") / speed,
                turn * speed / GRAVITY,
                turn,
            )
            asked = np.clip(trim + law.retrim - law.gain @ (x - rest), [-1, -1, -1, 0], 1)
            held = held + np.clip(asked - held, -0.1, 0.1)  # the autopilot's move limit
            integrals = x[INTEGRALS].copy()
            x = law.transition @ x + law.forcing @ (held - trim)
            x[INTEGRALS] = np.where(np.abs(error) > most, integrals, x[INTEGRALS])
            plant.advance(Controls(*held.tolist()))
            if step * period >= scenario.settle_time:
                errors.append([*error, truth.pitch_rate, truth.roll_rate])
    if ending and ending.kind != "completed":
        return False
    return bool((np.sqrt(np.mean(np.square(errors), axis=0)) < [limits[n] for n in SCORED]).all())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("campaign")
    parser.add_argument("out", type=Path)
    parser.add_argument("--sample", type=int, default=0)
    options = parser.parse_args()
    plan, failed = Plan(options.campaign), defaultdict(list)
    with (options.out / "flights.csv").open(encoding="utf-8-sig") as table:
        for row in csv.DictReader(table):
            if row["controller"] == "pcac" and row["passed"] == "0":
                failed[row["condition"]].append(int(row["seed"]))

    def lost(condition: str, seeds: list[int]) -> list[int]:
        cases = [Case("random", condition, seed, "pcac") for seed in seeds]
        flights = {case.seed: (plan.scenario(case), plan.marks(case)) for case in cases}
        return [s for s, one in flights.items() if not any(passes(*one, b) for b in BANDWIDTHS)]

    for condition in plan.campaign.conditions:
        ours = failed[condition]
        print(f"{condition}: we fail {ours}; of those, the LQR fails {lost(condition, ours)}")
        if sample := list(plan.campaign.seeds_of(condition)[: options.sample]):
            print(f"  of the first {len(sample)}, the LQR fails {lost(condition, sample)}")


if __name__ == "__main__":
    main()
