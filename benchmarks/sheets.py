"""The processor time of a sheet of all quantities, from the model to its text.

Target: under five seconds for any model.
"""

import time
from itertools import combinations, product

import kpzsym as kz


def species(count):
    """A faster particle overtakes a slower one, or a hole, at the difference of their speeds."""
    charges = {f"s{k}": [int(k == i + 1) for i in range(count)] for k in range(count + 1)}
    pairs = combinations(range(count + 1), 2)
    return kz.LatticeGas(charges, {f"s{b} s{a} -> s{a} s{b}": b - a for a, b in pairs})


def lanes(count):
    """Each lane is a TASEP, whose hops are faster beside particles on the others."""
    sites, rates = list(product("01", repeat=count)), {}
    for left, right, lane in product(sites, sites, range(count)):
        if (left[lane], right[lane]) == ("1", "0"):
            moved = [
                [*site[:lane], "10"[int(site[lane])], *site[lane + 1 :]] for site in (left, right)
            ]
            before, after = (" ".join(map("".join, pair)) for pair in ((left, right), moved))
            rates[f"{before} -> {after}"] = f"{lane + 1} + g*{(left + right).count('1') - 1}"
    return kz.LatticeGas({"".join(site): list(map(int, site)) for site in sites}, rates)


KLS = {"0100 -> 0010": "1 + d", "1100 -> 1010": "1 + e"}
KLS |= {"0101 -> 0011": "1 - e", "1101 -> 1011": "1 - d"}
CASES = {
    "AHR": kz.AHR,
    "AHR at q = 0": lambda: kz.AHR(q=0),
    "two lanes": kz.TwoLane,
    "Katz–Lebowitz–Spohn": lambda: kz.LatticeGas({"0": 0, "1": 1}, KLS),
    "a chain": lambda: kz.Chain("x**2/2 + a*x**3/3 + x**4/4", "m"),
    **{f"{count} lanes": lambda count=count: lanes(count) for count in (3, 4)},
    **{f"{count} species": lambda count=count: species(count) for count in (3, 4, 5, 6, 15)},
}

if __name__ == "__main__":
    for name, make in CASES.items():
        model, start = make(), time.process_time()
        lines = repr(model.formulas()).count("\n")
        print(f"{name:>20}: {time.process_time() - start:4.1f} s, {lines} lines", flush=True)
