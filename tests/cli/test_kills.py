"""Real processes and real signals."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest
from stand_in import assert_same_bits

import kpzsym as kz

resource = pytest.importorskip("resource")

COMMAND = "simulate ahr --alpha 2/3 --beta 2/3 --q 0 --xi 0.5 0.5 -L 64 --times 2 10 --seed 1"


def unbroken(runs):
    state = kz.AHR(alpha="2/3", beta="2/3", q=0).at(xi=(0.5, 0.5))
    return kz.simulate(state, 64, [2, 10], runs, seed=1, workers=1)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.nc"


@pytest.fixture
def start(path):
    processes = []

    def start(options, command=COMMAND, **keywords):
        line = [sys.executable, "-m", "kpzsym", *f"{command} {options}".split(), "--out", path]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(subprocess.Popen(line, **pipes, **keywords))
        return processes[-1]

    unbroken(20_000)  # compiles once for all the processes
    yield start
    for process in processes:
        process.kill()
        process.communicate()


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.slow
def test_after_sigkill_resume_gives_the_bits_of_an_unbroken_run(start, path):
    done = 0
    for workers in (3, 1):
        process = start(f"--runs 1e12 --workers {workers} --checkpoint-every 0 --resume")
        # The file is rewritten without a pause, and is a whole run whenever it is read.
        wait_for(lambda done=done: path.exists() and kz.load(path).runs > done + 50_000, process)
        process.kill()
        process.wait()
        done = kz.load(path).runs
    last = start(f"--runs {2 * done} --workers 2 --resume")
    assert last.wait(120) == 0
    assert_same_bits(kz.load(path), unbroken(kz.load(path).runs))
    assert kz.load(path).runs >= 2 * done and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "number, status", [(signal.SIGINT, 130), (signal.SIGTERM, -15), (signal.SIGHUP, -1)]
)
@pytest.mark.slow
def test_a_signal_saves_what_no_checkpoint_held(start, path, number, status):
    process = start(
        "--runs 1e12 --workers 1 --checkpoint-every 1e6",
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),  # nohup would ignore SIGHUP
    )
    while not re.search(r"[\dkM] runs/s", process.stderr.readline()):  # until batches are done
        assert process.poll() is None
    with pytest.raises(ValueError, match="in use"):
        kz.simulate(kz.CoupledKPZ(0, 1, 1), 16, [1], 100, out=path, force=True)
    assert not path.exists()
    process.send_signal(number)
    message = process.communicate(timeout=30)[1]
    assert process.returncode == status and "Traceback" not in message
    assert f"stopped after {kz.load(path).runs:,} runs" in message and "--resume" in message
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.slow
def test_a_full_disk_is_one_line_and_leaves_the_earlier_file(start, path):
    kz.save(unbroken(20_000), path)
    before = path.read_bytes()
    limit = (len(before) // 2,) * 2
    process = start(
        "--runs 1e12 --resume --checkpoint-every 0 --no-progress",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    message = process.communicate(timeout=120)[1]
    assert process.returncode == 2 and message.count("\n") == 1 and "cannot write" in message
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


@pytest.mark.slow
def test_the_run_goes_on_when_nobody_reads_its_progress(start, path):
    process = start("--runs 1e12 --workers 1 --checkpoint-every 0.2")
    process.stderr.close()
    process.stderr = None
    wait_for(path.exists, process)
    time.sleep(2.5)  # past the first line of progress
    done = kz.load(path).runs
    wait_for(lambda: kz.load(path).runs > done, process)


POOL = """
import concurrent.futures, kpzsym as kz
with concurrent.futures.ProcessPoolExecutor(1) as pool:
    run = kz.simulate(kz.TASEP().at(rho=0.5), 64, [2], 1e12, executor=pool)
    print(run.runs)
"""


@pytest.mark.slow
def test_ctrl_c_from_a_terminal_keeps_what_a_pool_has_done():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = subprocess.Popen([sys.executable, "-c", POOL], start_new_session=True, **pipes)
    while not re.search(r"[\dkM] runs/s", process.stderr.readline()):
        assert process.poll() is None
    os.killpg(process.pid, signal.SIGINT)
    assert int(process.communicate(timeout=60)[0]) > 0
