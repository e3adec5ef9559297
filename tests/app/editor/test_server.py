"""`ra lsp`, through pygls's client over standard input and output."""

import asyncio
import sys
from collections import defaultdict

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient

SOUND = "ra 1\nmethod = var(75%)\nportfolio motor { loss = normal(mean = 100, sd = 10) }\n"
# Only a server that hangs waits this long.
GIVE_UP = 120


class Editor:
    def __init__(self, folder, **capabilities):
        self.loop, self.client = asyncio.new_event_loop(), LanguageClient("tests", "1")
        self.published, self.opened = defaultdict(asyncio.Queue), set()

        @self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def keep(params):
            self.published[params.uri].put_nowait(list(params.diagnostics))

        self.wait(self.client.start_io(sys.executable, "-m", "ra_app", "lsp", "--stdio"))
        start = types.InitializeParams(types.ClientCapabilities(**capabilities), root_uri=folder.as_uri())
        self.capabilities = self.wait(self.client.initialize_async(start)).capabilities
        self.client.initialized(types.InitializedParams())

    def wait(self, work):
        return self.loop.run_until_complete(asyncio.wait_for(work, GIVE_UP))

    def type(self, path, text):
        if path in self.opened:
            document = types.VersionedTextDocumentIdentifier(2, path.as_uri())
            change = types.TextDocumentContentChangeWholeDocument(text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        else:
            item = types.TextDocumentItem(path.as_uri(), "ra", 1, text)
            self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
            self.opened.add(path)

    def close(self, path):
        self.opened.remove(path)
        self.client.text_document_did_close(types.DidCloseTextDocumentParams(named(path)))

    def marks(self, path, *codes):
        """Waits until the file's diagnostics have these codes."""
        seen = []
        while not seen or [each.code for each in seen[-1]] != list(codes):
            try:
                seen.append(self.wait(self.published[path.as_uri()].get()))
            except TimeoutError:
                pytest.fail(f"expected {codes}, and got {seen}")
        return seen[-1]

    def at(self, path, text):
        """Types the text, and gives the place of its `|`."""
        self.type(path, text.replace("|", ""))
        before = text.partition("|")[0].split("\n")
        return named(path), types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)

    def complete(self, path, text):
        found = self.wait(
            self.client.text_document_completion_async(types.CompletionParams(*self.at(path, text)))
        )
        return {item.label: item for item in found.items}

    def hover(self, path, text):
        found = self.wait(self.client.text_document_hover_async(types.HoverParams(*self.at(path, text))))
        return found and found.contents.value

    def format(self, path, text):
        self.type(path, text)
        params = types.DocumentFormattingParams(named(path), types.FormattingOptions(4, False))
        return list(self.wait(self.client.text_document_formatting_async(params)))

    def quit(self):
        self.wait(self.client.shutdown_async(None))
        self.client.exit(None)
        self.wait(self.client.stop())
        self.loop.close()
        assert self.client._server.returncode == 0


def named(path):
    return types.TextDocumentIdentifier(path.as_uri())


def corners(span):
    return span.start.line, span.start.character, span.end.line, span.end.character


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    editor = Editor(tmp_path_factory.mktemp("elsewhere"))
    yield editor
    editor.quit()


@pytest.fixture
def editor(shared):
    yield shared
    for path in list(shared.opened):
        shared.close(path)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my spec é.ra"


@pytest.fixture
def write(write):
    """One folder down, so that the search for an including spec finds no other test's."""
    return lambda text, name: write(text, f"work/{name}")


def test_errors_and_warnings_come_and_go_as_one_types(editor, path):
    editor.type(path, SOUND.replace("75%", "75"))
    (error,) = editor.marks(path, "missing_percent")
    assert (corners(error.range), error.severity) == ((1, 13, 1, 15), types.DiagnosticSeverity.Error)
    assert "write 75%" in error.message
    editor.type(path, SOUND.replace("100", "50.000"))
    assert editor.marks(path, "suspicious_value")[0].severity == types.DiagnosticSeverity.Warning
    editor.close(path)
    assert editor.marks(path) == []


