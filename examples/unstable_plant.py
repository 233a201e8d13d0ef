"""Pcac on an unstable, nonminimum-phase plant, with sensor noise and a constant disturbance."""

import numpy as np
from scipy import signal

from pcac_autopilot import Pcac, PcacConfig

# A pole and a zero outside the unit circle. The loop is told nothing of either.
PLANT = signal.dlti([1.6], [1.04, 0.6], -0.2).to_ss()
DISTURBANCE, NOISE = 0.3, 0.01  # on the input, and on the measurement


def run(seed: int = 0) -> tuple[np.ndarray, Pcac]:
    """Returns the errors, and the loop. The reference steps from 0 to 1 halfway."""
    loop = Pcac(
        PcacConfig(
            outputs=1,
            inputs=1,
            order=4,
            horizon=30,
            psi0=1e3,
            r=3.0,
            u_max=5.0,
            du_max=1.0,
            incremental=True,  # integral action, against the disturbance
            noise_filter=[0.7, 0.6],
            probe={"size": 0.3, "steps": 100, "longest": 3, "wait": 12},
        )
    )
    luck, x, u, errors = np.random.default_rng(seed), np.zeros(2), np.zeros(1), []
    for step in range(600):
        y, reference = PLANT.C @ x, float(step >= 300)
        request = loop.step(y + luck.normal(0.0, NOISE), u, reference)
        x, u = PLANT.A @ x + PLANT.B @ (u + DISTURBANCE), request
        errors.append(y[0] - reference)
    return np.array(errors), loop


if __name__ == "__main__":
    errors, loop = run()
    print(
        f"Over the last 200 steps the error is {errors[400:].mean():.3f} ± {errors[400:].std():.3f}"
    )
    print(f"The largest learned pole is {np.abs(np.linalg.eigvals(loop.system().A)).max():.3f}")
