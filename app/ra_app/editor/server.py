"""The Language Server Protocol, over standard input and output."""

from collections.abc import Callable
from importlib.metadata import version
from itertools import takewhile
from pathlib import Path
from unicodedata import category, normalize

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import from_fs_path, to_fs_path

from ra_app.editor.buffers import key_of, plain
from ra_app.editor.cursor import cursor_after
from ra_app.editor.offers import Offer, Role, offer_for, offers
from ra_app.editor.outline import Place, place_of
from ra_app.editor.review import Mark, Request, Review
from ra_app.editor.reviewer import Reviewer
from ra_dsl.base.diagnostics import SpecError
from ra_dsl.syntax.formatter import formatted
from ra_dsl.syntax.formatter.saved import with_line_ends_of

_Kind = types.CompletionItemKind
# In the order in which they are listed.
_KINDS: dict[Role, _Kind] = {
    "argument": _Kind.Field,
    "setting": _Kind.Property,
    "word": _Kind.EnumMember,
    "let": _Kind.Variable,
    "unit": _Kind.Module,
    "figure": _Kind.Field,
    "call": _Kind.Function,
    "block": _Kind.Struct,
    "keyword": _Kind.Keyword,
}


class Server(LanguageServer):
    """The language server."""

    def __init__(self) -> None:
        # Whole texts, since pygls would count lines at characters that editors do not break at.
        super().__init__("ra", version("ra-dsl"), types.TextDocumentSyncKind.Full)
        self.reviewer = Reviewer(self._request, self._report)
        # By the path of each open file.
        self.uris: dict[str, str] = {}
        self.reviews: dict[str, Review] = {}

    def text(self, uri: str) -> str:
        return plain(self.workspace.get_text_document(uri).source)

    def texts(self) -> dict[str, str]:
        return {path: self.text(uri) for path, uri in self.uris.items()}

    def place(self, uri: str) -> Place:
        path = _path_of(uri)
        review = self.reviews.get(path)
        return place_of(
            path, review["host"] if review else path, self.texts(), (review and review["units"]) or ()
        )

    def changed(self, uri: str) -> None:
        """Reviews a file again, and then the open files that depend on it."""
        path = _path_of(uri)
        self.reviewer.ask(
            [path, *(other for other, each in self.reviews.items() if key_of(path) in each["files"])]
        )

    def _request(self, path: str) -> Request | None:
        uris = [*self.workspace.folders, *filter(None, [self.workspace.root_uri])]
        folders = list(dict.fromkeys(filter(None, map(to_fs_path, uris))))
        return Request(path=path, texts=self.texts(), folders=folders) if path in self.uris else None

    def _report(self, path: str, review: Review) -> None:
        if path not in self.uris:
            return
        if earlier := self.reviews.get(path):
            review["units"] = review["units"] or earlier["units"]
            review["files"] = review["files"] or earlier["files"]
        self.reviews[path] = review
        self.publish(path, earlier)

    def publish(self, path: str, earlier: Review | None) -> None:
        """Sends the marks of each file that this one's review touches, or touched."""
        open_uris = {key_of(each): uri for each, uri in self.uris.items()}
        touched = [
            mark["file"] for each in (earlier, self.reviews.get(path)) if each for mark in each["marks"]
        ]
        for key, file in {key_of(file): file for file in (*dict.fromkeys(touched), path)}.items():
            # An open file's own review is never older than another's view of it.
            own = [
                review for each, review in self.reviews.items() if key_of(each) == key and each in self.uris
            ]
            marks = {
                (mark["start"][0], mark["start"][1], mark["message"]): mark
                for review in own or self.reviews.values()
                for mark in review["marks"]
                if key_of(mark["file"]) == key
            }
            if (uri := open_uris.get(key) or from_fs_path(file)) and (key == key_of(path) or not own):
                found = [self._diagnostic(mark) for _, mark in sorted(marks.items())]
                self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found))

    def _diagnostic(self, mark: Mark) -> types.Diagnostic:
        return types.Diagnostic(
            types.Range(self.position(*mark["start"]), self.position(*mark["end"])),
            mark["message"],
            types.DiagnosticSeverity[mark["severity"].title()],
            mark["code"],
            source="ra",
        )

    def position(self, line: int, before: str) -> types.Position:
        """Editors count columns in UTF-16 units, unless they agree on others."""
        return types.Position(line, self.workspace.position_codec.client_num_units(before))

    def split(self, uri: str, at: types.Position) -> tuple[str, str, str, str]:
        """The text before the word at this position, its parts on either side, and the rest of the line."""
        lines = self.text(uri).split("\n")
        line = lines[at.line] if at.line < len(lines) else ""
        units, column = self.workspace.position_codec.client_num_units, 0
        left = at.character
        while column < len(line) and (left := left - units(line[column])) >= 0:
            column += 1
        head = "".join(takewhile(_is_in_word, reversed(line[:column])))[::-1]
        tail = "".join(takewhile(_is_in_word, line[column:]))
        before = "\n".join([*lines[: at.line], line[: column - len(head)]])
        return before, head, tail, line[column + len(tail) :]

    def word_range(self, before: str, word: str) -> types.Range:
        line, start = before.count("\n"), before.rpartition("\n")[2]
        return types.Range(self.position(line, start), self.position(line, start + word))


