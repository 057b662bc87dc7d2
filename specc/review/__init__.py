"""Reviews an answer for what is right for the LP, but seldom what the spec's author meant.

An optimum exploits every hole in a model. Each rule here looks at the checked dispatch for one
such hole, and changes nothing. `rules` lists them, and docs/review.md describes them.
"""
