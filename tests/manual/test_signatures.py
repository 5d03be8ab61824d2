"""Every signature and call that the manual quotes in its text agrees with the code.

A quote is a signature if it has a `*`, if all its keywords show their defaults, or if it is made of
names and constants in a table's first column. It must then give the arguments in their order, with
none left out before the `*`. Any other quote is a call, which only has to fit. `…` is "the rest".
"""

import ast
import inspect
import re
from inspect import Parameter
from pathlib import Path

import pytest

import peakeq as pq

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
STAR = "keyword_only"
# Defaults that the code fills in later, in place of None.
FILLED_IN = {("Bode", "gain_db"): pq.Bode(pq.Shaping.low_shelf(300)).gain_db}


def signatures_named(name):
    owners = pq, pq.Equalizer([], 48_000), pq.Shaping.low_shelf(300), pq.Gain(0)
    found = [getattr(owner, name, None) for owner in owners if not name.startswith("_")]
    return [inspect.signature(each) for each in found if callable(each)]


def constant(node):
    try:
        return ast.literal_eval(node)
    except ValueError:
        return Parameter.empty


def arguments_of(text):
    """(keyword or None, node) for each argument, in any order that a signature allows."""
    text = re.sub(r"(?<![^ ])\*(?=,)", STAR, text.replace("…", "..."))
    text = re.sub(r"\*\*\w+", "...", text).translate({ord("−"): "-", ord("±"): "+"})
    items = ast.parse("[" + re.sub(r"(?<=\w)=(?!=)", ":=", text) + "]", mode="eval").body.elts
    return [(n.target.id, n.value) if isinstance(n, ast.NamedExpr) else (None, n) for n in items]


def check(name, signature, text, is_first_column):
    parameters, arguments = signature.parameters, arguments_of(text)
    names = [key or getattr(node, "id", None) for key, node in arguments]
    shown = {key: constant(node) for key, node in arguments if key}
    is_cut = any(constant(node) is ... for key, node in arguments if not key)
    defaults = {key: FILLED_IN.get((name, key), p.default) for key, p in parameters.items()}
    is_plain = all(names) and Parameter.empty not in shown.values()
    shows_defaults = shown and all(defaults.get(key, ...) == shown[key] for key in shown)

    if STAR in names or (is_plain and (is_first_column or shows_defaults)):
        by_place = [key for key, p in parameters.items() if p.kind is not p.KEYWORD_ONLY]
        listed = [each for each in names if each]
        split = listed.index(STAR) if STAR in listed else len(listed)
        assert listed[:split] == by_place[:split], f"by position it takes {by_place}"
        assert STAR not in listed or split == len(by_place), f"by position it takes {by_place}"
        assert set(listed[split + 1 :]) <= set(parameters) - set(by_place), "no such keyword"
        for key, value in shown.items():
            assert value == defaults[key], f"the default of {key} is {defaults[key]!r}"
        missing = [key for key in by_place[split:] if defaults[key] is Parameter.empty]
        assert all(parameters[key].kind is Parameter.VAR_KEYWORD for key in missing), missing
        return

    values = []
    for each, (key, node) in zip(names, arguments, strict=True):
        if key or constant(node) is ...:
            break
        values.append(each)
    try:
        bound = (signature.bind_partial if is_cut or not values else signature.bind)(
            *values, **shown
        )
    except TypeError as error:
        raise AssertionError(error) from None
    for key, each in list(bound.arguments.items())[: len(values)]:
        assert each == key or each not in parameters, f"{each} is in the place of {key}"


def faults(page):
    """What is wrong with each quote on a page, and how many there were."""
    found, count = [], 0
    prose = re.sub(r"^```.*?^```", "", page, flags=re.M | re.S)
    for span in re.finditer(r"`([^`]+)`", prose):
        call = re.fullmatch(r"(?:(\w+)\.)*(\w+)\(([^()]*(?:\([^()]*\)[^()]*)*)\)", span[1])
        if not call or call[1] not in (None, "pq", "peakeq", "eq", "band", "shaping", *pq.__all__):
            continue
        before = prose[: span.start()].rpartition("\n")[2]
        is_first_column = before.startswith("|") and before.count("|") == 1
        errors, signatures = [], signatures_named(call[2])
        for signature in signatures:
            try:
                check(call[2], signature, " ".join(call[3].split()), is_first_column)
            except AssertionError as error:
                errors.append(str(error).partition("\n")[0])
        count += bool(signatures)
        if len(errors) == len(signatures) and (signatures or call[1]):
            found.append(f"{span[1]}: {errors or 'there is no such name'}")
    return found, count


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_quoted_signatures_and_calls_fit_the_code(page):
    assert faults(page.read_text("utf-8"))[0] == []


def test_the_manuals_quotes_are_found():
    assert sum(faults(page.read_text("utf-8"))[1] for page in PAGES) >= 25


@pytest.mark.parametrize(
    ("text", "is_right"),
    [
        ("| `LowPass(freq, q=None, order=2)` | |", True),
        ("| `LowPass(freq, order=2)` | |", False),
        ("In a sentence, `LowPass(freq, order=2)`", False),
        ("A call, `LowPass(1000, order=4)`", True),
        ("`LowPass(freq, order)`", False),
        ("| `LowPass(freq, q=None, order=4)` | |", False),
        ("| `Peak(freq, q, gain_db)` | |", False),
        ("| `Peak(freq)` | |", False),
        ("| `apply(audio, bands, sample_rate, axis=None, workers=1)` | |", False),
        ("`apply(audio, bands, sample_rate, axis=None, *,\nworkers=1)`", True),
        ("`apply(audio, bands, sample_rate, *, axis=None)`", False),
        ("`apply(…, zero_phase=True)`", True),
        ("`apply(…, zerophase=True)`", False),
        ("`eq.update(band_index, **changes)`", True),
        ("`eq.revise(0)`", False),
        ("`Shaping.low_shelf(range_db, …)`", False),
        ("`Gain(-3, 1)`", False),
    ],
)
def test_a_wrong_quote_is_noticed(text, is_right):
    assert (faults(text)[0] == []) == is_right
