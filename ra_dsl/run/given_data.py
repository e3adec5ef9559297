"""The frames given as `data`, which stand in for the files that a spec names."""

from collections.abc import Mapping
from pathlib import Path

from ra_dsl.base.faults import Fault
from ra_dsl.base.files import Files
from ra_dsl.base.hints import did_you_mean
from ra_dsl.base.refusal import Refusal
from ra_dsl.readers.frame_cells import copy_of
from ra_dsl.readers.problems import ReadError


def take_frames(data: Mapping[str, object], files: Files, folder: Path) -> None:
    """Copies each frame into `files`, so that later edits to it change nothing."""
    if not isinstance(data, Mapping) or not all(isinstance(key, str) for key in data):
        hint = 'write, say, data={"paid.csv": frame}'
        raise Refusal.of("data", "wrong_type", "`data` must map file names to frames", hint)
    for key, frame in data.items():
        try:
            path = files.locate(key, folder)
            if path in files.frames:
                raise Fault("set_twice", "another key names the same file", "keep one of them")
            if path.suffix.lower() == ".ra":
                raise Fault("wrong_type", "a frame cannot stand in for a spec", "name a data file")
            files.frames[path] = copy_of(frame)
        except Fault as fault:
            raise Refusal.of("data", fault.code, f"{key}: {fault.message}", fault.hint) from None
        except ReadError as error:
            raise Refusal.of(
                "data", "bad_data", f"{key}: {error.problems[0].message}", error.problems[0].hint
            ) from None


def refuse_unread(files: Files, data_files: Mapping[str, str]) -> None:
    """Under a misspelt key, the file on disk would be read in place of the frame."""
    if unread := [files.name_of(path) for path in files.unread_frames()]:
        on_disk = data_files.keys() - set(map(files.name_of, files.frames))
        hint = (
            did_you_mean(unread[0], sorted(on_disk)) or "write the name as the spec does, or remove the key"
        )
        raise Refusal.of("data", "unused_data", f'the spec never reads "{unread[0]}"', hint)
