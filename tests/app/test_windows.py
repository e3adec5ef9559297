"""What differs on Windows, as far as it can be shown anywhere."""

import errno
import io
import os
import re
import sys
from pathlib import Path

import pytest
import typer

from ra_app import main, terminal

ROOT = Path(__file__).parents[2]
SPEC = "portfolio a { method = given(10) }"


class Unwritable(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def flush(self):
        raise OSError(self.number, os.strerror(self.number))


@pytest.mark.parametrize(
    ("number", "code", "hint"),
    [(errno.EINVAL, 141, ""), (errno.ENOSPC, 2, "disk"), (errno.EIO, 2, "--output")],
)
def test_only_a_full_disk_is_called_one(capsys, monkeypatch, number, code, hint):
    with monkeypatch.context() as patch, pytest.raises(typer.Exit) as left:
        patch.setattr(sys, "stdout", Unwritable(number))
        terminal.emit("text")
    said = capsys.readouterr().err
    assert left.value.exit_code == code and hint in said and bool(hint) == bool(said)


def test_the_help_leaves_a_closed_pipe_quietly(monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit) as left:
        patch.setattr(sys, "stdout", Unwritable(errno.EINVAL))
        patch.setattr(sys, "argv", ["ra", "run", "--help"])
        patch.setattr(os, "environ", dict(os.environ))
        for name in ("freeze", "set_threshold"):
            patch.setattr(main.gc, name, lambda *_: None)
        main.main()
    assert left.value.code == 141


def test_no_example_of_a_flag_has_single_quotes():
    """The command prompt passes them on as part of the text."""
    folders = [ROOT / name for name in ("app", "ra_dsl", "validators", "docs", "spec")]
    files = [file for folder in folders for kind in ("py", "md", "ra") for file in folder.rglob(f"*.{kind}")]
    texts = {file: file.read_text(encoding="utf-8") for file in [ROOT / "README.md", *files]}
    assert [file.name for file, text in texts.items() if re.search(r"--[a-z-]+[ =]'\w", text)] == []


@pytest.mark.parametrize(
    "name",
    [r"\\server\share\x", r"\\\\server\\share\\x", r"\\server\\share\\x", r"\\server/share/x", r" \\s\t\x"],
)
@pytest.mark.parametrize("text", ['include "{}.ra"', 'loss = sample(column("{}.csv"))'])
def test_a_share_in_a_spec_is_refused_as_one(errors, name, text):
    assert "remote_file" in [each.code for each in errors("method = var(75%)  " + text.format(name))]


def test_a_local_file_named_from_the_top_of_the_disk_is_no_share(run, write):
    name = "".join(f"\\\\{part}" for part in write("x\n1\n3\n", "x.csv").parts[1:])
    assert run(f'method = var(75%)  loss = sample(column("{name}"))').total.mean == 2


@pytest.mark.skipif(os.name == "nt", reason="Windows would ask the network for the share")
def test_a_share_on_the_command_line_is_not_a_local_name(write, ra, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in (["check", r"\\server\share\a.ra"], ["run", write(SPEC), "-o", r"\\server\share\a.csv"]):
        finished = ra(*arguments)
        assert finished.code == 2 and "network share" in finished.err
    assert [file.name for file in tmp_path.iterdir()] == ["spec.ra"]
