"""specc import pypsa, specc export pypsa"""

from pathlib import Path
from typing import Annotated, Any

import typer

import specc
from specc.cli.common import (
    load,
    say_remarks,
)
from specc.cli.options import (
    Linearise,
    Overrides,
    Spec,
    option,
    output_option,
)
from specc.errors import printable
from specc.figures import amount, count
from specc.output.own_files import check_file

_MOST_CONSTRAINTS_SHOWN = 3
_MOST_TERMS_SHOWN = 3

importing = typer.Typer(
    help="Make a spec from another tool's model.", no_args_is_help=True, rich_markup_mode=None
)
exporting = typer.Typer(
    help="Write a spec as another tool's model.", no_args_is_help=True, rich_markup_mode=None
)


@importing.command("pypsa")
def import_pypsa(
    network: Annotated[
        Path, typer.Argument(metavar="NETWORK", help="A netCDF file, or a folder of CSV files.")
    ],
    output: Annotated[Path, output_option("DIR", "For spec.yaml and its series.")],
    currency: Annotated[
        str | None, option("CODE", "The currency of its costs.", shown_default="EUR")
    ] = None,
) -> None:
    """Write a PyPSA network as a spec. What cannot be carried over is listed, and then nothing is
    written.
    """
    system = specc.import_pypsa(network, output, currency=currency)
    say_remarks(system.remarks)
    print(printable(f"Wrote {output / 'spec.yaml'}"))


@exporting.command("pypsa")
def export_pypsa(
    spec: Spec,
    output: Annotated[Path, output_option("FILE", "A netCDF file, ending in .nc.")],
    overrides: Overrides = None,
    linearise: Linearise = False,
) -> None:
    """Write a spec as a PyPSA network with the same optimum."""
    check_file(output)
    network = specc.export_pypsa(load(spec, overrides, linearise), output)
    print(printable(f"Wrote {output}"))

    extras = network.meta["specc"]
    if extras["constraints"]:
        _print_constraints(extras["constraints"])
    if extras["risk"]:
        call = f"n.set_risk_preference{tuple(extras['risk'])}"
        print(f"PyPSA's files hold no risk preference, so first call {call}")
    if extras.get("relaxed_commitment"):
        print("Its commitment is relaxed, so solve it with linearized_unit_commitment=True")
    if network.has_investment_periods:
        print("It has periods, so solve it with multi_investment_periods=True")
        plus = f" plus {amount(extras['constant_cost'])}" if extras["constant_cost"] else ""
        print(f"The spec's net present cost is n.objective{plus}.")
    elif extras["constant_cost"]:
        constant = amount(extras["constant_cost"])
        print(f"The spec's cost is n.objective plus {constant}, for capacity that is there anyway.")


def _print_constraints(constraints: list[dict[str, Any]]) -> None:
    counted = count(len(constraints), "constraint")
    print(f"PyPSA's components cannot hold {counted}, kept in n.meta['specc']:")
    for constraint in constraints[:_MOST_CONSTRAINTS_SHOWN]:
        print(printable(f"  {_constraint_text(constraint)}"))
    if len(constraints) > _MOST_CONSTRAINTS_SHOWN:
        print(f"  and {len(constraints) - _MOST_CONSTRAINTS_SHOWN} more")
    print("Add them when you solve, or the optimum will differ:")
    print("  n.optimize(extra_functionality=specc.pypsa_constraints)")


def _constraint_text(constraint: dict[str, Any]) -> str:
    terms = [
        f"{weight:+g} × {attribute} of '{name}'"
        for _, name, attribute, weight in constraint["terms"][:_MOST_TERMS_SHOWN]
    ]
    if len(constraint["terms"]) > _MOST_TERMS_SHOWN:
        terms.append("…")
    return f"{' '.join(terms)} {constraint['sense']} {constraint['constant']:g}"
