"""Builds plants from the keys of a scenario's `plant`, and flies them open loop."""

from dataclasses import fields, replace
from types import SimpleNamespace

import numpy as np

from pcac_autopilot.plants.config import JsbsimPlant, LinearPlant, Nonlinear3dofPlant
from pcac_autopilot.plants.plant import build_plant
from pcac_autopilot.signals import AircraftState

STEP = 0.05
SCHEMAS = {"linear": LinearPlant, "nonlinear_3dof": Nonlinear3dofPlant, "jsbsim": JsbsimPlant}


def plant(kind, seed=0, stick=True, sample_time=STEP, **keys):
    return build_plant(SCHEMAS[kind](type=kind, **keys), sample_time, seed, stick)


def fly(plant, steps, which="truth", **moves):
    """An array for each signal. `moves` are added to the trim: numbers, or functions of time."""
    states = [getattr(plant, which)]
    for _ in range(steps):
        time = plant.truth.time
        moved = {
            name: getattr(plant.handover, name) + (move(time) if callable(move) else move)
            for name, move in moves.items()
        }
        plant.advance(replace(plant.handover, **moved))
        states.append(getattr(plant, which))
    names = [field.name for field in fields(AircraftState) if field.name != "height"]
    return SimpleNamespace(**{n: np.array([getattr(s, n) for s in states]) for n in names})


def table(flight):
    return np.array(list(vars(flight).values()))
