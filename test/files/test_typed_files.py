"""Files as people save them give the same scenario; mistakes give one message."""

import codecs

import pytest
from support.scenarios import TWO_LOOPS, edited

from pcac_autopilot import InputError
from pcac_autopilot.errors import RunError
from pcac_autopilot.files.runs import claim_run_folder
from pcac_autopilot.files.text import MAX_FILE_BYTES, write_whole
from pcac_autopilot.scenario.loading import load_scenario, scenario_from_text, scenario_text

COMMENTED = "# réglé à 10° près… “ça vole”\n" + TWO_LOOPS


def load(tmp_path, data):
    path = tmp_path / "été 2026" / "my flight.yaml"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return load_scenario(path)


def message(tmp_path, data):
    with pytest.raises(InputError) as caught:
        load(tmp_path, data)
    return str(caught.value)


SAVED_AS = {
    "utf-8 mark": COMMENTED.encode("utf-8-sig"),
    "utf-16": COMMENTED.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + COMMENTED.encode("utf-16-be"),
    "utf-16 unmarked": COMMENTED.encode("utf-16-le"),
    "utf-32": COMMENTED.encode("utf-32"),
    "windows-1252": COMMENTED.encode("cp1252"),
    "shift-jis": ("# 高度の試験\n" + TWO_LOOPS).encode("shift_jis"),
    "crlf": TWO_LOOPS.replace("\n", "\r\n"),
    "cr": TWO_LOOPS.replace("\n", "\r"),
    "no last newline": TWO_LOOPS.rstrip(),
    "dos end mark": TWO_LOOPS + "\x1a",
    "trailing tabs": TWO_LOOPS.replace("\n", " \t\n"),
    "tab before a comment": TWO_LOOPS.replace("order: 6", "order: 6\t# six"),
    "no-break spaces": TWO_LOOPS.replace(" ", "\u00a0"),
    "document markers": f"---\n{TWO_LOOPS}...\n",
    "1e5": edited(TWO_LOOPS, "100000.0", "1e5"),
    "1E+5": edited(TWO_LOOPS, "100000.0", "1E+5"),
    "a whole number": edited(TWO_LOOPS, "10.0", "10"),
    "a leading zero": edited(TWO_LOOPS, "horizon: 40", "horizon: 040"),
    "a float for a count": edited(TWO_LOOPS, "order: 6", "order: 6.0"),
    "one name for a list": edited(TWO_LOOPS, "[elevator]", "elevator"),
    "a quoted version": edited(TWO_LOOPS, "version: 1", "version: '1'"),
    "empty keys": edited(TWO_LOOPS, "plant:\n", "description:\nplant:\n  noise:\n  faults:\n"),
    "a merge key": edited(TWO_LOOPS, "    order: 4\n", "    <<: {order: 4, horizon: 99}\n"),
}


@pytest.mark.parametrize("data", SAVED_AS.values(), ids=SAVED_AS)
def test_an_ordinary_file_loads_as_the_clean_one(tmp_path, data):
    assert load(tmp_path, data) == load(tmp_path, TWO_LOOPS)


