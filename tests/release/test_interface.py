"""Every name, argument, position, default and flag of each release is still there."""

import argparse
import functools
import inspect
import json
import math
from pathlib import Path

import pytest

import peakeq as pq
from peakeq._cli import _COMMANDS

RELEASES = {
    version: json.loads(
        (Path(__file__).parents[1] / f"data/release-{version}/interface.json").read_text()
    )
    for version in ("0.1.0", "0.2.0")
}
# Defaults that gave wrong results. A speaker was boosted far past its roll-off, down to 20 Hz.
CORRECTED = {("fit", "--freq-range"): "None"}


def each(section):
    return [
        pytest.param(name, released, id=f"{version}-{name}")
        for version, interface in RELEASES.items()
        for name, released in interface.get(section, {}).items()
    ]


def actions(command):
    parser = argparse.ArgumentParser()
    _COMMANDS[command].configure(parser)
    return parser._actions


@pytest.mark.parametrize(("name", "released"), each("names"))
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


@pytest.mark.parametrize(("command", "released"), each("flags"))
def test_command_takes_the_flags_that_it_took(command, released):
    now = {flag: action for action in actions(command) for flag in action.option_strings}
    for flag, (takes_value, choices, default) in released.items():
        action, default = now.pop(flag), CORRECTED.get((command, flag), default)
        assert (action.nargs != 0, repr(action.default)) == (takes_value, default), flag
        assert action.choices is None or set(choices) <= set(action.choices), flag
    assert not any(added.required for added in now.values())


@pytest.mark.parametrize(("command", "released"), each("paths"))
def test_command_takes_as_many_paths_as_it_took(command, released):
    def counts(nargs):
        is_open = "+" in nargs or "*" in nargs
        return nargs.count(None) + nargs.count("+"), math.inf if is_open else len(nargs)

    least, most = counts([each.nargs for each in actions(command) if not each.option_strings])
    assert least <= counts(released)[0]
    assert most >= counts(released)[1]
