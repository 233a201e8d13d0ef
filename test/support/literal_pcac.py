"""The paper's equations as a researcher would type them into NumPy.

The tests take their answers from here, and the benchmarks their baseline. Nothing is shared with
the package: a config is only read for its numbers.
"""

import numpy as np
import osqp
from scipy import sparse, stats


def matrix(value, size):
    value = np.array(value, dtype=float)
    return value if value.ndim == 2 else np.diag(np.broadcast_to(value, size))


def limits(low, high, size):
    high = np.broadcast_to(np.inf if high is None else high, size)
    return (-high if low is None else np.broadcast_to(low, size)), high


def f_test(outputs, tau_n, tau_d, alpha):
    """Returns g, a function of the last tau_d + 1 errors (a row each, oldest first)."""
    p = outputs
    if p == 1:
        scale, quantile = 1.0, stats.f.ppf(1 - alpha, tau_n, tau_d)
    else:
        a = (tau_n + tau_d - p - 1) * (tau_d - 1) / ((tau_d - p - 3) * (tau_d - p))
        b = 4 + (p * tau_n + 2) / (a - 1)
        c = p * tau_n * (b - 2) / (b * (tau_d - p - 1))
        scale, quantile = tau_n / (c * tau_d), stats.f.ppf(1 - alpha, p * tau_n, b)

    def g(errors):
        s_n = np.atleast_2d(np.cov(errors[-tau_n - 1 :].T))
        s_d = np.atleast_2d(np.cov(errors.T))
        return np.sqrt(scale * max(np.trace(s_n @ np.linalg.pinv(s_d)), 0)) - np.sqrt(quantile)

    return g


def canonical_form(theta, order, p, m):
    """F and G (indexed by lag, from 0), and the block observable form's A, B and C."""
    f = theta[: order * p * p].reshape(order, p, p).transpose(0, 2, 1)
    g = theta[order * p * p :].reshape(order, m, p).transpose(0, 2, 1)
    a = np.eye(order * p, k=p)
    a[:, :p] = -f.reshape(-1, p)
    return f, g, a, g.reshape(-1, m), np.eye(p, order * p)


class LiteralPcac:
    """`solve(hessian, gradient, rows, lower, upper)` may stand in for the warm-started OSQP."""

    def __init__(self, config, solve=None):
        self.n, self.horizon = n, horizon = config.order, config.horizon
        self.p, self.m = p, m = config.outputs, config.inputs
        size, tracked = n * p * (p + m), len(config.tracked)
        self.theta = np.array(np.broadcast_to(config.theta0, size))
        self.psi = matrix(config.psi0, size)
        self.past_y, self.past_u = np.zeros((n, p)), np.zeros((n, m))
        self.beta, self.k = 1.0, 0
        self.forgetting = test = config.forgetting
        if test:
            self.g = f_test(p, test.tau_n, test.tau_d, test.alpha)
            self.errors = np.zeros((test.tau_d + 1, p))

        self.c_t = np.eye(p)[list(config.tracked)]
        self.q = np.kron(np.eye(horizon), matrix(config.q, tracked))
        self.q[-tracked:, -tracked:] = matrix(config.q if config.p is None else config.p, tracked)
        difference = np.eye(horizon * m) - np.eye(horizon * m, k=-m)
        self.d_r = difference.T @ np.kron(np.eye(horizon), matrix(config.r, m))
        self.d_r_d = self.d_r @ difference
        self.rows = np.vstack([np.eye(horizon * m), difference])
        self.u_range = np.tile(limits(config.u_min, config.u_max, m), horizon)
        self.du_range = np.tile(limits(config.du_min, config.du_max, m), horizon)
        steps = np.arange(horizon)
        self.lags = np.maximum(steps[:, None] - steps, 0)
        self.solve = solve or WarmOsqp()

    def step(self, y, u, reference):
        y, u = np.asarray(y, dtype=float), np.asarray(u, dtype=float)
        self.identify(y)
        gamma_x, toeplitz = self.predict(y, u)
        self.past_y = np.vstack([y, self.past_y[:-1]])
        self.past_u = np.vstack([u, self.past_u[:-1]])
        self.k += 1

        held = np.zeros(self.horizon * self.m)
        held[: self.m] = u
        commands = np.broadcast_to(reference, (self.horizon, len(self.c_t))).ravel()
        t_q = toeplitz.T @ self.q
        hessian = t_q @ toeplitz + self.d_r_d
        gradient = t_q @ (gamma_x - commands) - self.d_r @ held
        lower, upper = np.hstack([self.u_range, self.du_range + held])
        plan = self.solve(hessian, gradient, self.rows, lower, upper)
        return u if plan is None else plan[: self.m]

    def identify(self, y):
        phi = np.kron(np.concatenate([-self.past_y.ravel(), self.past_u.ravel()]), np.eye(self.p))
        self.error = y - phi @ self.theta
        if self.forgetting:
            self.errors = np.vstack([self.errors[1:], self.error])
            if self.k >= self.forgetting.tau_d:
                self.beta = 1 + self.forgetting.eta * max(self.g(self.errors), 0)
        psi_phi = self.psi @ phi.T
        inner = np.eye(self.p) / self.beta + phi @ psi_phi
        psi = self.beta * (self.psi - psi_phi @ np.linalg.solve(inner, psi_phi.T))
        self.psi = (psi + psi.T) / 2
        self.theta = self.theta + self.psi @ (phi.T @ self.error)

    def predict(self, y, u):
        """The tracked rows of Gamma x_{k|1} and of T."""
        n, m = self.n, self.m
        f, g, a, b, c = canonical_form(self.theta, n, self.p, m)
        coefficients = np.concatenate([-f, g], axis=2).transpose(1, 0, 2).reshape(self.p, -1)
        past, width = np.hstack([self.past_y, self.past_u]).ravel(), self.p + m
        blocks = [coefficients[:, j * width :] @ past[: (n - j) * width] for j in range(1, n)]
        x_next = a @ np.concatenate([y, *blocks]) + b @ u

        powers = [self.c_t @ c]
        for _ in range(self.horizon - 1):
            powers.append(powers[-1] @ a)
        gamma = np.array(powers)
        markov = np.concatenate([np.zeros((1, len(self.c_t), m)), gamma[:-1] @ b])
        toeplitz = markov[self.lags].transpose(0, 2, 1, 3).reshape(-1, self.horizon * m)
        return (gamma @ x_next).ravel(), toeplitz


class WarmOsqp:
    """Set up once, then updated. At OSQP's default tolerance the paper's third example strays."""

    def __init__(self):
        self.problem = None

    def __call__(self, hessian, gradient, rows, lower, upper):
        if self.problem is None:
            self.set_up(hessian, gradient, rows, lower, upper)
        self.problem.update(Px=hessian[self.triangle], q=gradient, l=lower, u=upper)
        result = self.problem.solve(raise_error=False)
        if np.abs(result.x).max() < 1e6:
            return result.x
        self.problem = None  # a failure spoils the warm start
        return None

    def set_up(self, hessian, gradient, rows, lower, upper):
        self.triangle = np.tril_indices(len(hessian))[::-1]
        pattern = sparse.csc_matrix(
            np.triu(np.ones_like(hessian)) + len(hessian) * np.eye(len(hessian))
        )
        pattern.data[:] = hessian[self.triangle]
        self.problem = osqp.OSQP()
        self.problem.setup(
            pattern, gradient, sparse.csc_matrix(rows), lower, upper,
            eps_abs=1e-7, eps_rel=1e-7, adaptive_rho_interval=25, verbose=False,
        )  # fmt: skip
