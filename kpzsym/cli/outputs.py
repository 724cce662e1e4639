"""The options --figure and --out. Matplotlib is loaded only if there is a figure to draw."""

from pathlib import Path
from typing import Any


def check_figure(figure: Path | None, force: bool) -> None:
    """Refuse, before any work, a figure that could not be written."""
    if figure is not None:
        from ..figures import canvas

        canvas.check_figure(figure, force)


def draw(result: object, figure: Path | None, **options: Any) -> None:
    """Do as `plot`, if a figure is asked for."""
    if figure is not None:
        from ..figures.results import plot

        plot(result, out=figure, **options)


def print_or_write(text: str, out: Path | None) -> None:
    from ..files.output import replacing

    if out is None:
        print(text, end="")
    else:
        with replacing(out) as temporary:
            temporary.write_text(text, encoding="utf-8")
