"""The page in headless Chromium, with no network."""

import os
import shutil
from dataclasses import replace

import pytest
from support import made_up_flight as made_up
from support import scenarios
from support.flights import flown

from pcac_autopilot.analysis.report import write_report

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        absent = "Chromium is not on the PATH; install Debian's `chromium`"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(absent)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        no_hosts = "--host-resolver-rules=MAP * ~NOTFOUND"
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=[no_hosts], timeout=180e3)


@pytest.fixture
def open_report(browser, tmp_path):
    page, complaints, requests = browser.new_page(offline=True), [], []
    page.set_default_timeout(120e3)
    page.on("pageerror", complaints.append)
    page.on("console", complaints.append)
    page.on("request", lambda request: requests.append(request.url))

    def open_(*bags):
        write_report(bags, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body.ready")
        return page

    yield open_
    page.close()
    assert (complaints, requests) == ([], [(tmp_path / "report.html").as_uri()])


def climbing(step, found):
    """The altitude tells the time, but for one stretch far off its command."""
    found["truth"] = replace(found["truth"], altitude=100 + step / 100 + 40 * (200 <= step < 230))


def point(page, chart, share):
    plot = page.locator(f"#plot-{chart} .u-over").first
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def read(page, chart):
    """The first legend's values by name, once the cursor has filled it."""
    legend = f"#plot-{chart} .u-legend"
    page.wait_for_function(f"/\\d/.test(document.querySelector('{legend} .u-value').textContent)")
    rows = page.locator(legend).first.locator("tr.u-series")
    pairs = (row.locator(".u-label, .u-value").all_text_contents() for row in rows.all())
    return {name: float(value.replace("\N{MINUS SIGN}", "-")) for name, value in pairs if value}


def reading_at(page, chart, share, other):
    page.mouse.move(0, 0)
    page.wait_for_function("document.querySelector('.u-value').textContent == '--'")
    page.mouse.move(*point(page, chart, share))
    return read(page, other)


def test_the_cursor_reads_values_on_every_plot(open_report, tmp_path):
    page = open_report(made_up.write_bag(tmp_path / "bag", edit=climbing))
    values = reading_at(page, "heading", 0.5, "altitude")
    assert values["Time (s)"] == pytest.approx(15, abs=0.11)
    assert values["response"] == pytest.approx(100 + values["Time (s)"] / 10, abs=0.002)
    assert (values["measured"], values["command"]) == (103, 100)
    assert read(page, "controls")["applied"] == pytest.approx(values["Time (s)"] / 100, abs=1e-4)
    assert read(page, "heading")["response"] == 181
    assert page.locator("#plot-ground_track .dot").is_visible()


def test_a_drag_zooms_every_plot_and_a_double_click_undoes_it(open_report, tmp_path):
    page = open_report(made_up.write_bag(tmp_path / "bag", edit=climbing))
    page.mouse.move(*point(page, "altitude", 1 / 3))
    page.mouse.down()
    page.mouse.move(*point(page, "altitude", 1 / 2), steps=3)
    page.mouse.up()
    for share, time in ((0.02, 10.1), (0.98, 14.9)):
        found = reading_at(page, "long_identification", share, "controls")["Time (s)"]
        assert found == pytest.approx(time, abs=0.11)
    page.mouse.dblclick(*point(page, "controls", 0.5))
    assert page.locator("#range").text_content() == "0 to 30 s"
    assert reading_at(page, "altitude", 0.9, "altitude")["Time (s)"] == pytest.approx(27, abs=0.11)


def test_a_finding_leads_to_its_plot_and_its_time(open_report, tmp_path):
    page = open_report(made_up.write_bag(tmp_path / "bag", edit=climbing))
    page.get_by_text("From 20 to 22.9 s the altitude went off its command").click()
    assert page.url.endswith("#plot-altitude")
    assert page.locator("#range").text_content() == "18 to 28 s"
    assert reading_at(page, "altitude", 0.3, "altitude")["response"] > 140


def test_real_lost_and_oddly_named_flights_are_drawn_together(open_report, tmp_path):
    def diverge(step, found):
        found["truth"] = replace(found["truth"], altitude=10.0**step, north=10.0**step)

    name = "</script><img src=x onerror=alert(1)>"
    odd = made_up.write_bag(tmp_path / "odd", 300, plan=made_up.scenario(name=name), edit=diverge)
    flown(tmp_path, scenarios.autopilot("route: {waypoints: [{north: 900, east: 100}]}"))
    page = open_report(odd, tmp_path / "bag")
    assert name in page.locator("#plot-altitude .u-label").all_text_contents()
    assert page.locator("img").count() == 0
    assert page.locator(".panel").count() == page.locator(".panel canvas").count() > 40