def _is_in_word(char: str) -> bool:
    return char.isalnum() or char == "_" or category(char).startswith("M")


def _path_of(uri: str) -> str:
    """A file that has never been saved is taken to be in the working folder."""
    return to_fs_path(uri) or str(Path(uri.replace(":", "-").replace("/", "-")).absolute())


def _markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def _opened(ls: Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.uris[_path_of(params.text_document.uri)] = params.text_document.uri
    ls.changed(params.text_document.uri)


def _edited(ls: Server, params: types.DidChangeTextDocumentParams) -> None:
    ls.changed(params.text_document.uri)


def _saved(ls: Server, params: types.DidSaveTextDocumentParams) -> None:
    # A data file may have changed too, or an include been added.
    ls.reviewer.ask([_path_of(params.text_document.uri), *ls.uris])


def _changed_on_disk(ls: Server, params: types.DidChangeWatchedFilesParams) -> None:
    for change in params.changes:
        ls.changed(change.uri)


def _closed(ls: Server, params: types.DidCloseTextDocumentParams) -> None:
    path = _path_of(params.text_document.uri)
    ls.uris.pop(path, None)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))
    ls.publish(path, ls.reviews.pop(path, None))
    ls.changed(params.text_document.uri)


def _complete(ls: Server, params: types.CompletionParams) -> types.CompletionList:
    uri = params.text_document.uri
    before, head, _, after = ls.split(uri, params.position)
    in_number = head[:1].isdigit() and not before.endswith(".")
    cursor = None if in_number else cursor_after(before)
    found = offers(cursor, ls.place(uri)) if cursor else []
    found.sort(key=lambda offer: list(_KINDS).index(offer.role))
    replaced = ls.word_range(before, head)
    return types.CompletionList(False, [_item(offer, at, replaced, after) for at, offer in enumerate(found)])


def _item(offer: Offer, order: int, replaced: types.Range, after: str) -> types.CompletionItem:
    needs_equals = offer.role in ("setting", "argument") and not after.lstrip().startswith("=")
    return types.CompletionItem(
        offer.name,
        kind=_KINDS[offer.role],
        detail=offer.detail or None,
        documentation=_markdown(offer.help) if offer.help else None,
        sort_text=f"{order:05}",
        text_edit=types.TextEdit(replaced, offer.written + " = " * needs_equals),
    )


def _hover(ls: Server, params: types.HoverParams) -> types.Hover | None:
    uri = params.text_document.uri
    before, head, tail, after = ls.split(uri, params.position)
    if not (word := head + tail) or not (cursor := cursor_after(before)):
        return None
    following = "" if after.lstrip().startswith("==") else after.lstrip()[:1]
    offer = offer_for(normalize("NFC", word), following, cursor, ls.place(uri))
    return types.Hover(_markdown(offer.help), ls.word_range(before, word)) if offer and offer.help else None


def _format(ls: Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    uri = params.text_document.uri
    typed, text = ls.workspace.get_text_document(uri).source, ls.text(uri)
    marked = typed.startswith("\ufeff")
    try:
        result = formatted(uri, text[marked:])
    except SpecError:
        return []
    if result == text[marked:]:
        return []
    end = ls.position(text.count("\n"), text.rpartition("\n")[2])
    return [
        types.TextEdit(types.Range(ls.position(0, typed[:marked]), end), with_line_ends_of(typed, result))
    ]


def serve() -> None:
    server = Server()
    features: dict[str, Callable[..., object]] = {
        types.TEXT_DOCUMENT_DID_OPEN: _opened,
        types.TEXT_DOCUMENT_DID_CHANGE: _edited,
        types.TEXT_DOCUMENT_DID_SAVE: _saved,
        types.TEXT_DOCUMENT_DID_CLOSE: _closed,
        types.WORKSPACE_DID_CHANGE_WATCHED_FILES: _changed_on_disk,
        types.TEXT_DOCUMENT_HOVER: _hover,
        types.TEXT_DOCUMENT_FORMATTING: _format,
    }
    for name, handler in features.items():
        server.feature(name)(handler)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions([".", "("]))(_complete)
    server.start_io()
