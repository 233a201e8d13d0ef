"""A real `pcac` process on a vehicle's wire, and its operator."""

import json
import re
import signal
import subprocess
import sys

import yaml

from .ardupilot_wire import MANUAL

ANSWER = re.compile("(refused|handing back|the autopilot has the controls).*\n")


def write_scenario(folder, vehicle, plant=None, **keys):
    paced = {"link_timeout": 100} if vehicle.paced else {}
    plant = {"type": "mavlink", "connection": vehicle.wire.connection, **paced, **(plant or {})}
    (folder / "vehicle.yaml").write_text(yaml.safe_dump({"plant": plant, "autopilot": {}, **keys}))
    return folder / "vehicle.yaml"


class Companion:
    """`pcac fly --engine direct`. It is in the shadow once constructed."""

    def __init__(self, folder, vehicle, plant=None, **keys):
        self.vehicle, self.out = vehicle, folder / f"run{len(list(folder.glob('run*.log')))}"
        file = write_scenario(folder, vehicle, plant, **keys)
        command = ["fly", str(file), "--engine", "direct", "--out", str(self.out)]
        with self.out.with_suffix(".log").open("w") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "pcac_autopilot", *command],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
            )
        self.await_words("the shadow begins")
        vehicle.run(2)

    @property
    def log(self):
        return self.out.with_suffix(".log").read_text()

    def await_words(self, words, since=0):
        def said():
            assert self.process.poll() is None, self.log
            return words in self.log[since:]

        self.vehicle.run_until(said)

    def order(self, line, answer):
        since = len(self.log)
        self.process.stdin.write(f"{line}\n".encode())
        self.await_words(answer, since)
        return self.log[since:]

    def ask_to_engage(self):
        """Returns the answer. It asks again while ArduPlane's own bank is past the guard."""
        since = len(self.log)
        while True:
            self.process.stdin.write(b"engage\n")
            self.vehicle.run_until(lambda at=since: ANSWER.search(self.log, at))
            if not re.search("past the guard|has yet to be seen", said := self.log[since:]):
                return said
            self.vehicle.run(0.5)
            since = len(self.log)

    def engage(self):
        said = self.ask_to_engage()
        assert "the autopilot has the controls" in said, said
        self.vehicle.run_until(lambda: self.vehicle.mode == MANUAL, 1)

    def disengage(self):
        self.order("disengage", "ArduPlane has the controls")
        self.vehicle.run_until(lambda: self.vehicle.mode != MANUAL, 1)

    def finish(self):
        self.vehicle.patient = False
        self.process.send_signal(signal.SIGINT)
        self.vehicle.run_until(lambda: self.process.poll() is not None)
        assert "Traceback" not in self.log, self.log
        return json.loads((self.out / "summary.json").read_text())

    def close(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
