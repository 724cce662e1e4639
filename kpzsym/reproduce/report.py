"""The report: our numbers beside the paper's, in Markdown that also reads as plain text."""

from ..analysis.comparison import Comparison
from ..analysis.report import cells
from ..analysis.text import number, with_error
from .cases import CASES, MATRIX_TIME, PEAK_TIMES, Case

_FIT_TIMES = (30, 100)
# As printed in Section 4 of the paper: G¹₁₁, G¹₁₂, G¹₂₂, v₁, λ₁, and the fits at the two times.
_PAPER = {
    CASES[0]: ("-0.519", "-0.0369", "0", "0.305", "1.47", "5% from 1", "below 3% from 1"),
    CASES[1]: ("-0.341", "0.113", "0", "0.336", "0.965", "7% from 1", "below 5% from 1"),
}
_OPENING = """\
# Coupled KPZ equations for the AHR model

kpzsym beside Ferrari, Sasamoto and Spohn, *Coupled Kardar-Parisi-Zhang Equations in One
Dimension* (2013). The fitted λ is from unweighted least squares of S♯₁₁ over the ring against the
periodic f_KPZ peak at v₁t; the paper does not say how it fitted. L¹ is Σₓ |S♯₁₁ − prediction|, and
includes the noise. The one-loop solution has the full closure and the bare D."""
_FIGURES = f"""\
## Files

- `scaling.png`: f_KPZ and f_mc.
- `matrix-*.png`: the four entries of S♯ at t = {MATRIX_TIME}.
- `peaks-*.png`: the peaks at t = {", ".join(map(str, PEAK_TIMES))}, with both predictions. A \
residual is the simulation
  less the prediction that has the same dashes.
- `effective-lambda.png`: the fitted λ of mode 1 and its distance from the scaling form, against
  time. The simulation is held against f_KPZ, and the one-loop closures, on the line, against f_mc.
- `run-*.nc`: the runs. `kpzsym compare FILE` gives the whole comparison."""


def report(comparisons: dict[Case, Comparison]) -> str:
    sections = [_section(case, comparison) for case, comparison in comparisons.items()]
    return "\n\n".join([_OPENING, *sections, _FIGURES]) + "\n"


def _section(case: Case, comparison: Comparison) -> str:
    run, lam = comparison.run, comparison.lam.item(0)
    G = run.equation.G[0]
    ratio, error = comparison.lam_fit[:, 0] / lam, comparison.lam_fit_err[:, 0] / lam
    exact = {"G¹₁₁": G[0, 0], "G¹₁₂": G[0, 1], "G¹₂₂": G[1, 1], "v₁": run.equation.v[0], "λ₁": lam}
    ours = {name: number(value, 6) for name, value in exact.items()}
    for time in _FIT_TIMES:
        fitted = with_error(ratio.sel(time=time).item(), error.sel(time=time).item())
        ours[f"fitted λ₁ / λ₁ at t = {time}"] = fitted
    numbers = {"": list(ours), "kpzsym": list(ours.values())}
    if case in _PAPER:
        numbers["the paper"] = list(_PAPER[case])

    history = {
        "t": [f"{time:g}" for time in run.times],
        "fitted λ₁": cells(ratio * lam, error * lam),
        "L¹ to f_KPZ": cells(comparison.distance("f_kpz")[:, 0]),
        "L¹ to one-loop": cells(comparison.distance("one_loop")[:, 0]),
        "L¹ of the noise": cells(comparison.L1_noise[:, 0]),
    }
    remark = "" if case in _PAPER else " The paper's formulas hold at q = 0 only."
    opening = f"## {case.title}\n\nL = {run.L}, {run.runs:,} runs, seed {run.seed}.{remark}"
    return "\n\n".join([opening, _table(numbers), _table(history)])


def _table(columns: dict[str, list[str]]) -> str:
    padded = []
    for heading, column in columns.items():
        width = max(map(len, [heading, *column]))
        padded.append([cell.ljust(width) for cell in [heading, "-" * width, *column]])
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*padded, strict=True))
