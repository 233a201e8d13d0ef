"""The autopilot on ArduPlane's SITL: tracking beside ArduPlane's own, gusts, damage and deaths.

Usage, in a network namespace with only loopback, with PCAC_ARDUPLANE naming the binary:
    python benchmarks/arduplane.py [tracking] [engagements] [links] [reversal] [deaths]

Errors are of ArduPlane's own estimates, as its ground station gets them.
"""

import argparse
import math
import random
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))
from support.ardupilot_sitl import ABSENT, BINARY, HEIGHT, Sitl
from support.ardupilot_wire import LOITER, MANUAL
from support.companion import Companion

SPEEDUP = 4
#: Height over the start, heading in degrees and airspeed, each held for LEG seconds.
LEGS = ((0, 0, 22), (20, 0, 22), (20, 90, 22), (20, 90, 18))
LEG, STEP = 25.0, 0.05  # s
OPEN_GUARD = {"pitch_deg": 90, "bank_deg": 180, "altitude_error": 1000, "floor": -100}
FAULTS = ("kill -9", "a hung loop", "a cut link", "the pilot's switch", "kill -9, radio lost")
BANKS = (31.0, 45.0)  # deg, for ArduPlane: our default's, and a steeper one


@contextmanager
def flying(
    frame: str = "plane", turbulence: bool = False, speedup: int = SPEEDUP
) -> Iterator[Sitl]:
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Sitl(Path(folder), frame, turbulence, speedup=speedup)) as sitl,
    ):
        yield sitl.take_off()


def hand_backs(companion: Companion) -> list[str]:
    return [line for line in companion.log.splitlines() if "handed back" in line]


def fly_legs(sitl: Sitl, companion: Companion | None, bank: float = 0.0) -> np.ndarray:
    """RMS errors in m, deg and m/s, steps and all. The first leg only settles."""
    errors = []
    for height, heading, airspeed in (LEGS[0], *LEGS):
        if companion:
            wanted = {"altitude": HEIGHT + height, "heading": heading, "airspeed": airspeed}
            companion.order(
                "\n".join(f"{key} {x}" for key, x in wanted.items()), "holding airspeed"
            )
        else:
            sitl.guide(HEIGHT + height, math.radians(heading), airspeed, bank)
        _, altitudes, speeds, headings, _ = sitl.flown(LEG).T
        turned = (np.degrees(headings) - heading + 180) % 360 - 180
        errors.append(np.column_stack([altitudes - HEIGHT - height, turned, speeds - airspeed]))
    return np.sqrt(np.mean(np.vstack(errors[2:]) ** 2, axis=0))


def tracking() -> None:
    for frame in ("plane", "elevon", "vtail"):
        with flying(frame) as sitl:
            sitl.set_parameter("SIM_SPEEDUP", 20)
            stocks = [fly_legs(sitl, None, bank) for bank in BANKS]
        with flying(frame) as sitl:
            plant = {"rudder": frame != "elevon"}
            with closing(Companion(sitl.folder, sitl, plant)) as companion:
                companion.engage()
                ours = fly_legs(sitl, companion)
                backs = hand_backs(companion)
        print(f"{frame}: {ours.round(2)} m, deg and m/s", *backs, sep="\n  ")
        for bank, stock in zip(BANKS, stocks, strict=True):
            print(f"  ArduPlane at {bank:g} deg: {stock.round(2)}; ratio {(ours / stock).round(2)}")


def engagements(count: int = 48) -> None:
    """Each forgets all, watches for 0 to 10 s, and then flies for 10 s."""
    luck, worst = random.Random(1), []
    with flying(turbulence=True) as sitl, closing(Companion(sitl.folder, sitl)) as companion:
        for _ in range(count):
            companion.order("reset", "afresh")
            sitl.run(luck.choice((0.1, 0.1, 3, 10)))
            companion.engage()
            start = sitl.altitude
            worst.append(np.abs(sitl.flown(10)[:, 1] - start).max())
            if sitl.mode == MANUAL:
                companion.disengage()
            sitl.run(2)
        backs = hand_backs(companion)
    print(f"{count} engagements in turbulence: {len(backs)} hand-backs", *backs, sep="\n  ")
    print(f"  height error: median peak {np.median(worst):.1f} m, largest {max(worst):.1f} m")


