"""specc import pypsa, specc export pypsa"""

from pathlib import Path
from typing import Annotated

import typer

import specc
from specc.cli.common import Linearise, Overrides, Spec, load, say
from specc.errors import printable
from specc.figures import amount, count

importing = typer.Typer(help="Make a spec from another tool's model.", no_args_is_help=True, rich_markup_mode=None)
exporting = typer.Typer(help="Write a spec as another tool's model.", no_args_is_help=True, rich_markup_mode=None)


@importing.command("pypsa")
def import_pypsa(
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help="A netCDF file, or a folder of CSV files.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="For spec.yaml and its series.")],
    currency: Annotated[str | None, typer.Option(metavar="CODE", help="That of its costs.  [default: EUR]")] = None,
) -> None:
    """Write a PyPSA network as a spec. What cannot be carried over is listed, and then nothing is written."""
    for remark in specc.import_pypsa(network, output, currency=currency).remarks:
        say(remark.brief if remark.severity == "note" else str(remark))
    print(printable(f"Wrote {output / 'spec.yaml'}"))


@exporting.command("pypsa")
def export_pypsa(
    spec: Spec,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="A netCDF file, ending in .nc.")],
    overrides: Overrides = None,
    linearise: Linearise = False,
) -> None:
    """Write a spec as a PyPSA network with the same optimum."""
    extras = specc.export_pypsa(load(spec, overrides, linearise), output).meta["specc"]
    print(printable(f"Wrote {output}"))
    if constraints := extras["constraints"]:
        print(f"PyPSA's components cannot hold {count(len(constraints), 'constraint')}, kept in n.meta['specc']:")
        for own in constraints[:3]:
            terms = " ".join(
                f"{weight:+g} × {attribute} of '{name}'" for _, name, attribute, weight in own["terms"][:3]
            )
            print(printable(f"  {terms}{' …' * (len(own['terms']) > 3)} {own['sense']} {own['constant']:g}"))
        if len(constraints) > 3:
            print(f"  and {len(constraints) - 3} more")
        print("Add them when you solve, or the optimum will differ:")
        print("  n.optimize(extra_functionality=specc.pypsa_constraints)")
    if extras["risk"]:
        print(f"PyPSA's files hold no risk preference, so first call n.set_risk_preference{tuple(extras['risk'])}")
    if extras["constant_cost"]:
        print(
            f"The spec's cost is n.objective plus {amount(extras['constant_cost'])}, for capacity that is there anyway."
        )
