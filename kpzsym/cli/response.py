"""The flags --spectrum and --transport, which `kpzsym mct` and `kpzsym compare` share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclopts import Parameter

from ..common.errors import InputError
from .options import Flag, Format, Numbers
from .outputs import draw

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import DataArray


@Parameter(name="*", group="Spectra and transport")
@dataclass(frozen=True, kw_only=True)
class Response:
    """What to give in place of the peaks.

    Parameters
    ----------
    spectrum
        Give S(k, ω) at these wavenumbers k, as a table and in --figure.
    omega
        The frequencies of --spectrum; by default 401 that cover the peaks.
    transport
        Give the running diffusion matrix and the total-current correlation, likewise.
    fields
        Give either for the physical fields, and not for the modes.
    """

    spectrum: Numbers | None = None
    omega: Numbers | None = None
    transport: Flag = False
    fields: Flag = False

    @property
    def is_wanted(self) -> bool:
        return self.transport or self.spectrum is not None

    def check(self, **for_peaks: object) -> None:
        """Refuse flags that do not go together. `for_peaks` are those that only peaks have."""
        if self.transport and self.spectrum is not None:
            raise InputError("give --spectrum or --transport, and not both")
        if self.omega is not None and self.spectrum is None:
            raise InputError("--omega needs --spectrum K")
        if self.fields and not self.is_wanted:
            raise InputError("--fields needs --spectrum or --transport")
        given = [f"--{name}" for name, value in for_peaks.items() if value not in (None, False)]
        if given and self.is_wanted:
            raise InputError(f"{given[0]} does not go with --spectrum or --transport")

    def give(
        self,
        source: Any,
        format: Format,
        figure: Path | None,
        log: bool,
        times: Numbers | None = None,
        **one_loop: Any,
    ) -> None:
        """Print the table, and draw the figure."""
        from ..analysis.response.green_kubo import transport
        from ..analysis.response.spectra import spectrum
        from ..tables.formats import format_table

        found: Any
        if self.spectrum is None:
            found = transport(source, fields=self.fields, times=times)
            table = found.to_dataframe(found.D.dims).reset_index()
        else:
            found = spectrum(source, self.spectrum, self.omega, fields=self.fields, **one_loop)
            table = _spectrum_table(found)
        draw(found, figure, log=log and not self.transport)  # whose axes are logarithmic anyway
        if format == "text":
            for name, value in found.attrs.items():
                print(f"{name}: {value if isinstance(value, str) else f'{value:.4g}'}")
        print(format_table(table, format))


NO_RESPONSE = Response()


def _spectrum_table(found: "DataArray") -> "DataFrame":
    """Return a row for each entry. A measured one has an imaginary part, and an error."""
    table = found.real.reset_coords(drop=True).to_dataframe("spectrum").reset_index()
    if "spectrum_err" in found.coords:
        table["spectrum_imag"] = found.values.imag.ravel()
        table["spectrum_err"] = found.spectrum_err.values.ravel()
    return table
