"""When memory, the disk or standard output gives out, a command ends with one line."""

import errno
import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from tests.cli.small_case import write_case
from tp2.cli import main
from tp2.io.case import member_files
from tp2.pricing import Pricer


def program(*words, **options):
    done = subprocess.run(
        [sys.executable, "-m", "tp2", *map(str, words)],
        stderr=subprocess.PIPE,
        text=True,
        **options,
    )
    assert done.returncode == 2, done.stderr
    (line,) = done.stderr.splitlines()
    return line


def raising(error):
    def fail(*args, **kwargs):
        raise error

    return fail


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("words", [["check"], ["--help"], ["price", "--help"]])
def test_a_full_standard_output(words):
    with open("/dev/full", "w") as full:
        assert program(*words, stdout=full).endswith(os.strerror(errno.ENOSPC))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX descriptors")
def test_a_closed_standard_output(tmp_path):
    assert "standard output" in program("check", preexec_fn=lambda: os.close(1))
    reading, writing = os.pipe()
    os.close(reading)
    assert "standard output" in program("check", "--output", tmp_path / "a.json", stdout=writing)
    os.close(writing)
    assert (tmp_path / "a.json").read_text().endswith("}\n")


def test_a_full_disk_leaves_the_old_output_and_no_draft(tmp_path):
    resource = pytest.importorskip("resource")
    (output := tmp_path / "out.json").write_text("{}")

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    line = program("check", "--output", output, stdout=subprocess.DEVNULL, preexec_fn=limit)
    assert "out.json: cannot be written" in line
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.json", "{}")]


def test_a_reader_out_of_memory_names_its_file(tmp_path, monkeypatch):
    monkeypatch.setattr(member_files, "sound_members", raising(MemoryError()))
    case = write_case(tmp_path, "age,accrued_pension\n" + "66,1\n" * 1000)
    done = CliRunner().invoke(main, ["check", str(case)], catch_exceptions=False)
    (line,) = done.stderr.splitlines()
    assert (done.exit_code, "model_points.csv" in line, "memory" in line) == (2, True, True)


@pytest.mark.parametrize(
    "error",
    [
        MemoryError(),
        OSError(errno.ENOMEM, "Cannot allocate memory"),
        ImportError("libscipy.so: failed to map segment from shared object"),
        RuntimeError("can't start new thread"),
    ],
)
def test_a_run_out_of_memory(error, monkeypatch):
    monkeypatch.setattr(Pricer, "run", raising(error))
    done = CliRunner().invoke(main, ["price"], catch_exceptions=False)
    (line,) = done.stderr.splitlines()
    assert (done.exit_code, "not enough memory" in line) == (2, True)
