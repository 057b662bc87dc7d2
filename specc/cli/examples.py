"""The examples that `specc init --example` starts from."""

import re
from pathlib import Path

from specc.errors import Diagnostic, InputError
from specc.report.folder import shipped
from specc.wording import nearest

EXAMPLES = {
    "factory": "factory.yaml",
    "bus-depot": "bus-depot.yaml",
    "hydrogen": "hydrogen.yaml",
    "heat-network": "heat-network.yaml",
    "one-node": "one-node.toml",
    "five-nodes": "five-nodes.yaml",
    "town": "town.yaml",
    "minigrid": "minigrid.yaml",
    "growing-village": "growing-village.yaml",
    "pathway": "pathway.yaml",
    "thermal": "thermal.yaml",
}
NAMES = ", ".join(EXAMPLES)


def example_files(name: str) -> dict[Path, bytes]:
    """Return the content of an example's data files and, last, of its spec, by their paths."""
    if name not in EXAMPLES:
        advice = f"choose one of {NAMES}"
        if match := nearest(name, EXAMPLES):
            advice = f"did you mean `{match}`? The examples are {NAMES}"
        raise InputError(Diagnostic(f"there is no example `{name}`", suggestion=advice))

    folder = shipped("examples")
    source = folder / EXAMPLES[name]
    spec = Path("spec").with_suffix(source.suffix)
    text = source.read_text(encoding="utf-8")
    # The comments are written for a checkout, which has the schema and the folder of examples.
    text = re.sub(r"\A#.*schema.*\n(#?\n)*", "", text)
    text = text.replace(f"examples/{source.name}", spec.name).replace(" (see make_data.py)", "")
    data = sorted(set(re.findall(r"\bdata/[\w-]+\.\w+", text)))
    return {Path(file): (folder / file).read_bytes() for file in data} | {spec: text.encode()}