def links(count: int = 8) -> None:
    """Cold engagements on a poor link, each flown for 10 s unless it is refused."""
    cases = {"loss": (0.1, (0, 0)), "jitter": (0, (0.05, 0.15)), "both": (0.1, (0.05, 0.15))}
    for title, link in cases.items():
        with flying(speedup=2) as sitl, closing(Companion(sitl.folder, sitl)) as companion:
            sitl.wire.degrade(*link)
            for _ in range(count):
                sitl.run(6)
                companion.order("reset", "afresh")
                if "the autopilot has the controls" in companion.ask_to_engage():
                    sitl.run(10)
                    companion.order("disengage", "")
            refusals, backs = companion.log.count("refused: the link"), hand_backs(companion)
        print(
            f"{title}: of {count}, {refusals} refused, {len(backs)} handed back", *backs, sep="\n  "
        )


def reversal(count: int = 4) -> None:
    """ArduPlane cannot fly it after a hand-back, so turbulence is also flown with open guards."""
    cases = {
        "still air": (False, {}),
        "turbulence": (True, {}),
        "turbulence, guards open": (True, OPEN_GUARD),
    }
    for title, (turbulence, guard) in cases.items():
        print(f"Elevator reversed in {title}:")
        for trial in range(count if turbulence else 2):
            with (
                flying(turbulence=turbulence) as sitl,
                closing(Companion(sitl.folder, sitl, {"guard": guard})) as own,
            ):
                own.engage()
                sitl.run(15 + 2.3 * trial)
                start = sitl.altitude
                sitl.reverse_elevator()
                peak = np.abs(sitl.flown(15)[:, 1] - start).max()
                print(f"  {peak:.1f} m", *hand_backs(own))


def deaths(count: int = 10) -> None:
    """Each strikes in a turn. The time is until a heartbeat shows another mode than MANUAL."""
    with flying(speedup=2) as sitl:
        for fault in FAULTS:
            results, companion = [], None
            for trial in range(count):
                companion = companion or Companion(sitl.folder, sitl)
                sitl.set_mode(LOITER)
                sitl.run(1)
                companion.engage()
                companion.order(f"heading {math.degrees(sitl.heading) + 120}", "holding")
                sitl.run(3 + 0.13 * trial)
                sitl.set_radio(lost="radio" in fault)
                start = sitl.altitude
                sitl.wire.cut = fault == "a cut link"
                sitl.transmitter[7] = 1000 if "switch" in fault else 2000
                if "kill" in fault or "hung" in fault:
                    companion.process.send_signal(signal.SIGSTOP if "hung" in fault else 9)
                took = sitl.run_until(lambda: sitl.mode != MANUAL, 10)
                lost = start - sitl.flown(3)[:, 1].min()
                sitl.wire.cut, sitl.transmitter[7] = False, 2000
                sitl.set_radio()
                companion.process.send_signal(signal.SIGCONT)
                results.append((took, lost, STEP * np.sum(sitl.flown(2)[:, 4] == MANUAL)))
                if "kill" in fault or trial == count - 1:
                    companion = companion.close()
            took, lost, again = np.transpose(results)
            print(
                f"{fault}: ArduPlane flies after {took.min():.2f} to {took.max():.2f} s, "
                f"at most {lost.max():.1f} m lost, then in MANUAL for at most {again.max():.2f} s"
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (tracking, engagements, links, reversal, deaths)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; default: all")
    chosen = parser.parse_args().parts or parts
    if not BINARY:
        raise SystemExit(ABSENT)
    for name in chosen:
        parts[name]()
