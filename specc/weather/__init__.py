"""Fits a model to years of hourly weather, and generates new years from it. See docs/weather.md."""