def test_columns_count_utf16_units_of_the_text_as_typed(editor, path):
    editor.type(path, "\ufeff" + (SOUND + 'rationale = "😀e\u0301\u2028" sed = 1').replace("\n", "\r\n"))
    assert corners(editor.marks(path, "unknown_name")[0].range) == (3, 20, 3, 23)


def test_an_error_in_an_include_is_shown_there_and_on_the_include(editor, write):
    part, spec = write("\nseed = 1.5", "parts/seed.ra"), write("", "main.ra")
    editor.type(spec, SOUND + 'include "parts/seed.ra"')
    assert corners(editor.marks(part, "out_of_range")[0].range) == (1, 7, 1, 10)
    (pointer,) = editor.marks(spec, "out_of_range")
    assert (pointer.range.start.line, pointer.message[:16]) == (3, "seed.ra, line 2:")
    editor.type(part, "seed = 2")
    assert editor.marks(spec) == editor.marks(part) == []


@pytest.mark.parametrize("version", ["", "ra 1\n"])
def test_an_included_file_is_read_within_its_spec(editor, write, version):
    write('ra 1 let size = 9 method = var(75%) group a { let own = 1 include "parts/outer.ra" }', "main.ra")
    write('include "inner.ra"', "parts/outer.ra")
    inner = write("", "parts/inner.ra")
    editor.type(inner, version + "loss = normal(mean = size, sd = sise)")
    assert "did you mean `size`" in editor.marks(inner, "unknown_name")[0].message
    assert {"size", "own"} <= set(editor.complete(inner, version + "loss = normal(mean = |"))
    offered = editor.complete(inner, version + "loss = normal(1, 1)\n|")
    assert "driver" in offered and "seed" not in offered


def test_a_file_that_nothing_includes_has_only_its_syntax_checked(editor, write):
    editor.type(lone := write("", "lone.ra"), "loss = elsewhere\nseed = 50,000")
    warning, _ = editor.marks(lone, "version", "thousands_separator")
    assert warning.severity == types.DiagnosticSeverity.Warning


def test_a_changed_data_file_is_read_again(editor, write):
    data, spec = write("name,mean\na,x\n", "groups.csv"), write("", "main.ra")
    text = 'ra 1 method = var(75%) each group in table("groups.csv") { loss = normal(row.mean, 1) }\n'
    editor.type(spec, text)
    editor.marks(spec, "wrong_type")
    write("name,mean\nNorth sea,5\n", "groups.csv")
    change = types.FileEvent(data.as_uri(), types.FileChangeType.Changed)
    editor.client.workspace_did_change_watched_files(types.DidChangeWatchedFilesParams([change]))
    editor.marks(spec)
    assert editor.complete(spec, text + "expect |")["North sea"].text_edit.new_text == '"North sea"'


def test_a_slow_spec_holds_nothing_up(editor, path):
    slow = "".join(
        f"let q{n} = quantile(compound(poisson({n}), lognormal(mu = 9, sigma = 2)), 99%)\n"
        for n in range(1, 1_000)
    )
    editor.type(path, SOUND + slow + "let seed = 1")
    # The warning on the idle `let` comes only after all those quantiles.
    editor.marks(path)
    assert "less the mean" in editor.hover(path, SOUND.replace("var(75%)", "v|ar(75)"))
    assert len(editor.marks(path, "missing_percent")) == 1


BOOK = """ra 1
let top = 1
portfolio motor { let inner = 2  driver large { loss = normal(1, 1) } }
portfolio home { loss = normal(1, 1) }
"""


