"""The least-cost design with a proof: aggregate, solve, disaggregate, refine. See docs/refinement.md."""