MISTAKES = [
    ("horizon: 40", "horizn: 40", 18, "loops.longitudinal.horizn", "did you mean 'horizon'"),
    ("duration: 4", "duratoin: 4", 2, "duratoin", "did you mean 'duration'"),
    ("    q: 0.1", "    q: 0.1\n    q: 0.2", 21, "loops.longitudinal.q", "repeats line 20"),
    ("    q: 0.1", "\tq: 0.1", 20, "q", "use spaces"),
    ("q: 0.1", "q: 0,1", 20, "loops.longitudinal.q", "write a point"),
    ("ramp: 1,", "ramp: 1,5,", 9, "commands.altitude[0].5", "write a point"),
    ("q: 0.1", "q: .nan", 20, "loops.longitudinal.q", "finite"),
    ("duration: 4", "duration: NaN", 2, "duration", "finite"),
    ("duration: 4", "duration: 4 s", 2, "duration", "without a unit"),
    ("duration: 4", "duration: 1:30", 2, "duration", "must be a number"),
    ("order: 6", "order: true", 17, "loops.longitudinal.order", "must be a number"),
    ("order: 6", "order: 6.5", 17, "loops.longitudinal.order", "whole number"),
    ("u_max: 10.0", "u_max: [10, 5]", 22, "loops.longitudinal.u_max", "input"),
    ("r: 0.1", "r: -0.1", 21, "loops.longitudinal.r", "r "),
    ("u_max: 10.0", "u_max: 1\n    u_min: 2", 23, "loops.longitudinal.u_min", "cross"),
    ("end: 3}", "end: 3}\n    - {ramp: 1, start: 2, end: 4}", 10, "altitude[1].start", "overlaps"),
    ("end: 3", "end: 1", 9, "commands.altitude[0].end", "later than start"),
    ("altitude, pitch]", "altitude, pich]", 14, "outputs[1]", "did you mean 'pitch'"),
    ("bank_deg:", "bank:", 10, "commands.bank", "did you mean 'bank_deg'"),
    ("bank_deg:", "heading_deg:", 10, "commands.heading_deg", "no loop tracks heading"),
    ("[aileron]", "[elevator]", 26, "loops.lateral.inputs", "'longitudinal' drives elevator"),
    ("tracked: [bank]", "tracked: [pitch]", 27, "tracked[0]", "not in outputs"),
    ("type: linear", "type: liner", 4, "plant", "did you mean 'linear'"),
    ("type: linear", "type: nonlinear_3dof", 25, "loops.lateral.outputs", "has no bank"),
    ("    order: 6\n", "", 13, "loops.longitudinal.order", "is missing"),
    ("  lateral:", "  side loop:", 24, "loops.side loop", "ROS name"),
    ("version: 1", "version: 2\nnew_key: 1", 1, "version", "upgrade"),
    ("order: 6", "order: 1000000", 17, "loops.longitudinal.order", "at most"),
    ("horizon: 40", "horizon: 1e9", 18, "loops.longitudinal.horizon", "at most"),
    ("duration: 4", "duration: 1e300", 2, "duration", "limit"),
    ("q: 0.1", "q: !!python/name:os.system ''", 20, "loops.longitudinal.q", "tags"),
    ("[altitude, pitch]", "[altitude, pitch", 15, "inputs", "from line 14"),
]


@pytest.mark.parametrize(("old", "new", "line", "key", "remedy"), MISTAKES)
def test_a_mistake_is_one_line_with_file_line_key_and_remedy(tmp_path, old, new, line, key, remedy):
    text = message(tmp_path, edited(TWO_LOOPS, old, new))
    assert f"my flight.yaml:{line}: " in text
    assert f"{key}: " in text
    assert remedy in text
    assert "\n" not in text


def alias_bomb(template):
    levels = [f"a{i}: &a{i} " + template % ", ".join([f"*a{i - 1}"] * 10) for i in range(1, 20)]
    return "\n".join(["a0: &a0 {x: 1}", *levels])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (alias_bomb("[%s]"), "limit of 200000 values"),
        (alias_bomb("{<<: [%s]}"), "limit of"),
        ("a: &a [*a]", "limit of 32 levels"),
        ("a: " + "[" * 5000, "limit of 32 levels"),
        ("#" * (MAX_FILE_BYTES + 1), "limit of 1 MB"),
        ("", "holds none"),
        ("- a list", "key: value"),
        (b"\x89MCAP0\r\n\x01\x02", "not a text file"),
        ("description: été\n".encode("cp1252"), "save the file as UTF-8"),
    ],
    ids=range(9),
)
def test_what_is_no_scenario_is_refused(tmp_path, data, cause):
    assert cause in message(tmp_path, data)


@pytest.mark.parametrize("name", ["1e5", "007", "true", "null", "a: #b", "é\tx", "\N{MINUS SIGN}5"])
def test_the_resolved_text_loads_to_the_same_scenario(tmp_path, name):
    scenario = load(tmp_path, TWO_LOOPS).model_copy(update={"name": name})
    assert scenario_from_text(scenario_text(scenario)) == scenario


def test_a_path_is_relative_to_its_file(tmp_path):
    from pcac_autopilot.files.shipped import find_file

    clean = load(tmp_path, TWO_LOOPS)
    (tmp_path / "mon avion.yaml").write_bytes(find_file("aircraft", "trainer").read_bytes())
    own = edited(TWO_LOOPS, "type: linear", "type: linear\n  aircraft: ../mon avion.yaml")
    assert load(tmp_path, own) == clean


def test_a_run_is_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = claim_run_folder(None, "../a b"), claim_run_folder(None, "../a b")
    assert first != second
    assert first.parent == second.parent == tmp_path / "runs"
    (first / "bag").mkdir()
    with pytest.raises(InputError, match="never overwritten"):
        claim_run_folder(first, "a")


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").write_text("kept")
    with pytest.raises(InputError, match="cannot hold the run"):
        claim_run_folder(tmp_path / "file" / "run", "a")
    with pytest.raises(RunError, match="cannot be written"):
        write_whole(tmp_path / "file" / "table.csv", "lost")
    assert (tmp_path / "file").read_text() == "kept"
