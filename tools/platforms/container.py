"""Carries out .devcontainer/ in a bare root, with no container engine."""

import json
import shutil
from pathlib import Path

from .root import Failed, Root


def build(tree: Path, path: Path, mirror: str, suites: dict[str, str]) -> Root:
    folder = tree / ".devcontainer"
    settings = json.loads((folder / "devcontainer.json").read_text())["build"]
    text = (folder / settings["dockerfile"]).read_text().replace("\\\n", " ")
    first, *others = [line for line in text.splitlines() if line and not line.startswith("#")]
    root = Root.bootstrap(path, suites[first.removeprefix("FROM ").replace(":", "")], mirror)
    for line in others:
        match line.split():
            case ["RUN", *_]:
                root.check(line.removeprefix("RUN "))
            case ["COPY", *sources, target]:
                (root / target).mkdir(parents=True, exist_ok=True)
                for source in sources:
                    shutil.copyfile(folder / settings["context"] / source,
                                    root / target / Path(source).name)
            case _:
                raise Failed(f"Only RUN and COPY can be tried here, and not: {line}")
    return root
