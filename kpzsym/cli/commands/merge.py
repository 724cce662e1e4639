"""`kpzsym merge`."""

from pathlib import Path

from ..options import Force


def command(files: list[Path], /, *, out: Path, force: Force = False) -> None:
    """Join runs of one set-up and different seeds into one run.

    A batch that would be counted twice is refused.

    Example:

    ```
    kpzsym merge seed-1.nc seed-2.nc --out all.nc
    ```

    Parameters
    ----------
    files
        The NetCDF files of the runs.
    out
        The result: NetCDF, or CSV if the name ends in .csv.
    """
    from ...files.lock import locked
    from ...files.storage import check_result_path, load, write
    from ...mc.runs.merging import merge_named

    check_result_path(out, force)
    with locked(out):  # before reading, since the output may be one of the inputs
        run = merge_named((str(path), load(path)) for path in files)
        write(run, out)
    print(f"{run}\nSaved in {out}")
