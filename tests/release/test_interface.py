"""Every name, argument, position, default and flag of release 0.1.0 is still there."""

import argparse
import functools
import inspect
import json
from pathlib import Path

import pytest

import peakeq as pq
from peakeq._cli import _COMMANDS

RELEASED = json.loads((Path(__file__).parents[1] / "data/release-0.1.0/interface.json").read_text())


@pytest.mark.parametrize(("name", "released"), RELEASED["names"].items(), ids=RELEASED["names"])
def test_name_takes_the_arguments_that_it_took(name, released):
    assert name.split(".")[0] in pq.__all__
    thing = functools.reduce(getattr, name.split("."), pq)
    if released is None:
        assert not callable(thing)
        return
    now = dict(inspect.signature(thing).parameters)
    order = list(now)
    for position, (argument, kind, *default) in enumerate(released):
        parameter = now.pop(argument)
        if kind == "KEYWORD_ONLY":
            assert parameter.kind.name in (kind, "POSITIONAL_OR_KEYWORD")
        else:
            assert parameter.kind.name == kind
            assert kind == "VAR_KEYWORD" or order[position] == argument
        assert not default or [repr(parameter.default)] == default
    assert all(added.default is not added.empty for added in now.values())


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_command_takes_the_flags_that_it_took(command):
    parser = argparse.ArgumentParser()
    _COMMANDS[command].configure(parser)
    now = {flag: action for action in parser._actions for flag in action.option_strings}
    for flag, (takes_value, choices, default) in RELEASED["flags"][command].items():
        action = now.pop(flag)
        assert (action.nargs != 0, repr(action.default)) == (takes_value, default), flag
        assert action.choices is None or set(choices) <= set(action.choices), flag
    assert not any(added.required for added in now.values())
