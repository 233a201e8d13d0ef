"""A loop's margins, against a formula and against the real loop on a changed plant."""

import numpy as np
import pytest
from support import scenarios
from support.flights import flown

from pcac_autopilot import Pcac
from pcac_autopilot.analysis.margins import loop_response, margins_of
from pcac_autopilot.control.arx import ArxModel


def test_the_margins_of_an_integrator_with_a_delay():
    frequency = np.geomspace(0.01, 30, 400)
    margins = margins_of(frequency, 2 * np.exp(-0.25j * frequency) / (1j * frequency))
    wanted = 20 * np.log10(np.pi), 90 - np.degrees(0.5), 2
    assert (margins.gain, margins.phase, margins.crossover) == pytest.approx(wanted, rel=1e-3)


def test_a_papers_loop_goes_unstable_at_its_gain_margin(tmp_path):
    scenario = scenarios.two_loops("duration: 4", "duration: 15")
    flight = flown(tmp_path, scenario)
    response, theta = loop_response(flight, "lateral"), flight.loops["lateral"].theta[-1]
    model = ArxModel.from_theta(theta, 4, 1, 1)

    def swing_with(decibels):
        loop = Pcac(scenario.loops["lateral"].pcac().frozen_at(theta))
        ys, us = [0.0] * 4, [0.0] * 4 + [1.0]
        for _ in range(600):
            ys.append(
                10 ** (decibels / 20) * model.g[0] @ us[:-1][:-5:-1] - model.f[0] @ ys[:-5:-1]
            )
            us.append(loop.step(ys[-1], us[-1], 0.0)[0])
        return np.abs(ys[-50:]).max() / np.abs(ys[:50]).max()

    margin = response.margins["aileron"].gain
    assert response.stable
    assert max(swing_with(margin - 0.3), swing_with(0.3 - margin)) < 1
    assert max(swing_with(margin + 0.3), swing_with(-0.3 - margin)) > 1


def test_each_of_the_autopilots_loops_has_margins_and_a_pid_has_none(tmp_path):
    flight = flown(tmp_path, scenarios.edited(scenarios.AUTOPILOT, "4", "20"))
    for name, slowest, fastest in (("pitch", 1, 8), ("roll", 1, 8), ("speed", 0.2, 2)):
        response = loop_response(flight, name)
        (margins,) = response.margins.values()
        assert response.stable
        assert margins.gain > 3 and margins.phase > 25 and slowest < margins.crossover < fastest
    assert loop_response(flight, "yaw").stable
    (tmp_path / "pid").mkdir()
    assert loop_response(flown(tmp_path / "pid", scenarios.autopilot("pid: {}")), "pitch") is None
