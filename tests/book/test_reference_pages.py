"""Every public name is documented, and the README's example is true."""

import doctest
import importlib
import pkgutil
import re
from pathlib import Path

import pytest

import catlib as cl

ROOT = Path(__file__).parents[2]
PAGES = "\n".join(
    p.read_text(encoding="utf-8") for p in (ROOT / "book/reference/catlib").glob("*.md")
)
PAPERS = [
    importlib.import_module(f"catlib.papers.{module.name}")
    for module in pkgutil.iter_modules(cl.papers.__path__)
    if not module.name.startswith("_")
]
PUBLIC = [(module, name) for module in (cl, cl.plots, *PAPERS) for name in module.__all__]


@pytest.mark.parametrize(("module", "name"), PUBLIC, ids=[f"{m.__name__}.{n}" for m, n in PUBLIC])
def test_public_name_has_an_entry_with_an_example(module, name):
    thing = getattr(module, name)
    if not callable(thing):
        assert f"{name}`" in PAGES
        return
    blocks = re.findall(rf"currentmodule:: {module.__name__}\n(.*?)```", PAGES, re.DOTALL)
    assert f":: {name}\n" in "".join(blocks) or f"automodule:: {module.__name__}\n" in PAGES
    assert doctest.DocTestParser().get_examples(thing.__doc__)


def test_whatever_takes_parameters_says_what_it_raises():
    texts = {name: getattr(module, name).__doc__ or "" for module, name in PUBLIC}
    taking = {name: text for name, text in texts.items() if "Parameters\n" in text}
    assert len(taking) > 60
    assert [name for name, text in taking.items() if not re.search("Raises|It raises", text)] == []


def test_the_readme_example_prints_what_it_says(capsys):
    example = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)[
        1
    ]
    exec(example, {})
    assert capsys.readouterr().out.split() == re.findall(r"# ([\d.]+)", example)
