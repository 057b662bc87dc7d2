"""Accuracy and speed of generated weather: `python benchmarks/weather.py accuracy|speed HISTORY`, or `planning SPEC`.

accuracy  Fits to three quarters of the years and compares with the rest, for each way of leaving out every fourth
          year and for the last quarter. Beside it stands how far the fitted real years themselves are from the rest.
speed     Fitting to 30 years and sampling 100, as whole processes, against one dense SVD of an 8760² matrix.
planning  A spec's design on its real years, and on as many generated ones.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from measure import measure, print_table

METHODS = ("spectral", "paper")
SVD = "import numpy as np; np.linalg.svd(np.random.default_rng(0).random((8760, 8760)))"
SVD_PATIENCE = 30
"""The SVD is stopped at this many times our time."""


def differences(new: Any, real: Any, known: Any) -> list[str]:
    """The worst over the columns; of the wind columns for the fortnight."""
    from specc.weather import statistics as s
    from specc.weather.years import guess_kind

    pairs = [(new[name], values) for name, values in real.items()]
    winds = [(a, b) for a, b in pairs if guess_kind(b) == "wind"]

    def worst(measure: Any, among: Any = pairs) -> str:
        return f"{max((measure(a) / measure(b) - 1 for a, b in among), key=abs):+.1%}"

    lagged = (abs(s.autocorrelation(a, 72) - s.autocorrelation(b, 72))[[1, 24, 72]].max() for a, b in pairs)
    alike = (s.likeness(new[name], values) for name, values in known.items())
    return [
        worst(lambda v: v.mean()),
        f"{max(s.ks_distance(a, b) for a, b in pairs):.3f}",
        f"{max(lagged):.3f}",
        worst(lambda v: v.mean(axis=1).std(ddof=1)),
        worst(lambda v: s.lowest_mean(v, s.FORTNIGHT).mean(), winds),
        "" if new is known else f"{max(a - b for a, b in alike):+.2f}",
    ]


def accuracy(path: Path) -> None:
    import numpy as np

    from specc.weather import statistics
    from specc.weather.history import read_history
    from specc.weather.model import fit, generate
    from specc.weather.years import Years

    history = read_history(path).years
    years = np.array(history.years)
    splits = {f"every 4th from {years[k]}": np.arange(len(years)) % 4 == k for k in range(4)}
    splits |= {f"{years[-len(years) // 4]} on": years >= years[-len(years) // 4], "none": years < 0}

    def rows() -> Iterator[list[str]]:
        for name, held in splits.items():
            known = Years(tuple(years[~held].tolist()), {n: v[~held] for n, v in history.columns.items()})
            real = {n: v[held] for n, v in history.columns.items()} if held.any() else history.columns
            for method in METHODS:
                new = generate(fit(known, method), 200, seed=1)
                yield [name, method, *differences(new.columns, real, known.columns)]
            if held.any():
                yield [name, "real years", *differences(known.columns, real, known.columns)]

    header = [
        "held out",
        "from",
        "mean",
        "KS",
        "autocorrelation",
        "spread of yearly means",
        "worst fortnight",
        "likeness",
    ]
    print_table(header, rows())
    for method in METHODS:
        apart = statistics.correlations(generate(fit(history, method), 50, seed=1)) - statistics.correlations(history)
        print(f"\n{method}: correlations between columns differ by at most {abs(apart).max():.3f}")


def speed(path: Path) -> None:
    """The history is prepared in a process of its own, so that this one stays small."""
    prepare = """
import sys, pandas as pd
table = pd.read_csv(sys.argv[1]).iloc[: 30 * 8760]
copies = [table.iloc[:, 1:4].add_suffix(f"_{i}") for i in range(int(sys.argv[3]))]
pd.concat([table.iloc[:, 0], *copies], axis=1).to_csv(sys.argv[2], index=False)
"""
    rows, times = [], []
    with tempfile.TemporaryDirectory() as folder:
        history, model, out = (str(Path(folder, name)) for name in ("history.csv", "model.npz", "years.parquet"))
        for method, copies, years in [
            (METHODS[0], 1, 100),
            (METHODS[1], 1, 100),
            (METHODS[0], 4, 100),
            (METHODS[0], 1, 400),
        ]:
            command = [sys.executable, "-m", "specc", "weather"]
            runs = [
                measure([sys.executable, "-c", prepare, str(path), history, str(copies)], 600),
                measure([*command, "fit", history, "-o", model, "--method", method], 600),
                measure([*command, "sample", model, "--years", str(years), "-o", out], 600),
            ]
            if any(run.exit_status for run in runs):
                raise SystemExit("".join(run.stderr for run in runs))
            times.append(runs[1].seconds + runs[2].seconds)
            peak = max(run.peak_bytes for run in runs[1:]) / 1e6
            rows.append(
                [method, str(3 * copies), str(years), *(f"{run.seconds:.1f}" for run in runs[1:]), f"{peak:.0f}"]
            )
    print_table(["method", "columns", "years", "s to fit", "s to sample", "peak MB"], rows)
    svd = measure([sys.executable, "-c", SVD], SVD_PATIENCE * max(times[:2]))
    if svd.exit_status and not svd.timed_out:
        raise SystemExit(svd.stderr)
    ratios = ", ".join(
        f"{svd.seconds / seconds:.0f}× {method}" for method, seconds in zip(METHODS, times, strict=False)
    )
    print(f"\nOne dense SVD {'was stopped after' if svd.timed_out else 'took'} {svd.seconds:.0f} s: {ratios}")


def planning(path: Path) -> None:
    import specc

    real = specc.load(path)
    systems = {"real": real}
    for method, seed in ((method, seed) for method in METHODS for seed in (1, 2, 3)):
        scenarios = {"years": None, "sample": len(real.scenarios), "seed": seed, "method": method}
        systems[f"{method}, seed {seed}"] = specc.load(path, {"scenarios": scenarios})
    results = {name: specc.solve(system) for name, system in systems.items()}
    sizes = {n: r.capacities.groupby(["technology", "unit"]).value.sum() / 1e3 for n, r in results.items()}
    header = ["years", f"million {real.currency}", *(f"{name}, G{unit[1:]}" for name, unit in sizes["real"].index)]
    rows = ([n, f"{(r.cost or 0) / 1e6:,.0f}", *(f"{v:,.0f}" for v in sizes[n])] for n, r in results.items())
    print_table(header, rows)


def main() -> None:
    parts = {"accuracy": accuracy, "speed": speed, "planning": planning}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("part", choices=parts)
    parser.add_argument("file", type=Path)
    options = parser.parse_args()
    parts[options.part](options.file)


if __name__ == "__main__":
    main()
