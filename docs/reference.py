"""Prints reference.md, from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import basestock as bs


def signature(name: str, member: Any) -> str:
    """Write a call without its annotations, which the docstring gives in words."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(member).parameters.values()
        if parameter.name != "self"
    ]
    return f"{name}{inspect.Signature(parameters)}".replace("mappingproxy({})", "{}")


def public() -> Iterator[tuple[str, Any]]:
    """Yield each public name as it is called or read, with its object."""
    for name in sorted(set(bs.__all__) - {"__version__"}, key=str.lower):
        found = getattr(bs, name)
        is_class = isinstance(found, type)
        is_result = name.endswith(("Policy", "State", "Simulation"))
        is_made = not (is_result or (is_class and issubclass(found, Exception)))
        yield signature(name, found) if is_made else name, found
        for key in sorted(vars(found)) if is_class else ():
            member = getattr(found, key, None)
            if not key.startswith("_") and isinstance(member, property):
                yield f"{name}.{key}", member
            elif not key.startswith("_") and callable(member):
                yield signature(f"{name}.{key}", member), member


def markdown(docstring: str) -> str:
    """Turn NumPy's sections into Markdown."""
    summary, *sections = re.split(r"\n(\w+)\n-{4,}\n", docstring.replace("``", "`"))
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```python\n{body.strip()}\n```")
            continue
        entries = []
        for head, *lines in map(str.splitlines, re.split(r"\n(?=\S)", body.strip())):
            name, _, kind = head.partition(" : ")
            label = f"`{name}`" + f" ({kind})" * bool(kind)
            entries.append(f"- {label}" + ":" * bool(lines) + "".join(f"\n{t[2:]}" for t in lines))
        parts += [f"**{title}**", "\n".join(entries)]
    return "\n\n".join(parts)


def page() -> str:
    """Return the whole page."""
    parts = ["# Reference", "`make reference` writes this page from the docstrings."]
    for call, member in public():
        name = call.partition("(")[0]
        parts += [f"{'###' if '.' in name else '##'} {name}", *[f"    {call}"] * (call != name)]
        parts.append(markdown(inspect.getdoc(member) or ""))
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(page())
