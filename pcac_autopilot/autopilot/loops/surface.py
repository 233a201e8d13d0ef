"""What the pitch, roll and yaw loops share.

Each is PCAC from the angular acceleration that the surfaces command, B u, to one rate. Its RLS
starts from the ARX form of the axis model, and its moves go to the channels by that model's mix.
"""

import math
from collections import deque

import numpy as np

from ...actuation import MAIN_SHARE
from ...control.kernels.jit import bind, kernel
from ...control.kernels.linalg import clear
from ...control.robust.adaptive import AdaptiveGpc
from ...control.robust.gpc import TrackingError
from ...records import Applied, Floats, Request
from ..estimation.filters import clip
from ..reference import AXES, UNKNOWN, AxisModel, Reference
from ..timing import FAST_GAIN, LONG_GAIN, SAMPLE_TIME
from .base import AdaptiveLoop

DEGREES = math.degrees(1.0)

RLS_SPREAD = 0.05  # of the first step in F, and in G beside one step of acceleration
RLS_FADING = 0.8  # of that spread, for each step of lag
_REGULARISATION = 1e-10
# At this uncertainty of the gain the move weight doubles. RLS waits until it is less.
CAUTION = 0.3

MODELLED_DELAY, LONGEST_WAIT = 4, 10  # whole steps: that G holds, and that a plan can wait beyond

Sticks = tuple[float, float, float]


