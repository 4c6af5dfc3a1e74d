import shutil
import socket
import sys
from pathlib import Path

import pytest

import nengo_parsing
from nengo_parsing.gui import layouts
from tests.gui.driving import (
    CHROMIUM,
    PATIENCE_MS,
    chromium,
    crowded_labels,
    opened,
    play_until,
    plots,
    served,
    time_at_rest,
    time_of,
)

MODELS = ["agent", "binding", "cabot", "constraints", "phase", "potts", "reader", "vsa"]

ANY_MODEL = """
import nengo
from custom_neurons import ExactLIF

with nengo.Network(seed=0) as model:
    stimulus = nengo.Node([0.0])
    lif = nengo.Ensemble(50, 1)
    exact = nengo.Ensemble(50, 1, neuron_type=ExactLIF())
    nengo.Connection(stimulus, lif)
    nengo.Connection(lif, exact)
"""
ANY_LAYOUT = "".join(
    f"_viz_{n} = nengo_gui.components.{plot}\n_viz_config[_viz_{n}].x = {0.15 + 0.22 * n}\n"
    f"_viz_config[_viz_{n}].y = 0.5\n_viz_config[_viz_{n}].width = 0.1\n"
    f"_viz_config[_viz_{n}].height = 0.2\n"
    for n, plot in enumerate(
        ["Slider(stimulus)", "Value(exact)", "Raster(exact)", "Voltage(exact)"]
    )
)
DECODED = """(() => {
    const plot = Nengo.Component.components.find(c => c.data_store && !(c instanceof Nengo.Slider));
    return plot.data_store.data[0].slice(-50).reduce((sum, value) => sum + value) / 50;
})()"""


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("Chromium is not installed")
    with chromium() as started:
        yield started


def drag_first_slider(page):
    """Drag its handle to the far end. Return its value before and after."""
    value = "Nengo.Component.components.find(c => c instanceof Nengo.Slider).sliders[0].value"
    handle = page.evaluate_handle(value.replace(".value", ".handle")).as_element().bounding_box()
    track = page.evaluate_handle(value.replace(".value", ".guideline")).as_element().bounding_box()
    before, x, y = page.evaluate(value), handle["x"] + handle["width"] / 2, handle["y"] + 5
    is_high = y < track["y"] + track["height"] / 3
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, track["y"] + (track["height"] + 10 if is_high else -10), steps=5)
    page.mouse.up()
    return before, page.evaluate(value)


def reset(page):
    page.click("#reset_button")
    page.wait_for_function("sim.time === 0", polling=100)


def test_any_model_runs_with_nengo_dash_b(browser, tmp_path):
    (tmp_path / "model.py").write_text(ANY_MODEL)
    (tmp_path / "model.py.cfg").write_text(ANY_LAYOUT)
    nengo = shutil.which("nengo", path=Path(sys.executable).parent)
    command = [nengo, "-b", "event_backend", "--no-browser", "-P", "0", tmp_path / "model.py"]
    with served(command, tmp_path) as address, opened(browser, address) as page:
        play_until(page, 0.3)
        assert page.evaluate(DECODED) == pytest.approx(0, abs=0.1)
        assert all(count > 0 for _, is_slider, count in plots(page) if not is_slider)
        paused_at = time_at_rest(page)
        assert drag_first_slider(page) == (0, 1)
        play_until(page, paused_at + 0.3)
        assert page.evaluate(DECODED) == pytest.approx(1, abs=0.2)
        reset(page)
        play_until(page, 0.1)
        assert page.evaluate(DECODED) == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize("name", MODELS[1:])  # the agent has a test of its own
def test_each_model_shows_data(browser, name, tmp_path):
    command = [sys.executable, "-m", "nengo_parsing", "gui", name, "--no-browser"]
    with served(command, tmp_path) as address, opened(browser, address) as page:
        assert address.startswith("http://127.0.0.1:")
        # The GUI drops a bad line of a layout without a word.
        declared = layouts()[name].read_text().count(" = nengo_gui.components.")
        hidden = sum(
            f"components.{kind}(" in layouts()[name].read_text()
            for kind in ("SimControl", "NetGraph", "AceEditor", "Progress")
        )
        assert page.evaluate("Nengo.Component.components.length") == declared - hidden
        play_until(page, 2.4 if name == "reader" else 0.6)  # its first word takes a second
        assert crowded_labels(page) == []
        filled = [count > 0 for _, is_slider, count in plots(page) if not is_slider]
        assert sum(filled) > len(filled) / 2, plots(page)
        before, after = drag_first_slider(page)
        assert before != after
        play_until(page, time_of(page) + 0.05)
        reset(page)


