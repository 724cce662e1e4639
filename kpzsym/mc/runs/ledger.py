"""Which batches a run holds, as ranges of batch numbers for each seed."""

from bisect import bisect_left
from collections.abc import Iterable

from ...common.errors import InputError

# A seed, its first batch number, and the number after its last.
Span = tuple[int, int, int]


class Ledger:
    """Sorted spans that neither touch nor overlap, so equal sets of batches have equal spans."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self.spans: list[Span] = []
        for span in spans:
            self.add(*span)

    def __len__(self) -> int:
        return sum(stop - start for _, start, stop in self.spans)

    @property
    def seeds(self) -> tuple[int, ...]:
        return tuple(sorted({seed for seed, _, _ in self.spans}))

    @property
    def end(self) -> int:
        """The number after that of the last batch that is done, for any seed."""
        return max((stop for _, _, stop in self.spans), default=0)

    def add(self, seed: int, start: int, stop: int) -> None:
        """Record new batches, and refuse any that is there already."""
        at = bisect_left(self.spans, (seed, start, start))
        beside = [i for i in (at, at - 1) if 0 <= i < len(self.spans) and self.spans[i][0] == seed]
        for i in beside:
            first, last = max(start, self.spans[i][1]), min(stop, self.spans[i][2]) - 1
            if first <= last:
                raise InputError(
                    f"batches {first} to {last} of seed {seed} would be counted twice; "
                    "runs that are merged need different seeds"
                )
        for i in beside:
            _, other_start, other_stop = self.spans[i]
            if other_start == stop or other_stop == start:
                start, stop = min(start, other_start), max(stop, other_stop)
                del self.spans[i]
                at = min(at, i)
        self.spans.insert(at, (seed, start, stop))

    def missing(self, seed: int, count: int) -> list[range]:
        """Return the batch numbers below `count` that are not yet done for a seed."""
        edges = [0, *(edge for span in self.spans if span[0] == seed for edge in span[1:]), count]
        gaps = (range(a, min(b, count)) for a, b in zip(edges[::2], edges[1::2], strict=True))
        return [gap for gap in gaps if gap]
