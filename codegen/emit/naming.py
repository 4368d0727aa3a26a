"""Templates are ordinary C under the default name, which a controller's own name replaces."""

import re
from functools import cache

from codegen.design import tuning
from codegen.emit.rendering import TEMPLATES

_PREFIX = re.compile(r"(?<![A-Za-z0-9])(ecodrive|ECODRIVE)(?=_|\.h\b|\.a2l\b)")
_WORD = re.compile(r"[A-Za-z_]\w*")
_C_WORD = re.compile(r'(?<!tuning\.)(?<!tuning\[")\b[A-Za-z_]\w*')  # a key of the table is not C


def renamed(text: str, name: str) -> str:
    """An identifier of the templates that the name would take gives way: a controller named
    `plan` has the type plan_t, so the templates' own plan_t becomes plan_t_."""
    if taken := _taken(name):
        text = _C_WORD.sub(lambda word: word[0] + "_" * (word[0] in taken), text)
    return _prefixed(text, name)


def _prefixed(text: str, name: str) -> str:
    return _PREFIX.sub(lambda found: name if found[0].islower() else name.upper(), text)


@cache
def _taken(name: str) -> frozenset[str]:
    words = template_words()
    made = {_prefixed(word, name) for word in words if _PREFIX.match(word)}
    return frozenset(word for word in made & words if not _PREFIX.match(word))


@cache
def template_words() -> frozenset[str]:
    """The identifiers of the C, but for members, which have a name space of their own."""
    words, members = {each.name for each in tuning.TABLE}, set[str]()
    for path in TEMPLATES.rglob("*.[ch]*"):
        jinja = r"|\{\{.*?\}\}|\{%.*?%\}" * (path.suffix == ".j2")
        code = re.sub(rf'/\*.*?\*/|"[^"\n]*"{jinja}', " ", path.read_text("utf-8"), flags=re.DOTALL)
        words.update(_WORD.findall(code))
        members.update(re.findall(r"(?:\.|->)([a-z]\w*)", code))
    return frozenset(words - members)
