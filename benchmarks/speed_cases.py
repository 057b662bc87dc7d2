"""The specs that `speed.py` times: the reference cases, and those that it derives from them."""

import json
import sys
from pathlib import Path

from measure import measure

REGIONS = ("BENELUX", "FR", "DE", "IBERIA", "IT", "PL", "SCAND")
_IMPORT_LIMIT = 600


class Cases:
    """`folder` has the reference cases, and `networks` PyPSA's. Derived specs are written to `scratch`."""

    def __init__(self, folder: Path, networks: Path, scratch: Path) -> None:
        self.folder, self.networks, self.scratch = folder.resolve(), networks.resolve(), scratch

    def path(self, name: str) -> Path:
        """Return the spec of a name like `europe5`, `IBERIA`, `ring-15` or `eur-fr50`."""
        first, _, rest = name.partition("-")
        if first in REGIONS:
            return self._written(name, self._region(first))
        if first == "ring":
            return self._written(name, self._ring(int(rest)))
        if name == "europe30-other-costs":
            return self._written(name, self._other_costs())
        if (self.networks / f"{name}.nc").exists():
            return self._imported(name)
        return self.folder / f"{name}.yaml"

    def _written(self, name: str, spec: dict) -> Path:
        path = self.scratch / f"{name}.yaml"
        path.write_text(json.dumps(spec), encoding="utf-8")
        return path

    def _imported(self, name: str) -> Path:
        spec = self.scratch / name / "spec.yaml"
        if not spec.exists():
            command = ["import", "pypsa", str(self.networks / f"{name}.nc"), "-o", str(spec.parent)]
            if (run := measure([sys.executable, "-m", "specc", *command], _IMPORT_LIMIT)).exit_status:
                sys.exit(f"{name} could not be imported:\n{run.stderr}")
        return spec

    def _region(self, region: str) -> dict:
        node = {
            "demand": {"electricity": {"series": f"era.{region}_load_mw", "unit": "MW"}, "hydrogen": "100 t/h"},
            "technologies": ["wind", "solar", "electrolyser", "fuel_cell", "cavern", "battery"],
        }
        base = str(self.folder / "hydrogen-base.yaml")
        return {"extends": base, "scenarios": {"years": [2010]}, "nodes": {region: node}}

    def _other_costs(self) -> dict:
        technologies = {
            "solar": {"capex": "400 EUR/kW"},
            "ocgt": {"variable_cost": "90 EUR/MWh"},
            "battery": {"energy": {"capex": "90 EUR/kWh"}},
        }
        base = str(self.folder / "europe30.yaml")
        return {"extends": base, "limits": {"co2": {"max": "25 Mt/year"}}, "technologies": technologies}

    def _ring(self, count: int) -> dict:
        nodes = {}
        for n in range(count):
            region = REGIONS[n % 5]
            weather = {
                "wind": {"availability": f"era.{region}_onwind"},
                "solar": {"availability": f"era.{region}_solar"},
            }
            load = {"series": f"era.{region}_load_mw", "unit": "MW", "scale": 1 + n / count}
            placed = weather | {name: {} for name in ("electrolyser", "fuel_cell", "cavern")}
            nodes[f"n{n}"] = {"demand": {"electricity": load, "hydrogen": "100 t/h"}, "technologies": placed}
        edges = [
            {"from": f"n{n}", "to": f"n{(n + 1) % count}", "technology": name, "length": f"{400 + 10 * n} km"}
            for n in range(count)
            for name in ("line", "pipeline")
        ]
        spec = {"extends": str(self.folder / "hydrogen-base.yaml"), "scenarios": {"years": [2010]}}
        return spec | {"time": {"length": "4 weeks"}, "nodes": nodes, "edges": edges}
