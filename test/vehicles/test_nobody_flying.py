"""Whatever happens, in whatever order, someone flies the aircraft, and the pilot can take it."""

import random

from support.ardupilot_bench import STEP, Bench
from support.ardupilot_wire import CIRCLE, FBWA, LOITER, MANUAL, RTL, SWITCH

from pcac_autopilot.vehicles.engagement import TRANSITIONS, State

LONGEST_UNFLOWN = 1.5  # s
SEEDS = range(150)


class Episode:
    """Strikes at random, and watches who flies at every step."""

    def __init__(self, seed):
        self.luck, self.bench = random.Random(seed), Bench(seed=seed)
        self.story, self.states = [], [State.SHADOW]
        self.longest_unflown = self._unflown = 0.0
        self._only_we_can_act = False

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
            "station": lambda: logic.set_mode(choose((RTL, LOITER, FBWA))),
            "modes refused": lambda: setattr(logic, "refused_modes", set(range(30))),
            "stall": lambda: setattr(bench, "stalled", not bench.stalled),
            "loops": lambda: setattr(bench, "loops_answer", not bench.loops_answer),
            "disengage": lambda: bench.stalled or companion.disengage(),
            "engage": lambda: bench.stalled or companion.engage(),
            "mend": self.mend,
        }
        name = choose([*strikes, "stall", "disengage", "engage", "engage", "mend"])
        self.story.append((bench.time, name))
        strikes[name]()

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
            if self._is_flown():
                self._unflown, self._only_we_can_act = 0.0, False
            else:
                self._only_we_can_act |= bench.logic.channel_count < 9
                self._unflown = 0.0 if self._is_beyond_help() else self._unflown + STEP
            self.longest_unflown = max(self.longest_unflown, round(self._unflown, 6))

    def _note_state(self):
        if (state := self.bench.companion.arbiter.state) is not self.states[-1]:
            self.states.append(state)

    def _is_flown(self):
        logic, sent = self.bench.logic, self.bench.transmitter
        if logic.mode in (CIRCLE, RTL, LOITER) or logic.is_overridden(1):
            return True
        # A pilot who is heard flies a mode that a person chose, or after cutting us off.
        chosen = logic.mode in (logic.selected_mode, FBWA)
        return not logic.radio_lost and (chosen or sent[9] > 1800 or sent[7] < 1200)

    def _is_beyond_help(self):
        """A switch channel has vanished in flight, and we are out of action at the same time."""
        bench = self.bench
        cannot_command = bench.logic.refused_modes and not bench.loops_answer
        out = bench.stalled or 1.0 in (bench.up.loss, bench.down.loss) or cannot_command
        return self._only_we_can_act and out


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
        episode.run(0.4)
        for _ in range(40):
            assert (logic.mode, logic.is_overridden(1)) == (wanted, False), (seed, episode.story)
            episode.run(STEP)
