"""Cython's includes share one namespace, so only this test keeps their dependencies one way."""

import re
from pathlib import Path

FOLDER = Path(__file__).parents[2] / "peakeq" / "_kernels"
DEFINITION = re.compile(
    r"^cdef (?:struct|enum) (\w+):|^cdef [^=\n]*?(\w+)\(|^(?:cdef \w+|   ) ([A-Z_]{3,})(?: =|\[)",
    re.M,
)


def code_of(name):
    return re.sub(r'(?s:""".*?""")|#.*', "", (FOLDER / name).read_text("utf-8"))


def test_no_kernel_uses_what_a_later_one_defines():
    names = re.findall(r'^include "(.*)"', code_of("kernels.pxi"), re.M)
    later = set()
    for name in reversed(names):
        code = code_of(name)
        used = re.findall(r"(?<![.\w])(\w+(?=\()|[A-Z]\w+)", code)
        assert not later.intersection(used), name
        later |= {"".join(found) for found in DEFINITION.findall(code)}
    assert {"run", "Strip", "LAG"} & later == {"run", "LAG"}
