"""What more cores gain in an iteration of the band solver, by counts of work: `python benchmarks/cores.py SPEC...`.

An iteration takes as long as the busiest core's pieces, plus the border, which one core factors alone. The first gain
counts only the flops of the factorisations. The second also counts the vector work, and all Python as unshared. Neither
knows that cores share the memory's bandwidth. It needs no more cores than one.
"""

import argparse
from pathlib import Path

from measure import print_table

import specc
from specc.backends.band.cuts import WORK_A_BLOCK_ENTRY, WORK_A_COLUMN, WORK_A_PIECE
from specc.backends.band.factor.orders import quickest_orders
from specc.backends.band.factor.schedule import schedules
from specc.backends.band.factor.windows import Windows
from specc.backends.band.layout import lay_out
from specc.backends.band.schur import SchurComplement
from specc.backends.band.worker_pool import assign_pieces, piece_size
from specc.lp.lower import lower
from specc.lp.program import Program
from specc.passes.scale import Scale
from specc.presolve.chain import Presolve
from specc.workers.threads import using


def counts(program: Program, cores: int) -> tuple[int, float, float]:
    """Return the number of pieces, and the flops and all the work that an iteration has to wait for."""
    with using(cores):
        border, layouts = lay_out(program, halve=True)
    tiles = schedules(layouts)
    flops = work = [own.flops * layout.steps for layout, own in zip(layouts, tiles, strict=True)]
    if windows := [own for own in quickest_orders(layouts, tiles) if isinstance(own, Windows)]:
        flops, work = [own.flops for own in windows], [own.work for own in windows]
    work = [own + WORK_A_COLUMN * piece_size(layout) for own, layout in zip(work, layouts, strict=True)]
    shares = assign_pieces(layouts, range(len(layouts)), [0] * cores)

    def busiest(by_piece: list[float]) -> float:
        return max(sum(by_piece[i] for i in share) for share in shares)

    border_flops = float(SchurComplement(border, layouts).nodes.flops.sum())
    unshared = sum(WORK_A_PIECE + WORK_A_BLOCK_ENTRY * len(layout.border) ** 2 for layout in layouts)
    return len(layouts), busiest(flops) + border_flops, busiest(work) + border_flops + unshared


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="+", type=Path)
    parser.add_argument("--cores", type=int, nargs="+", default=[2, 8, 32])
    arguments = parser.parse_args()

    def rows(path: Path) -> list[list[str]]:
        program = Presolve(Scale(lower(specc.load(path))).apply()).program
        _, all_flops, all_work = counts(program, 1)
        found = ((cores, *counts(program, cores)) for cores in arguments.cores)
        return [
            [
                path.stem,
                str(cores),
                str(pieces),
                f"{flops / 1e9:.3g}",
                f"{all_flops / flops:.1f}×",
                f"{all_work / work:.1f}×",
            ]
            for cores, pieces, flops, work in found
        ]

    header = ["spec", "cores", "pieces", "Gflop to wait for", "gain in flops", "gain in all work"]
    print_table(header, (row for path in arguments.specs for row in rows(path)))


if __name__ == "__main__":
    main()
