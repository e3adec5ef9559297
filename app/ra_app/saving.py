"""Writing an output file whole, and never over an input."""

import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ra_dsl.base.files import SHARE_HINT, names_a_share
from ra_dsl.base.refusal import Refusal


def refusal(message: str, hint: str) -> Refusal:
    return Refusal.of("output", "unwritable_file", message, hint)


def spare_inputs(output: Path | None, inputs: Iterable[Path]) -> None:
    """Refuses an output that would replace a file that the spec has read."""
    with suppress(OSError):
        if output and output.exists() and any(output.samefile(path) for path in inputs if path.exists()):
            raise refusal(
                f"the spec reads {output}, and results never replace an input", "choose another name"
            )


def write_file(path: Path, data: bytes, may_be_spec: bool = False) -> None:
    """The file is either written whole or left as it was."""
    if path.suffix.lower() == ".ra" and not may_be_spec:
        raise refusal(f"{path} is the name of a spec, and results never replace one", "choose another name")
    # Anywhere else, the backslashes would become part of a local file's name.
    if os.name != "nt" and names_a_share(path):
        raise refusal(f"{path} cannot be written", SHARE_HINT)
    temporary = None
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise refusal(f"{path} is not an ordinary file", "name a file to write")
        handle, temporary = tempfile.mkstemp(dir=target.parent, prefix=".ra-", suffix=".tmp")
        with os.fdopen(handle, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(handle)
        mask = os.umask(0)
        os.umask(mask)
        Path(temporary).chmod(target.stat().st_mode if target.exists() else 0o666 & ~mask)
        Path(temporary).replace(target)
    except OSError as error:
        hint = "check that its folder exists and has room, and close it if Excel has it open"
        raise refusal(f"{path} cannot be written: {error.strerror}", hint) from None
    finally:
        if temporary:
            with suppress(OSError):
                Path(temporary).unlink()
