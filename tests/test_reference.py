"""docs/reference.md says what the models say."""

import runpy
from pathlib import Path

from ra_dsl.analysis import vocabulary
from ra_dsl.model.term import TERMS
from ra_dsl.model.unit import Entity

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "make_reference.py"))


def test_the_reference_is_up_to_date():
    is_current = SCRIPT["PAGE"].read_text(encoding="utf-8") == SCRIPT["reference"]()
    assert is_current, "docs/reference.md is out of date: run `python docs/make_reference.py`"


def test_every_call_and_setting_is_described():
    page = SCRIPT["reference"]()
    for name, term in TERMS.items():
        assert f"### `{name}`" in page or f"Also written `{name}`" in page
        assert term.__doc__ and term.example in page, name
    for block in (Entity, *dict(vocabulary.blocks()).values()):
        for slot in vocabulary.slots(block).values():
            assert slot.help and f"| `{slot.name}` |" in page, (
                f"{block.keyword}.{slot.name} needs a docstring"
            )


def test_a_setting_has_its_kind_default_and_inheritance():
    slots = vocabulary.slots(Entity)
    assert (slots["liability"].takes, slots["liability"].inherited) == ("`lic` or `lrc`", True)
    assert (slots["aggregation"].default, slots["aggregation"].inherited) == ("joint", False)
    assert vocabulary.slots(TERMS["wang"])["lambda"].required
