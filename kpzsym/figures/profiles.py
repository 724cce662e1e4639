"""A run from a wall or a flat start: its profile, over the Euler solution, and its heights."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from xarray import DataArray

from ..common.checks import Number, Numbers
from ..common.errors import InputError, Refusal
from ..files.paths import PathLike
from ..mc.runs.run import Run
from ..theory.arrangements.flat import Flat
from ..theory.arrangements.wall import Wall
from ..theory.euler.expected import Expected, HeightLaw, expected_of
from ..theory.scaling.height_laws import Law
from .canvas import Canvas, Handle, Panels, drawing, points, space_ticks
from .choices import chosen_modes, chosen_times, later_times, style_of_time
from .heights import Height, draw_height
from .series import MARKS, Series
from .waves import density_labels

_EULER = "#CC3311"  # no mode has this colour
_PERIODS = 2  # of a flat start's pattern, to either side of x = 0


def draw_profile(
    run: Run,
    *,
    time: Numbers | None = None,
    ax: Panels = None,
    out: PathLike | None = None,
    heights: bool = False,
    mode: Number | None = None,
    collapse: bool = False,
) -> Figure:
    """Draw each field against x, or with `collapse` against x/t; or the heights over their laws."""
    with drawing(ax, out) as canvas:
        if heights:
            expected = expected_of(run.subject, run.L, run.times, run.height_pdf, None)
            return plot_against(canvas, run, expected, time, True, mode)
        if mode is not None:
            raise InputError("a profile shows the fields, so mode applies only with heights=True")
        euler = _euler_if_known(run) if collapse else None
        return _plot(canvas, run, time, run.profile["field"].size, [], collapse, euler)


def _euler_if_known(run: Run) -> Expected | None:
    """Return what a wall's profiles collapse onto, and the rays on which they can."""
    if not isinstance(run.subject, Wall):
        return None
    try:
        return expected_of(run.subject, run.L, run.times, None, None)
    except Refusal:
        return None


def plot_against(
    canvas: Canvas,
    run: Run,
    expected: Expected,
    time: Numbers | None,
    only_heights: bool,
    mode: Number | None,
) -> Figure:
    """Draw a wall's profile over its Euler solution, and the heights over their laws."""
    is_flat = isinstance(run.subject, Flat)
    if only_heights or (is_flat and run.height_pdf is not None):
        return _plot(canvas, run, time, 0, _heights(run, expected, mode), False, None)
    modes = chosen_modes(run.profile["field"].size, mode)
    laws = [each for each in expected.heights if each.a in modes and each.applies.any()]
    heights = [_over_its_law(run, each, expected.law) for each in laws]
    fields = run.profile["field"].size
    return _plot(canvas, run, time, fields, heights, not is_flat, None if is_flat else expected)


def _plot(
    canvas: Canvas,
    run: Run,
    time: Numbers | None,
    fields: int,
    heights: list[Height],
    in_rays: bool,
    expected: Expected | None,
) -> Figure:
    """Draw a panel for each of so many fields, and then one for each height."""
    figure, axes = canvas.panels(fields + len(heights))
    handles = []
    for a, ax in enumerate(axes[:fields]):
        handles += _draw_profile(ax, run, a, time, in_rays, expected)
    space_ticks(axes[:fields])
    for ax, height in zip(axes[fields:], heights, strict=True):
        handles += draw_height(ax, height, time)
    by_label: dict[object, Handle] = {}
    for handle in handles:
        by_label.setdefault(handle.get_label(), handle)
    canvas.legend(axes, list(by_label.values()))
    return figure


def _heights(run: Run, expected: Expected, mode: Number | None) -> list[Height]:
    """Return the panels of the heights that have a scale or, if none has, of them all."""
    if run.height_pdf is None:
        advice = "currents=True" if isinstance(run.subject, Flat) else "rays, as in rays=[0]"
        raise InputError(f"this run has no heights; simulate with {advice}")
    modes = chosen_modes(run.height_pdf["mode"].size, mode)
    if panels := [_over_its_law(run, h, expected.law) for h in expected.heights if h.a in modes]:
        return panels
    rays = run.height_pdf["ray"].values.tolist() if "ray" in run.height_pdf.dims else [None]
    return [Height(_title(ray, a), a, _density(run, ray, a), 0) for ray in rays for a in modes]


def _over_its_law(run: Run, height: HeightLaw, law: Law) -> Height:
    label = r"h\,/\,(Gt/4)^{1/3}" if height.ray is None else r"h\,/\,(Gt)^{1/3}"
    applies = height.applies.any()
    return Height(
        title=_title(height.ray, height.a) + ("" if applies else ": no law applies"),
        a=height.a,
        pdf=_density(run, height.ray, height.a),
        period=height.period,
        scales=height.scales,
        shifts=height.offset * height.scales,
        law=law if applies else None,
        label=f"${label} {-height.offset:+.3g}$" if height.offset else f"${label}$",
    )


def _title(ray: float | None, a: int) -> str:
    return f"mode {a + 1}" + ("" if ray is None else f" at $x/t = {ray:g}$")


def _density(run: Run, ray: float | None, a: int) -> DataArray:
    return (run.height_pdf if ray is None else run.height_pdf.sel(ray=ray)).isel(mode=a)


def _draw_profile(
    ax: Axes, run: Run, a: int, time: Numbers | None, in_rays: bool, expected: Expected | None
) -> list[Handle]:
    chosen = (later_times if in_rays else chosen_times)(run.times, time)
    profile, errors = run.profile[:, a], np.nan_to_num(run.profile_err.values[:, a])
    x, blocks = profile["x"].values.astype(float), run.sums.block_means("profile")[0]
    handles: list[Handle] = []
    for k, i in enumerate(chosen):
        # The wall stands between the sites 0 and 1.
        origin, unit = (0.5, run.times[i]) if in_rays else (0, 1)
        values = profile.values[i]
        series = Series(x - origin, values, errors[i], blocks[:, i, a] - values)
        if expected is not None:
            (low, high), clear = expected.span, expected.clear[i] - origin
            series = series.within((max(unit * low, clear[0]), min(unit * high, clear[1])))
        elif isinstance(run.subject, Flat):
            reach = _PERIODS * len(run.subject.pattern)
            series = series.within((-reach, reach))
        # An even number of sites, since a chain's momentum alternates with its masses.
        series = series.binned(max(1, 2 * round(series.x.size / MARKS / 2)))
        style = points(k) | style_of_time(run.times[chosen], k)
        handles.append(ax.errorbar(series.x / unit, series.values, series.errors, **style))
    if expected is not None and expected.waves is not None:
        rays = np.linspace(*expected.span, 1001)
        rho = expected.waves.rho(rays)[a]
        handles += ax.plot(rays, rho, color=_EULER, linewidth=1.4, label="Euler")
    ax.set(xlabel="$x/t$" if in_rays else "$x$", ylabel=density_labels(run.subject.model)[a])
    return handles
