"""Tests the argument for the bound on a given system."""
