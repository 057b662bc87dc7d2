"""The study of Pedersen et al. on `europe30`: `python benchmarks/europe.py CASES GDP.csv --partition 6h -o DIR`."""

import argparse
import csv
import time
from pathlib import Path

from measure import print_table

import specc

EMITTED_1990 = 1550e6
"""Tonnes: the case's cap is 5% of it."""
USD_PER_EUR = 1.181
"""In 2018."""
OVER = ["wind", "solar", "ocgt", "hydrogen_store", "battery"]
PAIRS = [
    ("wind", "solar"),
    ("hydrogen_store", "ocgt"),
    ("battery", "ocgt"),
    ("solar", "battery"),
    ("solar", "gini_self_sufficiency"),
    ("wind", "gini_self_sufficiency"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("gdp", type=Path)
    parser.add_argument("--partition", required=True)
    parser.add_argument("--max-solves", type=int, default=100)
    parser.add_argument("-o", "--output", type=Path, required=True)
    arguments = parser.parse_args()
    with arguments.gdp.open() as file:
        gdp = {row["country"]: float(row["gdp_2018_usd"]) / USD_PER_EUR for row in csv.DictReader(file)}
    changes = {f"nodes.{node}.gdp": f"{money:.0f} EUR/year" for node, money in gdp.items()}
    changes |= {"technologies.onwind.land_use": "20 MW/km2", "technologies.solar.land_use": "145 MW/km2"}
    spec, began = arguments.cases / "europe30.yaml", time.monotonic()
    study = specc.explore(
        specc.load(spec, changes),
        groups={"wind": {"technologies": ["onwind", "offwind"]}},
        over=OVER,
        reference="aggregated",
        partition=arguments.partition,
        max_solves=arguments.max_solves,
        store=arguments.output / "solves",
    )
    study.write(arguments.output)
    samples, region = study.frame("samples"), study.summary["regions"][0]
    print(f"{(time.monotonic() - began) / 60:.0f} min; reference {region['reference']:,.0f}; {region['rounds'][-1]}")
    print(study.table.to_string(), samples.describe().T.to_string(), sep="\n")
    print_table(["pair", "correlation"], ([f"{a}, {b}", f"{samples[a].corr(samples[b]):+.2f}"] for a, b in PAIRS))
    free = specc.solve(specc.load(spec, {"limits": None}))
    print(f"\nUncapped, hourly: {free.cost:,.0f} a year, CO2 cut by {1 - free.emissions.value[0] / EMITTED_1990:.0%}")


if __name__ == "__main__":
    main()
