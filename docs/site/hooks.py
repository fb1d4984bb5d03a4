"""Makes the site from what is written once: the README, the pages, the examples, the docstrings."""

import inspect
import re
from pathlib import Path

from mkdocs.structure.files import File

import uncertain as un
from uncertain.formats import Report

DOCS = Path(__file__).resolve().parent.parent
ROOT = DOCS.parent


def sections():
    """The names under each heading of api.md, if it lists nothing else."""
    parts = re.findall(r"^## (.+)\n\n((?:`[\w.]+`\s)+)", (DOCS / "api.md").read_text("utf-8"), re.M)
    return {title: re.findall(r"[\w.]+", names) for title, names in parts}


def results(kind=Report):
    """The classes of what functions return. They have no public name, but have docstrings."""
    for each in kind.__subclasses__():
        if "Attributes\n" in inspect.getdoc(each) and each is not un.Joint:
            yield f"{each.__module__}.{each.__name__}"
        yield from results(each)


def pages():
    found = {title: [f"uncertain.{name}" for name in names] for title, names in sections().items()}
    return found | {"Results": sorted(set(results()), key=lambda path: path.rpartition(".")[2])}


def path_of(title):
    return "reference/" + re.sub(r"\W+", "_", title.lower()) + ".md"


def directive(path):
    """What the aliases of a quantity and all the results inherit is shown once."""
    is_repeat = path.endswith(("UFloat", "Variable")) or (
        path.count(".") > 2 and not path.endswith("Budget")
    )
    members = "\n    options:\n      inherited_members: false" * is_repeat
    return f"::: {path}" + members + "\n      members: false" * path.endswith("UFloat")


def on_config(config):
    config.docs_dir = str(DOCS)
    look_up = next(entry["Look-up"] for entry in config.nav if "Look-up" in entry)
    look_up[0]["Reference"] = [{"All names": "api.md"}, *map(path_of, pages())]


def on_files(files, config):
    readme = (ROOT / "README.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=readme))
    for title, paths in pages().items():
        text = "\n\n".join([f"# {title}", *map(directive, paths)])
        files.append(File.generated(config, path_of(title), content=text))
    for path in (ROOT / "examples").glob("*.*"):
        if path.suffix == ".py":
            text = f"# {path.name}\n\n```python\n{path.read_text('utf-8')}```\n"
            page = File.generated(config, f"examples/{path.stem}.md", content=text)
            page.inclusion = page.inclusion.NOT_IN_NAV
            files.append(page)
        else:
            files.append(File.generated(config, f"examples/{path.name}", abs_src_path=str(path)))


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "api.md":
        for name in (name for names in sections().values() for name in names):
            markdown = markdown.replace(f"`{name}`", f"[`{name}`][uncertain.{name}]")
    markdown = re.sub(r"\]\(\.\./(examples/\w+)\.py\)", r"](\1.md)", markdown)
    return markdown.replace("](../examples/", "](examples/")
