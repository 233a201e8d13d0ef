"""Small scenarios for tests to vary."""

from pcac_autopilot.scenario.loading import scenario_from_text

TWO_LOOPS = """\
version: 1
duration: 4
settle_time: 1
plant:
  type: linear
  offset: {pitch_deg: 0.5}
commands:
  altitude:
    - {ramp: 1, start: 1, end: 3}
  bank_deg:
    - {step: 2, start: 2}
loops:
  longitudinal:
    outputs: [altitude, pitch]
    inputs: [elevator]
    tracked: [altitude]
    order: 6
    horizon: 40
    psi0: 100000.0
    q: 0.1
    r: 0.1
    u_max: 10.0
    du_max: 0.5
  lateral:
    outputs: [bank]
    inputs: [aileron]
    tracked: [bank]
    order: 4
    horizon: 20
    u_max: 2.0
    du_max: 0.25
"""

AUTOPILOT = """\
duration: 4
plant: {type: jsbsim}
autopilot: {}
"""


def edited(text, old, new):
    assert text.count(old) >= 1
    return text.replace(old, new, 1)


def two_loops(old="", new=""):
    return scenario_from_text(edited(TWO_LOOPS, old, new))


def autopilot(extra=""):
    return scenario_from_text(AUTOPILOT + extra)
