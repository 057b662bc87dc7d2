"""Random numbers, amounts and series, written as in a spec."""

import numpy as np


class RandomValues:
    """`size` is the MW of a typical flow."""

    def __init__(self, seed, steps, size=1.0):
        self.rng = np.random.default_rng(seed)
        self.steps, self.size = steps, size

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def chance(self, probability):
        return self.rng.random() < probability

    def amount(self, low, high, unit):
        return f"{self.rng.uniform(low, high):.4g} {unit}"

    def power(self, low, high, unit="MW"):
        return self.amount(low * self.size, high * self.size, unit)

    def shape(self):
        """Values in 0..1: noise, a wave, days and nights, or plateaus."""
        noise, t = self.rng.random(self.steps), np.arange(self.steps) + self.rng.integers(24)
        wave = np.sin(t * self.rng.uniform(0.1, 1.0))
        options = (
            noise,
            0.45 + 0.35 * wave + 0.2 * noise,
            np.maximum(wave, 0) * noise**0.3,
            noise[t // 6 % self.steps],
        )
        return self.pick(*options).round(3)

    def series(self, low, high, unit=None):
        values = {"values": (low + (high - low) * self.shape()).tolist()} | ({"unit": unit} if unit else {})
        return self.pick(values, values, self.amount(low, high, unit) if unit else round((low + high) / 2, 3))
