import base64
import json
import math
import re
import zlib
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal
from support import bag_forms as forms
from support import made_up_flight as made_up
from support.flights import flown

from pcac_autopilot.analysis.plots import screen
from pcac_autopilot.analysis.plots.thinning import thin
from pcac_autopilot.analysis.report import write_report
from pcac_autopilot.control.arx import ArxModel
from pcac_autopilot.errors import RunError
from pcac_autopilot.events import Event
from pcac_autopilot.signals import AircraftState

NO_EVENTS = np.empty(0)


class Page(HTMLParser):
    """The text of a report and of each row of its tables, and the data of its charts."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts, self.rows = [], [], [], []
        self._row = None
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)
        self.charts = {chart["name"]: chart for chart in self.data["charts"]}

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name.endswith(("href", "src"))]
        if tag == "tr":
            self._row = []
            self.rows.append(self._row)

    def handle_endtag(self, tag):
        self._row = None if tag == "tr" else self._row

    def handle_data(self, data):
        if self.cdata_elem:
            self.data = json.loads(data) if data.startswith('{"') else getattr(self, "data", None)
            return
        for texts in (self.texts, self._row):
            if texts is not None and data.strip():
                texts.append(data.strip())

    def labels(self, chart):
        panels = self.charts[chart]["panels"]
        named = [*self.charts[chart]["marks"], *(c for panel in panels for c in panel["curves"])]
        return {one["label"] for one in named} | {p[f"{a}_label"] for p in panels for a in "xy"}

    def curve(self, chart, label):
        curves = (one for panel in self.charts[chart]["panels"] for one in panel["curves"])
        return next(one for one in curves if one["label"] == label)

    def array(self, index):
        planes = np.frombuffer(zlib.decompress(base64.b64decode(self.data["arrays"][index])), "u1")
        return planes.reshape(4, -1).T.copy().view("<f4").ravel().astype(float)


def eventful(step, found):
    if step == 100:
        found["events"] = Event("fault", "plant", "the elevator is reversed")
    if 103 <= step < 120:
        found["loops/long/status"].phase = "relearning"
    if 200 <= step < 210:
        found["state"] = AircraftState(time=math.nan)
        found["applied"] = replace(found["applied"], failsafe=("elevator",))


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_report([made_up.write_bag(folder / "bag", edit=eventful)], folder / "report.html")
    return Page(folder / "report.html")


def test_the_verdict_comes_first_and_in_words(page):
    opening = page.text[: page.text.index("Peak error")]
    assert "Warning: all 30 s were flown, with 2 findings." in opening
    assert "At 20 s there was no state to fly on." in opening
    assert "From 20 s on, the RMS error was 2 m in altitude and 3 deg in heading." in opening
    assert "the elevator is reversed. Relearning began in loop long 0.3 s later." in opening
    assert "#plot-controls" in page.links


def test_the_tables_give_each_command_and_loop(page):
    assert ["Heading (deg)", "3", "3", "\N{EN DASH}"] in page.rows
    assert ["long", "2.5", "1.7", "0", "0.1"] in page.rows
    assert ["10.00", "fault", "plant", "the elevator is reversed"] in page.rows


@pytest.mark.parametrize(
    ("figure", "labels"),
    [
        ("altitude", {"Time (s)", "Altitude (m)", "Error (m)", "command", "measured"}),
        ("heading", {"Heading (deg)", "Error (deg)"}),
        ("controls", {"Elevator (stick)", "upper limit", "requested"}),
        ("ground_track", {"East (m)", "North (m)", "fault"}),
        ("long_identification", {"Coefficients θ", "|Error| (m)", "Forgetting λ"}),
        ("long_model", {"Real part", "9.9 s, before the fault"}),
        ("long_response", {"Frequency (rad/s)", "Gain (dB)", "Phase (deg)"}),
        ("step_times", {"Step time (ms)", "long", "lat"}),
    ],
)
def test_each_plot_is_there_and_labelled(page, figure, labels):
    assert labels <= page.labels(figure)


def test_events_are_marked_on_the_time_axes(page):
    assert {"fault", "relearning", "failsafe", "dropout"} <= page.labels("altitude")
    assert "relearning" not in page.labels("lat_identification")


def test_the_page_needs_nothing_else(page):
    assert all(link.startswith("#") for link in page.links)
    assert not {"link", "iframe"} & set(page.tags)


def test_a_route_is_numbered_from_its_start_and_its_heading_wraps(tmp_path):
    route = "route: {waypoints: [{north: 300, east: 0}, {north: 600, east: 200}]}"
    flown(
        tmp_path,
        f"duration: 110\nplant: {{type: jsbsim, aircraft: uav_large}}\nautopilot: {{}}\n{route}",
    )
    write_report([tmp_path / "bag"], tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    legs = page.curve("ground_track", "route")
    assert (legs["texts"], page.array(legs["y"]).tolist()) == (["", "1", "2"], [0, 300, 600])
    assert "Waypoints reached: 2 of 2." in page.text
    assert {"cross_track", "rates", "alpha", "effectiveness", "roll_response"} <= page.charts.keys()
    heading = page.array(page.curve("heading", "response")["y"])
    assert 350 < np.nanmax(heading) - np.nanmin(heading) <= 360
    assert not page.curve("controls", "upper limit")["scaling"]


def test_a_long_flight_keeps_its_peaks_and_every_sample_about_an_event(tmp_path, monkeypatch):
    def edit(step, found):
        found["truth"] = replace(found["truth"], altitude=102 + math.sin(step) + 9 * (step == 333))
        if step == 2000:
            found["events"] = Event("fault", "plant", "the elevator is reversed")

    monkeypatch.setattr(screen, "POINTS", 12_000)
    write_report([made_up.write_bag(tmp_path / "bag", 3000, edit=edit)], tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    curve = page.curve("altitude", "response")
    steps, values = np.round(page.array(curve["ms"]).cumsum() / 100), page.array(curve["y"])
    assert len(steps) < 1000
    assert set(range(1981, 2080)) | {333} <= set(steps)
    np.testing.assert_allclose(values, 102 + np.sin(steps) + 9 * (steps == 333), atol=1e-3)


def test_flights_are_compared_and_their_names_stay_text(tmp_path):
    name = r"_<script>$\x$ 飛行"

    def higher(step, found):
        found["truth"] = replace(found["truth"], altitude=107.0)

    one = made_up.write_bag(tmp_path / "a", 20, plan=made_up.scenario(name=name))
    other = made_up.write_bag(
        tmp_path / "b", 30, plan=made_up.scenario(seed=4), edit=higher, ending="lost"
    )
    write_report([one, other], tmp_path / "both.html")
    page = Page(tmp_path / "both.html")
    assert page.rows[:2] == [["Settings that differ", name, "made up"], ["seed", "0", "4"]]
    assert ["Outcome", "completed", "lost"] in page.rows
    assert ["Altitude: RMS error (m)", "2", "7"] in page.rows
    assert {name, "made up", "lost"} <= page.labels("altitude")
    assert page.tags.count("script") == 2
    under, over = page.curve("heading", name), page.curve("heading", "made up")
    assert under["width"] > over["width"] and over["dashes"]


@pytest.fixture
def two_states(tmp_path):
    """A bag with nothing but the state of two aircraft."""
    bags = [made_up.write_bag(tmp_path / name, 20, namespace=name) for name in ("one", "two")]
    messages = [message for bag in bags for message in forms.stored_messages(bag)]
    return forms.write_db3(tmp_path / "x.db3", [m for m in messages if m.topic.endswith("/state")])


def test_two_aircraft_in_one_bag_are_compared_on_what_there_is(two_states, tmp_path):
    notes = write_report([two_states], tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert page.rows[0] == ["x.db3 /one", "x.db3 /two"]
    assert list(page.charts) == ["altitude", "airspeed", "heading", "pitch", "bank", "ground_track"]
    assert "x.db3 /two: There is no 'applied' topic, so there are no controls." in notes
    assert "There is no 'applied' topic" in page.text


def test_figures_are_written_for_a_paper(two_states, tmp_path):
    write_report([two_states], tmp_path / "report.html", tmp_path / "figures", namespace="one")
    files = {path.name: path.read_bytes() for path in (tmp_path / "figures").iterdir()}
    charts = Page(tmp_path / "report.html").charts
    assert files.keys() == {f"{name}.{kind}" for name in charts for kind in ("pdf", "png")}
    assert files["ground_track.png"].startswith(b"\x89PNG")
    assert re.search(rb"^%PDF.*/TrueType|/CIDFontType2", files["ground_track.pdf"], re.DOTALL)
    assert b"/Type3" not in files["ground_track.pdf"]


def test_a_report_that_cannot_be_written_is_named(two_states):
    with pytest.raises(RunError, match=r"report\.html: cannot be written"):
        write_report([two_states], two_states / "report.html")


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.integers(2, 20_000), st.integers(1, 200), st.integers(0, 2**32))
def test_thinning_keeps_every_lone_peak(length, bins, seed):
    chance = np.random.default_rng(seed)
    time, values = np.arange(length) * 0.05, chance.normal(size=length)
    peaks = np.arange(chance.integers(length), length, 2 * (length // bins + 1))
    values[peaks] = 100 * chance.choice([-1, 1], len(peaks))
    kept_time, kept = thin(time, values, 2 * bins, NO_EVENTS)
    assert len(kept) <= 2 * bins + 2
    assert set(time[peaks]) <= set(kept_time)
    assert (np.diff(kept_time) > 0).all()


def test_thinning_draws_nothing_across_a_gap():
    time = np.arange(10_000.0)
    kept_time, kept = thin(
        time, np.where((time > 4000) & (time < 5000), np.nan, 1.0), 200, NO_EVENTS
    )
    (gap,) = np.flatnonzero(np.isnan(kept))
    assert (kept_time[gap - 1], kept_time[gap + 1]) == (4000, 5000)


def test_poles_and_step_response_are_those_of_the_transfer_function():
    denominator, numerator = [1, -1.2, 0.5], [0.3, 0.1]
    padding = np.nan  # as a table fills a short row
    model = ArxModel.from_theta(np.array([*denominator[1:], *numerator, padding]), 2, 1, 1)
    np.testing.assert_allclose(np.sort(model.poles()), np.sort(np.roots(denominator)))
    _, (expected,) = signal.dstep((numerator, denominator, 1), n=21)
    np.testing.assert_allclose(model.step_response(0, 20), expected)


def test_a_model_with_several_channels_follows_the_papers_equation():
    chance = np.random.default_rng(0)
    f, g = 0.3 * chance.normal(size=(2, 2, 2)), chance.normal(size=(2, 2, 3))
    theta = np.r_[np.hstack(list(f)).ravel("F"), np.hstack(list(g)).ravel("F")]
    model = ArxModel.from_theta(theta, 2, 2, 3)
    y, u = [np.zeros(2)] * 2, [np.zeros(3)] + [np.array([0, 1, 0])] * 10
    for k in range(10):
        y.append(-f[0] @ y[-1] - f[1] @ y[-2] + g[0] @ u[k + 1] + g[1] @ u[k])
    np.testing.assert_allclose(model.step_response(1, 10), y[1:])
    for z in model.poles():
        assert abs(np.linalg.det(z**2 * np.eye(2) + z * f[0] + f[1])) < 1e-12
