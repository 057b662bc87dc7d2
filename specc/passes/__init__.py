"""Passes: LP to LP, with a way back. Each says whether it is exact, a relaxation or a restriction."""