class SurfaceLoop(AdaptiveLoop):
    def _start_afresh(self, saved: Floats | None) -> None:
        tuning = self._layout.tuning
        # RLS works on differences of the coefficients, which leaves F(1) and G(1) to the axis
        # model: they are tiny, and noise would soon turn their signs.
        steps = np.eye(tuning.order) - np.eye(tuning.order, k=-1)
        root = (steps * RLS_SPREAD * RLS_FADING ** np.arange(tuning.order))[:, :-1]
        psi = np.kron(
            np.diag([1.0, SAMPLE_TIME**2]), root @ root.T + _REGULARISATION * np.eye(tuning.order)
        )
        prior = np.zeros(2 * tuning.order)
        self.gpc = AdaptiveGpc(tuning, prior, psi.astype(float), len(AXES), LONGEST_WAIT)
        self._fill_prior = bind(fill_arx, prior, then=(0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
        self._field = f"{AXES[self._index]}_axis"
        self._axis, self._gain = UNKNOWN, 0.0  # the gain is in deg/s2 for full stick
        self._effects: Sticks = (0.0, 0.0, 0.0)
        self._main: list[tuple[int, float]] = []  # the channels that do the work, and which way
        self._history: deque[Sticks] = deque(maxlen=LONGEST_WAIT + 1)  # newest first
        self._wait = 0  # steps for which a move is yet to reach the model
        self._probes: tuple[float, ...] = self._effects
        self._weight = 1.0  # on the move weight
        self._refining, self._mean = False, math.nan

    @property
    def dead_time(self) -> int:
        """Steps of delay beyond those that its model holds."""
        return self._wait - self._delayed

    def _fly(self, reference: Reference, applied: Applied, flying: bool) -> Request:
        gpc, controls, index = self.gpc, applied.controls, self._index
        now = controls.elevator, controls.aileron, controls.rudder
        if not gpc.model.samples:
            self._history.extendleft([now] * LONGEST_WAIT)
        self._history.appendleft(now)
        axis: AxisModel = getattr(reference, self._field)
        if not (reference.usable and axis.effects):
            if gpc.model.samples:
                gpc.observe(math.nan, self._history[self._wait], 0.0)
            return Request(self._controls, ())
        if axis is not self._axis:
            self._adopt(axis)
        # While the axis model is changing fast, the loop flies on it as it is.
        refining = self.phase == "tracking" and axis.uncertainty < CAUTION
        if self._refining and not refining:
            gpc.model.reset_covariance()
        gpc.leak(LONG_GAIN if refining and self._refining else 1.0)
        self._refining = refining
        rate, error = self._aim(reference, axis, now)
        measured = reference.measured[index] or not gpc.model.samples
        gpc.observe(
            rate * DEGREES if measured else math.nan,
            self._history[self._wait],
            axis.learning * refining,
        )

        probes, self._probes = self._probes, reference.probes
        centre, probe = now[index] - probes[index], reference.probes[index]
        self._mean += LONG_GAIN * (centre - self._mean)
        if math.isnan(self._mean):
            self._mean = centre
        if not flying:
            return Request(self._controls, (now[index],))
        move = self._plan(error, reference.backoffs[index], now, probes) if axis.gain else 0.0
        if axis.uncertainty > CAUTION and not self._is_lent(reference):
            # Moves made on a doubtful model are not left standing.
            centre += FAST_GAIN * (self._mean - centre) / (1.0 + 1.0 / axis.uncertainty**2)
        own = centre + axis.mix[index] * move
        if probe:  # which has to show at an end stop too
            own = clip(own, -1.0, 1.0) + probe
        return Request(self._controls, (own,), axis.mix, move)

    def _adopt(self, axis: AxisModel) -> None:
        (a, b, c), gain = axis.effects, axis.gain
        self._axis, self._gain = axis, gain * DEGREES
        self.gpc.model.effects[:] = self._effects = a * DEGREES, b * DEGREES, c * DEGREES
        # Delay that G has no room for is dead time: the model gets the controls that much later.
        steps = clip(axis.delay / SAMPLE_TIME, 0.0, MODELLED_DELAY + LONGEST_WAIT - 1)
        dead_time = max(int(steps) - MODELLED_DELAY, 0)
        delay = (steps - dead_time) * SAMPLE_TIME
        self._fill_prior(*self._dynamics(axis), delay, axis.lag)
        self._wait, self._weight = dead_time + self._delayed, self._restraint(axis)
        self._main = [
            (channel, math.copysign(1.0, share * gain))
            for channel, (share, effect) in enumerate(zip(axis.mix, axis.effects, strict=True))
            if share * effect * gain > MAIN_SHARE / 2 * gain * gain
        ]

    def _plan(
        self,
        error: TrackingError,
        backoff: float,
        now: Sticks,
        probes: tuple[float, ...],
    ) -> float:
        """The move along the mix. Its room is that of the freest channel that does the work."""
        axis, size, below, above = self._axis, abs(self._gain), 0.0, 0.0
        for channel, side in self._main:
            position = side * (now[channel] - probes[channel])
            below = 1.0 + position if 1.0 + position > below else below
            above = 1.0 - position if 1.0 - position > above else above
        limits = size * below, size * above, size * axis.slew_rate * SAMPLE_TIME
        (a, b, c), history = self._effects, self._history
        for made in range(self._wait):
            (x, y, z), (u, v, w) = history[self._wait - made - 1], history[self._wait - made]
            self.gpc.pending[made] = a * (x - u) + b * (y - v) + c * (z - w)
        backoff /= self._pace**2  # a chosen bandwidth acts as a limit cycle's backoff does
        if backoff != 1.0:
            error.angle /= math.sqrt(backoff)
        doubt, backoff = axis.uncertainty**2, backoff * self._weight
        move = self.gpc.plan(
            error,
            limits,
            self._wait,
            size,
            backoff * (1.0 + doubt / CAUTION**2),
        )
        # The cautious controller: the gain's variance adds to its square.
        return move / (self._gain * (1.0 + doubt))

    def _is_lent(self, reference: Reference) -> bool:
        """Whether the wiring gives this loop's channel to another axis."""
        axes = reference.pitch_axis, reference.roll_axis, reference.yaw_axis
        return any(
            axis.gain and index != self._index and abs(axis.mix[self._index]) > MAIN_SHARE
            for index, axis in enumerate(axes)
        )

    def _theta(self) -> Floats:
        theta = super()._theta()
        theta[len(theta) // 2 :] *= self._gain
        return theta

    def _restraint(self, axis: AxisModel) -> float:
        """A further factor on the move weight."""
        return 1.0

    def _dynamics(self, axis: AxisModel) -> tuple[float, float, float, float]:
        """As `fill_arx` takes them: damping, restoring stiffness, memory and zero."""
        raise NotImplementedError

    def _aim(
        self, reference: Reference, axis: AxisModel, controls: Sticks
    ) -> tuple[float, TrackingError]:
        """The rate to learn, in rad/s, and the error, in degrees."""
        raise NotImplementedError


@kernel
def fill_arx(
    theta: Floats,
    damping: float,
    stiffness: float,
    memory: float,
    zero: float,
    delay: float,
    lag: float,
) -> None:
    """F and G, from the commanded acceleration to the rate, of a servo and

    (s + 1 / zero) / ((s - damping) (s + 1 / memory) + stiffness), which is kept from diverging.
    """
    order = len(theta) // 2
    damping = min(max(damping, -1.0 / SAMPLE_TIME), 1.0 / memory / 2 if stiffness else 0.0)
    pole = 1.0 + SAMPLE_TIME * damping
    kept, servo = 1.0 - SAMPLE_TIME / memory, math.exp(-SAMPLE_TIME / lag)
    stiffest = (1.0 + pole) * (1.0 + kept) / SAMPLE_TIME**2 / 2
    stiffness = min(max(stiffness, damping / memory), stiffest)
    first, second = SAMPLE_TIME**2 * stiffness - pole - kept, pole * kept
    clear(theta)
    theta[0], theta[1], theta[2] = first - servo, second - servo * first, -servo * second
    steps = delay / SAMPLE_TIME
    whole, push = int(steps), SAMPLE_TIME * (1.0 - servo)
    for at, share in ((whole, 1.0 + whole - steps), (whole + 1, steps - whole)):
        theta[order + at] += share * push
        theta[order + at + 1] -= share * push * (1.0 - SAMPLE_TIME / zero)
