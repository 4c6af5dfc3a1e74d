import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from nengo_parsing import InputError
from nengo_parsing.output import OutputKind, RunOutput, check_writable, write_text

KIND = OutputKind.beginning("a test", "head|old")
WHOLE = "head\n" + "".join(f"é{n}\n" for n in range(5))


def run(path, stop=5, job="job"):
    """Write five results, or stop early. Return those that had to be computed."""
    with RunOutput(path, KIND, [], job, "head\n") as output:
        assert list(output.earlier_notes()) == list(range(output.finished))
        computed = range(output.finished, 5)
        for n in computed:
            if n == stop:
                raise KeyboardInterrupt
            output.write(f"é{n}\n", n)
    return list(computed)


@pytest.fixture
def stopped(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "out", stop=3)
    assert (tmp_path / "out").read_text() == "head\né0\né1\né2\n"
    return tmp_path / "out"


@pytest.mark.parametrize(
    ("name", "damage", "computed"),
    [
        ("out", lambda content: content, [3, 4]),
        ("out", lambda content: content + b"half a li", [3, 4]),
        ("out", lambda content: content.replace(b"1", b"7"), [1, 2, 3, 4]),
        ("out.resume", lambda content: content[:-1], [2, 3, 4]),
        ("out.resume", lambda content: b"", [0, 1, 2, 3, 4]),
    ],
)
def test_a_second_run_does_only_what_is_missing(stopped, name, damage, computed):
    damaged = stopped.with_name(name)
    damaged.write_bytes(damage(damaged.read_bytes()))
    assert run(stopped) == computed
    assert [(path.name, path.read_text()) for path in stopped.parent.iterdir()] == [("out", WHOLE)]


def test_an_unfinished_run_is_not_overwritten_by_another(stopped):
    with pytest.raises(InputError, match="unfinished run with other input"):
        run(stopped, job="another")
    with pytest.raises(KeyboardInterrupt), RunOutput(stopped, KIND, job="job"):
        with pytest.raises(InputError, match="another run is writing"):
            run(stopped)
        raise KeyboardInterrupt
    assert run(stopped) == [3, 4]


def test_an_older_file_stays_until_the_new_one_is_whole(tmp_path):
    (path := tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        run(path, stop=2)
    assert path.read_text() == "old"
    assert (run(path), path.read_text(), os.listdir(tmp_path)) == ([2, 3, 4], WHOLE, ["out"])


def test_a_full_disk_keeps_whole_results(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    try:
        with pytest.raises(InputError, match=r"cannot write .*out: file too large"):  # noqa: SIM117
            with RunOutput(tmp_path / "out", KIND) as output:
                output.write("one\n")
                resource.setrlimit(resource.RLIMIT_FSIZE, (2**20, limits[1]))
                output.write("x" * 2**21)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (tmp_path / "out").read_text() == "one\n"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")
def test_a_full_standard_output_is_one_line():
    with open("/dev/full", "w") as full:
        arguments = [sys.executable, "-m", "nengo_parsing", "bliss", "score", "the horse dies"]
        done = subprocess.run(arguments, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "Traceback" not in done.stderr
    assert done.stderr.endswith("nengo-parsing: cannot write the output: no space left on device\n")


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    check_writable(pipe)
    write_text(pipe, "first\n")
    run(pipe)
    assert os.read(reader, 100).decode() == "first\n" + WHOLE and os.listdir(tmp_path) == ["pipe"]
    os.close(reader)


@pytest.mark.parametrize("name", ["parse", "score", "attach"])
def test_each_command_goes_on_after_ctrl_c(name, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cases").write_text("ate soup with spoon V\nate soup of peas N\nate it with forks V\n")
    arguments = {
        "parse": ["parse", "the the", "Turn left", "Move it"],
        "score": ["bliss", "score", "the the", "the horse dies", "a dog comes"],
        "attach": ["attach", "cases", "--train", "cases"],
    }[name]
    whole, write, written = command(*arguments), RunOutput.write, []

    def write_until_stopped(output, text, note):
        written.append(text)
        if len(written) == 2:
            raise KeyboardInterrupt
        write(output, text, note)

    monkeypatch.setattr(RunOutput, "write", write_until_stopped)
    assert command(*arguments, "--out", "out").returncode == 130
    again = command(*arguments, "--out", "out")
    assert (again.returncode, Path("out").read_text()) == (whole.returncode, whole.stdout)
    assert len(written) == 4 and ("100.0% right" in again.stderr) == (name == "attach")


def test_sigterm_stops_the_workers_and_keeps_what_is_finished(tmp_path):
    (tmp_path / "long.txt").write_text("the horse dies\n" * 300_000)
    arguments = [sys.executable, "-m", "nengo_parsing", "bliss", "score", "--json", "--jobs=2"]
    arguments += ["--file", tmp_path / "long.txt", "--out", out := tmp_path / "out"]
    with psutil.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        while not out.exists() or out.read_text().count("\n") < 2:
            assert process.poll() is None
            time.sleep(0.05)
        workers = process.children()
        process.send_signal(signal.SIGTERM)
        said = process.communicate()[1]  # the workers share this pipe, so they have ended too
    assert len(workers) >= 2 and process.returncode == 143 and "Traceback" not in said
    assert "Run it again to go on" in said and out.read_text().endswith("}\n")
