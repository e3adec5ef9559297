"""Shapley's (1953) share of a move for each change, so that effects add up and have no order.

A player is a set of changes that are made together. Every step is symmetric in the two sides, so
swapping them negates each effect.
"""

import math
import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from typing import Generic, TypeVar

from ra_engine.core.figure import Figure, total

T = TypeVar("T", bound=Hashable)

MOST_FOR_EXACT = 8
_PAIRS_OF_ORDERS = 12

# The figure once these changes are made; None if they are not valid without others.
Outcome = Callable[[frozenset[T]], Figure | None]


@dataclass(frozen=True)
class Attribution(Generic[T]):
    """Each change's share of the move in a figure."""

    effects: dict[frozenset[T], Figure]
    # The standard error that sampling the orders adds to each effect; empty if all were covered.
    sampling_errors: dict[frozenset[T], float]


def merged(players: Sequence[frozenset[T]], links: Iterable[Iterable[frozenset[T]]]) -> list[frozenset[T]]:
    """Linked players become one, which stands where the first of them stood."""
    result = list(players)
    for link in links:
        members = frozenset[T]().union(*link)
        touched = [player for player in result if player & members]
        result = [
            frozenset[T]().union(*touched) if each == touched[0] else each
            for each in result
            if each not in touched[1:]
        ]
    return result


def attribute(players: Sequence[frozenset[T]], outcome: Outcome[T]) -> Attribution[T]:
    """The outcome must exist with no change made, and with all."""
    while links := list(
        (_exact_links if len(players) <= MOST_FOR_EXACT else _sampled_links)(players, outcome)
    ):
        fewer = merged(players, links)
        if len(fewer) == len(players):
            fewer = merged(players, [[player for link in links for player in link]])
        players = fewer if len(fewer) < len(players) else merged(players, [players])

    def known(changes: frozenset[T]) -> Figure:
        figure = outcome(changes)
        assert figure
        return figure

    return (_exact if len(players) <= MOST_FOR_EXACT else _sampled)(players, known)


def _coalitions(players: Sequence[frozenset[T]]) -> Iterator[tuple[int, frozenset[T]]]:
    for size in range(len(players) + 1):
        yield from ((size, frozenset[T]().union(*some)) for some in combinations(players, size))


def _exact_links(players: Sequence[frozenset[T]], outcome: Outcome[T]) -> Iterator[list[frozenset[T]]]:
    """For each invalid mixture, the players of which any one would mend it by changing sides."""
    for _, changes in _coalitions(players):
        if outcome(changes) is None and (menders := [each for each in players if outcome(changes ^ each)]):
            yield menders


def _exact(players: Sequence[frozenset[T]], value: Callable[[frozenset[T]], Figure]) -> Attribution[T]:
    count = len(players)
    effects = {
        player: total(
            (value(changes | player) - value(changes)) / (count * math.comb(count - 1, size))
            for size, changes in _coalitions([other for other in players if other != player])
        )
        for player in players
    }
    return Attribution(effects, {})


def _orders(players: Sequence[frozenset[T]]) -> Iterator[list[frozenset[T]]]:
    """Each order is followed by its reverse, which makes the sample exact for changes that act in pairs."""
    generator = random.Random(0)
    for _ in range(_PAIRS_OF_ORDERS):
        order = sorted(players, key=lambda _: generator.random())
        yield from (order, order[::-1])


def _stages(order: Sequence[frozenset[T]]) -> list[frozenset[T]]:
    return list(accumulate(order, frozenset.union, initial=frozenset[T]()))


def _sampled_links(players: Sequence[frozenset[T]], outcome: Outcome[T]) -> Iterator[list[frozenset[T]]]:
    """Along each order, the player that makes the mixture invalid and the one that mends it."""
    for order in _orders(players):
        valid = [outcome(changes) is not None for changes in _stages(order)]
        turns = [
            player for player, (before, after) in zip(order, pairwise(valid), strict=True) if before != after
        ]
        yield from (turns[at : at + 2] for at in range(0, len(turns), 2))


def _sampled(players: Sequence[frozenset[T]], value: Callable[[frozenset[T]], Figure]) -> Attribution[T]:
    gains: dict[frozenset[T], list[Figure]] = {player: [] for player in players}
    for order in _orders(players):
        for player, (before, after) in zip(order, pairwise(map(value, _stages(order))), strict=True):
            gains[player].append(after - before)
    effects = {player: total(own) / len(own) for player, own in gains.items()}
    errors = {
        player: math.sqrt(
            math.fsum(
                ((one.value + other.value) / 2 - effects[player].value) ** 2
                for one, other in zip(own[::2], own[1::2], strict=True)
            )
            / (_PAIRS_OF_ORDERS * (_PAIRS_OF_ORDERS - 1))
        )
        for player, own in gains.items()
    }
    return Attribution(effects, errors)
