"""RLS on the CARIMA model, as `Pcac`'s estimator in place of the paper's."""

import numpy as np

from ..config import PcacConfig
from ..kernels.canonical_form import empty_model
from ..kernels.jit import bind
from ..learning import Forgetter, initial_root
from ..values import as_vector
from . import carima


class IncrementalEstimator:
    """Its `model` predicts y itself, so that every planner takes it as it takes the paper's."""

    def __init__(self, config: PcacConfig, longest_wait: int = 1) -> None:
        order, outputs, inputs = config.order, config.outputs, config.inputs
        poles = np.atleast_1d(config.noise_filter or ()).tolist()
        self.theta = as_vector("theta0", config.theta0, config.coefficients, "coefficient")
        self.root, self.beta = initial_root(config), 1.0
        self.wait = 1
        """Moves that have been given, and have yet to act. The paper has one."""
        self.samples = 0
        """Since the history last started."""
        self.history = history = carima.History(
            y=np.zeros(outputs),
            u=np.zeros(inputs),
            latest=np.zeros(outputs),
            error=np.zeros(outputs),
            noise_filter=np.array(np.poly(poles), dtype=np.float64, ndmin=1),
            outputs=np.zeros((outputs, order + len(poles) + 1)),
            inputs=np.zeros((inputs, order + len(poles) + longest_wait)),
            controls=np.zeros((inputs, longest_wait + 2)),
        )
        self.y, self.u, self.error = history.y, history.u, history.error
        self.model, self.passed = empty_model(config, order + 1), np.zeros(outputs)
        self._order, self._missing = order, 0
        # Steps. What the controls did in a gap lingers for two of the filter's time constants.
        self._pause = self._pause_after_hole = order + 2 / (1 - max(poles, default=0.0))
        self.paused = 1.0
        """Steps until it learns. The first start is taken to be from rest."""
        self._forgetter = Forgetter(config, self.error, self.root)
        self._mark_missing = bind(carima.mark_missing, history)
        self._start = bind(carima.start_from_rest, history)
        self._shift_in = bind(carima.shift_in, history, self.theta, then=(0,))
        work = np.zeros((4, len(self.root)))
        self._update = bind(carima.learn, history, self.theta, self.root, work, then=(0, 0.0, 0.0))
        self._forms = self.model, empty_model(config, order), self.passed, history
        self._realize = bind(carima.realize_ahead, *self._forms, self.theta, work[0], then=(0,))

    @property
    def can_predict(self) -> bool:
        return self.samples > 0

    def observe(self) -> bool:
        """Takes in `y` and `u`. False if any of their entries is missing."""
        self.beta = 1.0
        if whole := self._mark_missing():
            self._missing = 0
        else:
            self._missing += 1
            self.paused = max(self.paused, self._pause_after_hole)
            if self._missing >= self._order:
                self.forget_history()
        if not self.samples:
            self._start()
            self.samples = int(whole)
        elif self._shift_in(self.wait):
            self.samples += 1
        else:
            self.forget_history()
        if self.paused > 0:
            self.paused -= 1
        else:
            self._learn()
        return bool(whole)

    def realize(self) -> None:
        self._realize(self.wait)

    def forget_history(self) -> None:
        self.samples, self.paused = 0, self._pause

    def _learn(self) -> None:
        self.beta = self._forgetter.beta()
        self._update(self.wait, 1.0, self.beta)
