"""Puts a sheet's lines in order, under headings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import sympy

from .lines import Lines, letters_of

Sections = dict[str, dict[sympy.Symbol, sympy.Expr]]
Uses = Mapping[sympy.Symbol, list[sympy.Symbol]]

# For each quantity, in the order of a sheet: its heading, and what a title calls it.
WORDS = {
    "nu": ("Stationary measure", "growth rate"),
    "xi": ("Stationary measure", "fugacities"),
    "rho": ("Densities and currents", "densities"),
    "J": ("Densities and currents", "currents"),
    "C": ("Susceptibility", "susceptibility"),
    "A": ("Jacobian of the currents", "Jacobian"),
    "H": ("Hessians of the currents", "Hessians"),
    "c": ("Velocities", "speed of sound"),
    "v": ("Velocities", "velocities"),
    "R": ("Normal modes", "normal modes"),
    "R0": ("Normal modes", "eigenvectors"),
    "G": ("Couplings", "couplings"),
    "lam": ("Scales of the KPZ peaks", "KPZ scales"),
    "D": ("Bare diffusion", "bare diffusion"),
    "kappa3": ("Corrections to the KPZ peaks", "third cumulants"),
    "cubic": ("Corrections to the KPZ peaks", "cubic couplings"),
    "sigma2": ("Corrections to the KPZ peaks", "advection coefficients"),
}
_ORDER = list(dict.fromkeys(heading for heading, _ in WORDS.values()))
_LAST = "Result"


def in_sections(lines: Lines, quantities: Mapping[str, str]) -> Sections:
    """Return the lines that the results need, each after those that it uses.

    `quantities` maps names such as G1_22 to their quantity. A line that neither has such a name nor
    asks for a heading goes under the heading of the first line that needs it.
    """
    uses = {k: sorted(v.free_symbols & lines.right.keys(), key=str) for k, v in lines.right.items()}
    needed = _with_earlier([left for left in lines.results if left in uses], uses, {})
    members: dict[str, list[sympy.Symbol]] = defaultdict(list)
    for left in needed:
        quantity = quantities.get(lines.names[left])
        heading = WORDS[quantity][0] if quantity else lines.headings.get(left)
        if heading or left in lines.results:
            members[heading or _LAST].append(left)

    sections: Sections = {}
    done: dict[sympy.Symbol, None] = {}
    for heading in _headings_in_order(members, uses):
        new = list(_with_earlier(members[heading], uses, dict(done)))[len(done) :]
        tidy = _with_earlier(_matrices_together(new, uses, lines), uses, dict(done))
        if new:
            sections[heading] = {left: lines.right[left] for left in list(tidy)[len(done) :]}
        done = tidy
    return sections


def _with_earlier(lefts: Iterable[sympy.Symbol], uses: Uses, found: dict) -> dict:
    """Add lines to those `found`, each after all that it uses."""
    for left in lefts:
        if left not in found:
            _with_earlier(uses[left], uses, found)
            found[left] = None
    return found


def _headings_in_order(members: Mapping[str, list[sympy.Symbol]], uses: Uses) -> list[str]:
    """Keep the usual order, but let a heading wait for those whose lines it needs."""
    earlier = {heading: _with_earlier(lefts, uses, {}) for heading, lefts in members.items()}
    waiting = sorted(members, key=lambda each: _ORDER.index(each) if each in _ORDER else -1)
    waiting.sort(key=_LAST.__eq__)

    def awaited(heading: str) -> int:
        others = (members[other] for other in waiting if other != heading)
        return sum(left in earlier[heading] for lefts in others for left in lefts)

    ordered = []
    while waiting:
        ordered.append(min(waiting, key=awaited))
        waiting.remove(ordered[-1])
    return ordered


def _matrices_together(lefts: list[sympy.Symbol], uses: Uses, lines: Lines) -> list[sympy.Symbol]:
    """Sort lines by their letters, the simplest first. Parts are left to come just before use."""
    depth: dict[sympy.Symbol, int] = {}
    deepest: dict[str, int] = defaultdict(int)
    for left in lefts:
        depth[left] = 1 + max((depth.get(earlier, 0) for earlier in uses[left]), default=0)
        deepest[letters_of(left.name)] = max(depth[left], deepest[letters_of(left.name)])
    position = {left: index for index, left in enumerate(lines.results)}
    first: dict[str, int] = {}
    for left in lines.results:
        first.setdefault(letters_of(left.name), position[left])

    def key(left: sympy.Symbol) -> tuple:
        letters = letters_of(left.name)
        return deepest[letters], first.get(letters, -1), letters, position.get(left, -1), left.name

    return sorted((left for left in lefts if left not in lines.parts), key=key)
