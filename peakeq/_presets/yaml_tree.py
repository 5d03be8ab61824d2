"""YAML, within limits, and with the scalars of version 1.2, which is what CamillaDSP reads.

PyYAML's own rules are those of 1.1, where 1e3 is text, 010 is 8, 1:30 is 90 and `no` is false.
"""

import re
from typing import TYPE_CHECKING, Any

import yaml

from . import tree

if TYPE_CHECKING or not yaml.__with_libyaml__:
    from yaml import SafeLoader
else:
    from yaml import CSafeLoader as SafeLoader

_TAG = "tag:yaml.org,2002:"
_SCALARS = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "int": "[-+]?(0|[1-9][0-9]{0,30}|0x[0-9a-fA-F]{1,30}|0o[0-7]{1,30}|0b[01]{1,64})",
    "float": r"[-+]?(?!0[0-9]++\Z)([0-9]++\.?[0-9]*+|\.[0-9]++)([eE][-+]?[0-9]++)?",
}


class _Loader(SafeLoader):
    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        """Keys are text as it is written, and `<<` is a key like any other."""
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ValueError(f"line {key.start_mark.line + 1}: a key must be a name")
        return tree.unique([(k.value, self.construct_object(v, deep)) for k, v in node.value])


for _kind, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(rf"(?:{_pattern})\Z"), None)
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value, 0))


def load(content: str) -> tree.Node:
    try:
        _check_limits(content)
        return tree.Node(yaml.load(content, _Loader))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}, column {mark.column + 1}: " if mark else ""
        cause = getattr(error, "problem", None) or str(error).partition("\n")[0]
        raise ValueError(f"{where}this is not valid YAML: {cause}") from None


def _check_limits(content: str) -> None:
    """Measure the document with each alias written out, before any of it is built."""
    count = 0
    unclosed: list[list[Any]] = []  # the anchor, first value and greatest depth of each collection
    anchored: dict[str | None, tuple[int, int]] = {}  # the size and height of each
    for event in yaml.parse(content, _Loader):
        line = event.start_mark.line + 1 if event.start_mark else 1
        size, height = 1, 0
        if tag := getattr(event, "tag", None):
            raise ValueError(f"line {line}: the YAML tag {tag[:60]!r} is not read")
        if isinstance(event, yaml.CollectionStartEvent):
            anchored.pop(event.anchor, None)
            unclosed.append([event.anchor, count, 0])
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, first, depth = unclosed.pop()
            size, height = 0, depth - len(unclosed)
            anchored[anchor] = count - first, height
        elif isinstance(event, yaml.ScalarEvent):
            size += len(event.value) // 64  # or aliases could repeat a long text
            anchored[event.anchor] = size, height
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise ValueError(f"line {line}: an alias must follow the whole of its anchor")
            size, height = anchored[event.anchor]
        count += size
        if unclosed:
            unclosed[-1][2] = max(unclosed[-1][2], len(unclosed) + height)
        if len(unclosed) + height > tree.MAX_DEPTH:
            raise ValueError(
                f"line {line}: the YAML is nested too deeply: the limit is {tree.MAX_DEPTH} levels"
            )
        if count > tree.MAX_VALUES:
            raise ValueError(
                f"line {line}: too large for a preset: the limit is {tree.MAX_VALUES} values, "
                "with each alias written out"
            )
