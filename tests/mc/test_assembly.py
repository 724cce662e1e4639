"""A start and a probe from outside the package need a line each in a table, and nothing else."""

from dataclasses import dataclass

import numpy as np
import pytest
import xarray
from stand_in import assert_same_bits

import kpzsym as kz
from kpzsym.mc import assembly
from kpzsym.mc.parts import Heading, Probe, Start
from kpzsym.mc.runs.observables import Observable


@dataclass(frozen=True)
class LoneParticle:
    """What a user would hand to `simulate`."""

    site: int

    def system(self):
        return self


class Position(Probe):
    observables = {"position": Observable("moments of the position", ("time", "power"))}
    labels = {"power": (1, 2)}

    def record(self, kept, rings):
        sites = rings.fields()[0].argmax(axis=0)
        return {"position": np.array([np.mean(sites), np.mean(sites**2)])}


class LoneStart(Start):
    def __init__(self, particle, request):
        self.system, self.site = kz.TASEP().rules(), particle.site

    def fill(self, dynamics, random, poll):
        sites = np.zeros((dynamics.batch_size, dynamics.L), np.uint8)
        sites[:, self.site] = kz.TASEP().rules().charges.index((1,))
        sites[:, np.arange(dynamics.L) != self.site] = kz.TASEP().rules().charges.index((0,))
        return dynamics.rings([sites], random, poll)

    def probes(self, subject, dynamics, request):
        return [Position()]

    def heading(self, subject):
        return Heading({"model": "lone particle", "site": subject.site}, "a lone particle")


@pytest.fixture
def tables(monkeypatch):
    monkeypatch.setitem(assembly.STARTS, LoneParticle, LoneStart)
    assembly.PROBES.append(Position)
    yield
    assembly.PROBES.remove(Position)


def simulate(runs, site=3, **options):
    return kz.simulate(LoneParticle(site), 50, [2, 5], runs, **{"seed": 1} | options)


def test_the_run_saves_resumes_merges_and_prints(tables, tmp_path):
    path = tmp_path / "run.nc"
    simulate(20_000, out=path)
    assert_same_bits(simulate(60_000, out=path, resume=True), simulate(60_000))
    run = kz.merge([kz.load(path), simulate(20_000, seed=2)])
    mean = 3 + run.times  # a Poisson number of steps
    exact = np.transpose([mean, mean**2 + run.times])
    assert (abs(run.position - exact) < 4 * run.position_err).all()
    assert run.S is None and "position" in dir(run)
    assert "Run of a lone particle" in repr(run) and "errors of position up to" in repr(run)

    kz.save(run, path)
    with xarray.open_dataset(path) as data:
        xarray.testing.assert_equal(data.position_err, run.position_err)
        assert data.attrs["format"] == 3 and not {"S", "x", "R"} & set(data.variables)
    kz.save(run, tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().startswith("time,power,position,position_err\n")
    with pytest.raises(kz.InputError, match="site differs"):
        kz.merge([run, simulate(20_000, site=4, seed=3)])


@pytest.mark.parametrize("route", [kz.compare, kz.corrections, kz.plot])
def test_what_needs_S_says_so(route, tables):
    with pytest.raises(kz.InputError, match="has no correlator S"):
        route(simulate(20_000))


class LastSite(Probe):
    observables = {"last": Observable("the mean position at the last time", ())}

    def record(self, kept, rings):
        return {"last": rings.fields()[0].argmax(axis=0).mean()}

    def finish(self, kept, rings, records):
        return records[-1]


@pytest.fixture
def last_site(tables, monkeypatch):
    monkeypatch.setattr(LoneStart, "probes", lambda *_: [LastSite()])
    assembly.PROBES.append(LastSite)
    yield
    assembly.PROBES.remove(LastSite)


def test_a_run_of_one_number_still_knows_its_times(last_site, tmp_path):
    simulate(20_000, out=tmp_path / "run.nc")
    run = kz.merge([kz.load(tmp_path / "run.nc"), simulate(20_000, seed=2)])
    assert abs(run.last - 8) < 4 * run.last_err
    kz.save(run, tmp_path / "run.csv")
    assert (tmp_path / "run.csv").read_text().startswith("L,last,last_err\n50,")
    with pytest.raises(kz.InputError, match="times differs"):
        kz.merge([run, kz.simulate(LoneParticle(3), 50, [2, 6], 20_000, seed=3)])


@pytest.mark.parametrize(
    ("labels", "message"), [({}, "labels for .* power"), ({"power": (1,)}, r"declared as \(2, 1\)")]
)
def test_a_probe_that_is_declared_wrongly_is_refused_at_once(labels, message, tables, monkeypatch):
    monkeypatch.setattr(Position, "labels", labels)
    with pytest.raises(kz.InputError, match=message):
        simulate(10**12)


def test_a_probe_that_no_file_could_name_is_refused_before_the_run(monkeypatch):
    monkeypatch.setitem(assembly.STARTS, LoneParticle, LoneStart)
    with pytest.raises(kz.InputError, match="position.*PROBES"):
        simulate(20_000)