@pytest.mark.parametrize(
    ("text", "wanted", "unwanted"),
    [
        ("|", "method seed model portfolio scenario let motor", "policies var top"),
        ("group g {\n  loss = normal(1, 1)\n  me|\n}", "method projection driver", "seed group scenario"),
        ("group g { projection { lapse = 1% |", "policies mortality", "method driver"),
        ("group g { measurement general { revision 2 { |", "paid outflows", "period"),
        ("each group in t { |", "loss driver", "group"),
        ("each group in |", "table", "var"),
        ("method = |", "var cte cost_of_capital top", "gamma inner method"),
        ("group g { let own = 1\n loss = lo|", "lognormal mack fit own top", "var inner poisson"),
        ("allocation = |", "euler", "var lic"),
        ("simulate = |", "true false", "euler"),
        ("discount = |", "curve pv", "gamma"),
        ("reinsurance = [quota_share(1%), |", "stop_loss", "gamma ceded"),
        ("loss = gamma(mean = 1, |)", "sd cv shape", "mean gamma top"),
        ("loss = compound(\n  poisson(1),\n  |\n)", "severity gamma", "frequency poisson"),
        ("loss = compound(frequency = |", "poisson negbin fit", "gamma severity"),
        ("loss = fit([gamma, |", "lognormal poisson", "values var"),
        ("loss = gamma(mean = 1\nlet x = 1\nmethod = |", "var", "gamma"),
        ("motor ~ |", "home", "method top"),
        ("motor ~ home = |", "spearman top", "gamma"),
        ("scenario s { motor.|", "large method projection", "home seed"),
        ("scenario s { motor.projection.revaluation = |", "proxy", "var"),
        ("expect |", "total motor top ra", "method gamma"),
        ("expect motor.|", "large ra ra_error net reserving", "home method lic"),
        ("expect total.ra > motor.large.net.|", "ra confidence", "net large"),
        ("expect motor.reserving.|", "process_sd", "ra"),
        ("expect ra(motor, |", "tvar", "gamma home"),
    ],
)
def test_completion_fits_the_place(editor, path, text, wanted, unwanted):
    offered = set(editor.complete(path, BOOK + text))
    assert set(wanted.split()) <= offered
    assert not set(unwanted.split()) & offered


@pytest.mark.parametrize(
    "text", ["# me|", 'rationale = "a |', "seed = 1|", "seed = 1.|", "portfolio |", "let |"]
)
def test_nothing_is_offered_in_a_comment_a_text_a_number_or_a_new_name(editor, path, text):
    assert editor.complete(path, BOOK + text) == {}


def test_a_completion_replaces_what_was_typed(editor, path):
    edit = editor.complete(path, 'ra 1\nrationale = "😀" meth|')["method"].text_edit
    assert (corners(edit.range), edit.new_text) == ((1, 17, 1, 21), "method = ")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("disc|ount = 2%", "inherit"),
        ("method = T|VaR(75%)", "The average of VaR"),
        ("loss = normal(me|an = 1)", "`mean` takes a number"),
        ("loss = normal(me|an([1]))", "The mean of a loss, or of a list"),
        ("copula = |independent", "No dependence"),
        ("seed = to|p", "let top = 1"),
        ("wai|ver { }", "accepts one failed check"),
        ("group g { measurement general { revision 1 { r|a = [1] } } }", "The RA at the end of the period"),
        ("expect motor.confi|dence == 1", "IFRS 17.119"),
    ],
)
def test_hover_gives_the_help_of_the_word_in_its_place(editor, path, text, said):
    assert said in editor.hover(path, BOOK + text)
    assert editor.hover(path, f"{BOOK}# {text}") is None


def test_formatting_keeps_line_ends_and_leaves_errors_alone(editor, path):
    (edit,) = editor.format(path, "ra 1\r\nseed=1 # 😀")
    assert (corners(edit.range), edit.new_text) == ((0, 0, 1, 11), "ra 1\r\n\r\nseed = 1  # 😀\r\n")
    assert editor.format(path, edit.new_text) == editor.format(path, "ra 1\nseed=50,000") == []


def test_an_editor_may_count_in_utf8_and_quit_during_a_review(tmp_path, path):
    editor = Editor(tmp_path, general=types.GeneralClientCapabilities(position_encodings=["utf-8"]))
    editor.type(path, SOUND + 'rationale = "é" sed = 1')
    assert editor.marks(path, "unknown_name")[0].range.start.character == 17
    editor.type(path, SOUND)
    editor.quit()


def test_without_pygls_the_command_says_what_to_install(ra, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    finished = ra("lsp")
    assert (finished.code, "pip install pygls" in finished.err) == (2, True)
