"""Tests on a given system that aggregation gives a true lower bound."""
