"""`kpzsym reproduce`."""

from pathlib import Path

from ..options import Flag


def command(
    *,
    runs: str = "2e6",
    out: Path = Path("results"),
    workers: str | None = None,
    force: Flag = False,
) -> None:
    """Redo the paper's two cases, and one with G¹₂₂ ≠ 0 that it could not treat.

    This writes the runs, a report and the figures to a folder. Runs that are already there are
    resumed, and never shortened; the report and the figures are made anew.

    Example:

    ```
    kpzsym reproduce --runs 2e7 --out results
    ```

    Parameters
    ----------
    runs
        The number of rings in each case. The default takes a few minutes on two cores, and 2e7
        gives the paper's statistics.
    out
        The folder, which is made if it is missing.
    workers
        The number of threads, by default one for each processor.
    force
        Start the runs afresh, and replace those in the folder.
    """
    from ...reproduce import reproduce

    print(reproduce(out, runs, workers, force))
    print(f"The report, the figures and the runs are in {out}")
