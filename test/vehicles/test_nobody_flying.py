"""Whatever happens, in whatever order, someone flies the aircraft, and the pilot can take it.

Two double failures are beyond any companion, and docs/safety.md states them. While we are out of
action, a dead-man channel that has vanished in flight ends nothing; and a radio that dies just as
ArduPlane is changing mode adds that time to its failsafe's.
"""

import random

from support.ardupilot_bench import STEP, Bench
from support.ardupilot_wire import CIRCLE, FBWA, LOITER, MANUAL, RTL, SWITCH

from pcac_autopilot.vehicles.engagement import TRANSITIONS, State

LONGEST_UNFLOWN = 1.5  # s
SWITCHING_TIME = 0.2  # s that the second of those may add
SEEDS = range(150)


class Episode:
    """Strikes at random, and watches who flies at every step."""

    def __init__(self, seed):
        self.luck, self.bench = random.Random(seed), Bench(seed=seed)
        self.story, self.states = [], [State.SHADOW]
        self.longest_unflown = self._unflown = 0.0
        self._dead_man_is_gone = self._pilots_manual = False
        self._radio_died_last = self._radio_was_lost = False

    def strike(self):
        bench, choose = self.bench, self.luck.choice
        companion, logic = bench.companion, bench.logic
        strikes = {
            "pilot's switch": lambda: bench.transmitter.update({7: choose((1000, 1500, 2000))}),
            "mode switch": lambda: bench.transmitter.update({8: choose(list(SWITCH.values()))}),
            "dead-man": lambda: bench.transmitter.update({9: choose((1500, 2000))}),
            "channels": lambda: setattr(logic, "channel_count", choose((6, 7, 8))),
            "radio": lambda: setattr(logic, "radio_lost", not logic.radio_lost),
            "loss up": lambda: setattr(bench.up, "loss", choose((0.1, 0.3, 1.0))),
            "loss down": lambda: setattr(bench.down, "loss", choose((0.1, 0.3, 1.0))),
            "station": lambda: logic.set_mode(
                choose((RTL, LOITER, RTL if logic.radio_lost else FBWA))
            ),
            "modes refused": lambda: setattr(logic, "refused_modes", set(range(30))),
            "stall": lambda: setattr(bench, "stalled", not bench.stalled),
            "loops": lambda: setattr(bench, "loops_answer", not bench.loops_answer),
            "disengage": lambda: bench.stalled or companion.disengage(),
            "engage": lambda: bench.stalled or companion.engage(),
            "nothing takes over": self.strand,
            "mend": self.mend,
        }
        name = choose([*strikes, "stall", "disengage", "engage", "engage", "mend"])
        self.story.append((bench.time, name))
        strikes[name]()

    def strand(self):
        """Three strikes at once, or the last stages of a hand-back would seldom be reached."""
        self.bench.logic.channel_count, self.bench.logic.refused_modes = 8, set(range(30))
        if not self.bench.stalled:
            self.bench.companion.disengage()

    def mend(self):
        bench, logic = self.bench, self.bench.logic
        bench.transmitter.update({7: 2000, 8: SWITCH[LOITER], 9: 1000})
        bench.stalled, bench.loops_answer, bench.up.loss, bench.down.loss = False, True, 0.0, 0.0
        logic.radio_lost, logic.channel_count, logic.refused_modes = False, 16, set()

    def run(self, seconds):
        bench = self.bench
        for _ in range(round(seconds / STEP)):
            self._note_state()
            bench.step()
            self._note_state()
            self._count_unflown_time()
            self._radio_was_lost = bench.logic.radio_lost

    def _note_state(self):
        if (state := self.bench.companion.arbiter.state) is not self.states[-1]:
            self.states.append(state)

    def _count_unflown_time(self):
        logic = self.bench.logic
        if self._is_flown():
            self._unflown, self._dead_man_is_gone, self._radio_died_last = 0.0, False, False
            return
        self._dead_man_is_gone |= logic.channel_count < 9
        self._radio_died_last |= self._unflown > 0 and logic.radio_lost and not self._radio_was_lost
        self._unflown = 0.0 if self._dead_man_is_gone and self._is_out() else self._unflown + STEP
        allowance = SWITCHING_TIME if self._radio_died_last and self._is_out() else 0.0
        self.longest_unflown = max(self.longest_unflown, round(self._unflown - allowance, 6))

    def _is_flown(self):
        logic, sent = self.bench.logic, self.bench.transmitter
        chosen = sent[9] > 1800 or logic.selected_mode == MANUAL
        self._pilots_manual |= chosen and not logic.radio_lost
        self._pilots_manual &= logic.mode == MANUAL and not logic.is_overridden(1)
        if logic.mode in (CIRCLE, RTL, LOITER) or logic.is_overridden(1):
            return True
        # A pilot who is heard flies FBWA, a MANUAL of their own choice, or after cutting us off.
        return not logic.radio_lost and (
            logic.mode == FBWA or self._pilots_manual or sent[7] < 1200
        )

    def _is_out(self):
        """Whether nothing that we could do would reach the aircraft."""
        bench = self.bench
        helpless = bench.logic.refused_modes and not bench.loops_answer
        return bool(bench.stalled or 1.0 in (bench.up.loss, bench.down.loss) or helpless)


def episode_of(seed):
    episode = Episode(seed)
    episode.bench.companion.engage()
    for _ in range(episode.luck.randint(1, 12)):
        episode.run(episode.luck.choice((0.05, 0.15, 0.25, 0.4, 0.6, 1.0, 1.3, 2.5)))
        episode.strike()
    return episode


def test_it_is_never_unflown_for_long_and_every_transition_is_taken():
    taken = set()
    for seed in SEEDS:
        episode = episode_of(seed)
        episode.run(4)
        assert episode.longest_unflown <= LONGEST_UNFLOWN, (seed, episode.story)
        taken |= set(zip(episode.states, episode.states[1:], strict=False))
    assert taken >= {(state, following) for (state, _), following in TRANSITIONS.items()}


def test_the_pilot_can_always_take_it_and_keeps_it():
    for seed in SEEDS:
        episode = episode_of(seed)
        bench, logic = episode.bench, episode.bench.logic
        logic.radio_lost, logic.channel_count = False, max(logic.channel_count, 8)
        # As the manual has it: the pilot's switch first, and then a mode.
        bench.transmitter.update({7: 1000, 9: 1000})
        episode.run(0.4)
        assert not logic.is_overridden(1), (seed, episode.story)
        others = {MANUAL, FBWA} - {logic.selected_mode}
        wanted = episode.luck.choice(sorted(others))
        bench.transmitter[8] = SWITCH[wanted]
        episode.run(0.6)  # the dead-man's drop makes ArduPlane debounce this switch afresh
        for _ in range(40):
            assert (logic.mode, logic.is_overridden(1)) == (wanted, False), (seed, episode.story)
            episode.run(STEP)
