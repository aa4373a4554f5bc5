"""The one rule that shares evaluations: among the methods, and among the kinds of children in evolution.

    share = its base weight + its part of the recent gains per evaluation

The shares are then scaled to add up to 1. The base weights keep every method in use, and favour those that
pay late on the kind of problem at hand.
"""

from dataclasses import dataclass, field


@dataclass
class Shares:
    """By name: fading sums of its gains and of its evaluations, and the evaluations that it is owed."""

    gains: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    owed: dict[str, float] = field(default_factory=dict)

    def rate(self, name: str) -> float:
        return self.gains.get(name, 0) / max(1, self.costs.get(name, 0))

    def of(self, weights: dict[str, float]) -> dict[str, float]:
        """The share of each name that has a base weight."""
        rates = {name: self.rate(name) for name in weights}
        total = sum(rates.values()) or 1
        shares = {name: weight + rates[name] / total for name, weight in weights.items()}
        return {name: share / sum(shares.values()) for name, share in shares.items()}

    def queue(self, weights: dict[str, float]) -> list[str]:
        """The names, starting with the one that is furthest behind its share."""
        return sorted(weights, key=lambda name: -self.owed.get(name, 0))

    def spend(self, spender: str, n: int, weights: dict[str, float]) -> None:
        for name, share in self.of(weights).items():
            self.owed[name] = self.owed.get(name, 0) + n * (share - (name == spender))

    def credit(self, name: str, gain: float, n: int) -> None:
        self.gains[name] = self.gains.get(name, 0) + gain
        self.costs[name] = self.costs.get(name, 0) + n

    def fade(self, half_lives: float) -> None:
        for sums in (self.gains, self.costs):
            for name in sums:
                sums[name] *= 0.5**half_lives
