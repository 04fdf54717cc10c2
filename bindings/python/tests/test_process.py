"""Signals, threads and forks. A call that must not return by itself would take hours."""

import doctest
import platform
import runpy
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import igmd

START = """
import os, signal, threading, time
import numpy as np, igmd
H = np.random.default_rng(0).normal(size=(20000, 16, 16))
"""


def succeeds(script):
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", START + textwrap.dedent(script)],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "done\n", "")


@pytest.mark.parametrize(
    ("call", "ends_soon"),
    [
        ("igmd.gmd(H, sweeps=3000, backend='dd')", True),
        ("igmd.gmd(H.reshape(-1, 2000)[:2000], sweeps=10**6)", False),
        ("igmd.ber(H, vectors=100)", True),
        ("igmd.design(H, channels=20000)", True),
    ],
)
def test_ctrl_c_stops_a_call_from_another_thread(call, ends_soon):
    # That thread runs only if the call releases the GIL.
    succeeds(f"""
        count_threads = lambda: len(os.listdir("/proc/self/task")) if os.path.exists("/proc/self") else 0
        signal.signal(signal.SIGINT, signal.default_int_handler)
        before = count_threads()
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            assert igmd.gmd(H[0]).rank == 16
            while {ends_soon} and count_threads() > before:
                time.sleep(0.05)
            print("done")
    """)


@pytest.mark.parametrize(
    "call",
    [
        "igmd.gmd(mapped, sweeps=1000)",
        "igmd.gmd(mapped, sweeps=3000, backend='dd')",
        "igmd.gmd(mapped.reshape(-1, 320, 320), sweeps=3000)",
        "igmd.ber(mapped, vectors=100)",
    ],
)
def test_nothing_touches_or_holds_the_input_after_ctrl_c(call):
    succeeds(f"""
        import mmap
        count_threads = lambda: len(os.listdir("/proc/self/task"))
        signal.signal(signal.SIGINT, signal.default_int_handler)
        memory, before = mmap.mmap(-1, 2 * H.nbytes), count_threads()
        mapped = np.frombuffer(memory, complex).reshape(H.shape)
        mapped[...] = H
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("done")
        del mapped
        memory.close()  # Raises if an array is still held.
        for _ in range(20):
            time.sleep(0.05 * (count_threads() > before))
    """)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="sets the bits of MXCSR")
@pytest.mark.parametrize("mxcsr", [0x9FC0, 0x5F80, 0x1900], ids=["flush to zero", "round up", "traps"])
def test_the_floating_point_environment_changes_nothing(mxcsr):
    succeeds(f"""
        import ctypes
        libm, Environment = ctypes.CDLL("libm.so.6"), ctypes.c_uint32 * 8
        tiny, integers, svd = H[:999] * 1e-307, np.arange(9).reshape(3, 3) ** 3 + 2**60, np.linalg.svd(H[0])
        identity = np.eye(4)
        calls = [
            lambda: igmd.gmd(tiny, threads=3).S,
            lambda: igmd.gmd(identity, method="svd").S,
            lambda: igmd.gmd(integers, backend="dd", rank_tol=0).R,
            lambda: igmd.ucd(H[:9], 3.3).sinr,
            lambda: igmd.gmd_from_svd(*svd).S,
            lambda: igmd.rate(H[:99], snr_db=3.3)["bits_per_use"],
        ]
        for call in calls:
            expected, default, changed, after = call().tobytes(), Environment(), Environment(), Environment()
            libm.fegetenv(default), libm.fegetenv(changed)
            changed[7] = {mxcsr}
            libm.fesetenv(changed)
            found = call()
            libm.fegetenv(after), libm.fesetenv(default)
            assert found.tobytes() == expected and after[7] >> 6 == {mxcsr} >> 6
        print("done")
    """)


def test_it_works_after_a_fork():
    succeeds("""
        work = lambda: (igmd.gmd(H[:500]).R.tobytes(), igmd.rate(H[:100], snr_db=0)["bits_per_use"].tobytes())
        expected = work()
        if (child := os.fork()) == 0:
            signal.alarm(100)
            os._exit(work() != expected)
        assert os.waitpid(child, 0)[1] == 0
        print("done")
    """)


def test_a_call_keeps_no_reference(channels):
    for h in (channels(2, 2), channels(2000, 2, 2)):
        before = sys.getrefcount(h)
        igmd.gmd(h), igmd.rate(h, snr_db=0)
        assert sys.getrefcount(h) == before


@pytest.mark.parametrize("name", ["", ".gmd", ".gmd_from_svd", ".ucd", ".compare", ".ber", ".rate", ".design"])
def test_the_docstrings_examples(name):
    text = (getattr(igmd, name[1:]) if name else igmd).__doc__
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, {}, name, None, 0))
    assert result.attempted > 0 and result.failed == 0


def test_the_example():
    names = runpy.run_path(Path(__file__).parents[1] / "example.py")
    assert names["Q"][0] @ names["R"][0] @ names["symbols"] == pytest.approx(names["received"])