TYPED = "The dog didn’t see Zoë."
LONG = (
    "The committee’s internationalisation report, which the senator who chaired it had not read "
    "before the meeting, was sharply criticised by several journalists on Tuesday </script>"
)
ROWS = """[...document.querySelectorAll('.htmlview tr')].map(
    row => [...row.cells].map(cell => cell.textContent))"""


def enter(page, text):
    page.fill("#sentence", text)
    with page.expect_response("**/sentence"):
        page.press("#sentence", "Enter")


def wait_for_tree(page):
    page.wait_for_function(f"sim.paused && {ROWS}.length", polling=100)
    return page.evaluate(ROWS)


def spikes(page):
    return {label: count for label, _, count in plots(page)}


def test_a_typed_sentence_and_an_edit_are_there_after_a_restart(browser, tmp_path, monkeypatch):
    for name, value in {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}.items():
        monkeypatch.setenv(name, value)  # files are not in UTF-8 by default, as on Windows
    command = [sys.executable, "-m", "nengo_parsing", "gui", "reader", "--no-browser"]
    edit, log = "# ’ → 🐕\n'🐕', nengo.Ensemble", tmp_path / "log"
    with (
        log.open("w") as errors,
        served(command, tmp_path, errors) as address,
        opened(browser, address, slowed=False) as page,
    ):
        assert drag_first_slider(page) == (0, 1)
        (script,) = tmp_path.glob("*/gui/*/reader.py")
        page.evaluate("Nengo.ace.editor.navigateFileEnd(); Nengo.ace.editor.focus()")
        page.keyboard.insert_text(edit[:-1])
        with page.expect_response(lambda r: r.url.endswith("complete")) as completed:
            page.keyboard.press("Control+Space")
        assert "Ensemble" in [one["value"] for one in completed.value.json()]
        page.evaluate("text => Nengo.ace.editor.setValue(text)", script.read_text("utf-8") + edit)
        for _ in range(PATIENCE_MS // 100):
            if script.read_text("utf-8").endswith(edit):
                break
            page.wait_for_timeout(100)

        enter(page, " ")
        page.wait_for_selector("#sentence_error:text-is('the sentence has no words')")
        enter(page, TYPED)
        assert [form for _, form, _ in wait_for_tree(page)][2:4] == ["did", "n’t"]
        assert spikes(page)["context"] == 0 < spikes(page)["window"]  # the slider held
    assert "Traceback" not in log.read_text()

    with served(command, tmp_path) as address, opened(browser, address, slowed=False) as page:
        assert page.input_value("#sentence") == TYPED
        page.wait_for_function("edit => Nengo.ace.editor.getValue().endsWith(edit)", arg=edit)
        page.click("#pause_button")
        (expected,) = nengo_parsing.read([TYPED])
        tree = wait_for_tree(page)
        assert tree == [[token.deprel, token.form, token.upos] for token in expected.tokens]
        assert spikes(page)["context"] > 0

        reset(page)
        page.evaluate("sim.update(); Nengo.Component.components.forEach(c => c.update())")
        assert page.evaluate(ROWS) == tree
        enter(page, LONG)
        page.wait_for_selector(".htmlview b")
        assert page.evaluate(ROWS) == tree  # it stays until the next
        page.reload()
        assert page.input_value("#sentence") == LONG


def test_a_busy_port_gets_one_line(command, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = command("gui", "potts", "--no-browser", "--port", str(port))
    (line,) = result.stderr.splitlines()
    assert result.returncode == 2 and f"port {port}: address already in use" in line


def test_an_unknown_model_is_named(command):
    result = command("gui", "pots")
    assert result.returncode == 2 and "did you mean 'potts'" in result.stderr
    assert list(layouts()) == MODELS


def test_the_reader_answers_a_typed_question_and_shows_its_bindings(browser, tmp_path):
    command = [sys.executable, "-m", "nengo_parsing", "gui", "reader", "--no-browser"]
    with served(command, tmp_path) as address, opened(browser, address, slowed=False) as page:
        enter(page, "Foxes chased hens. Who was chased?")
        page.wait_for_selector(".response b:text-is('hens')", timeout=4 * PATIENCE_MS)
        assert page.inner_text(".bindings").split()[-3:] == ["chased", "Foxes", "hens"]


def test_the_agent_runs_on_from_one_typed_command_to_the_next(browser, tmp_path):
    command = [sys.executable, "-m", "nengo_parsing", "gui", "agent", "--no-browser"]
    with served(command, tmp_path) as address, opened(browser, address, slowed=False) as page:
        enter(page, "Move forward.")
        page.wait_for_function("sim.time > 0.2", polling=100)
        enter(page, "Then.")  # it waits for the first, and is refused
        page.wait_for_selector(".outcome:has-text('no parse')")
        assert float(page.get_attribute(".agent", "cx")) == pytest.approx(2.97, abs=0.05)
        assert crowded_labels(page) == []
        assert [label for label, count in spikes(page).items() if not count] == []
