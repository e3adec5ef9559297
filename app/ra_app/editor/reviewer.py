"""Keeps the open files reviewed. Reading a spec can mean a long simulation, which an edit cuts short."""

import asyncio
import json
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable, Iterable
from contextlib import suppress

from ra_app.editor.review import Mark, Request, Review

# In seconds: the pause in typing that starts a review, and how long one runs before it counts as slow.
_PAUSE, _PATIENCE = 0.15, 1.5
_LONGEST_ANSWER = 1 << 28


class Reviewer:
    """The process that reviews open files, as the server sees it."""

    def __init__(
        self, request: Callable[[str], Request | None], report: Callable[[str, Review], None]
    ) -> None:
        """`request` gives None for a file that has been closed."""
        self._request, self._report = request, report
        self._waiting: list[str] = []
        self._edited = asyncio.Event()
        self._process: Process | None = None
        self._task: asyncio.Task[None] | None = None

    def ask(self, paths: Iterable[str]) -> None:
        """These go first, in this order."""
        self._waiting = list(dict.fromkeys((*paths, *self._waiting)))
        self._edited.set()
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._work())

    async def _work(self) -> None:
        try:
            while await self._edited.wait():
                await asyncio.sleep(_PAUSE)
                self._edited.clear()
                while self._waiting and not self._edited.is_set():
                    if request := self._request(self._waiting.pop(0)):
                        await self._review(request)
        finally:
            await self._stop()

    async def _review(self, request: Request) -> None:
        path = request["path"]
        if self._process is None:
            # With -P, a Python file in the editor's folder cannot stand in for a library.
            command = (sys.executable, "-P", "-m", "ra_app.editor.review")
            self._process = await asyncio.create_subprocess_exec(
                *command, stdin=PIPE, stdout=PIPE, limit=_LONGEST_ANSWER
            )
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(json.dumps(request).encode() + b"\n")
        syntax = await self._process.stdout.readline()
        whole = asyncio.ensure_future(self._process.stdout.readline())
        await asyncio.wait([whole], timeout=_PATIENCE)
        if not whole.done():
            self._deliver(path, json.loads(syntax))
            edit = asyncio.ensure_future(self._edited.wait())
            await asyncio.wait([whole, edit], return_when=asyncio.FIRST_COMPLETED)
            edit.cancel()
        if not whole.done():
            whole.cancel()
            await self._stop()
            self._waiting = list(dict.fromkeys((*self._waiting, path)))
        elif whole.result().endswith(b"\n"):
            self._deliver(path, json.loads(whole.result()))
        else:
            await self._stop()
            self._deliver(path, _unfinished(path))

    def _deliver(self, path: str, review: Review) -> None:
        # A file that waits again has changed since.
        if path not in self._waiting:
            self._report(path, review)

    async def _stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()


def _unfinished(path: str) -> Review:
    message = "the check of this file stopped before its end\nhint: `ra check` shows why"
    mark = Mark(file=path, start=(0, ""), end=(0, ""), severity="warning", code="limit", message=message)
    return Review(marks=[mark], files=[], host=path, units=None)
