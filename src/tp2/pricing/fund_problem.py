"""A pension fund as a problem for the backward pass."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tp2._core.pricing import outlook, paths
from tp2._frozen import Floats, Integers
from tp2.pricing.controls import Controls
from tp2.pricing.fund_arrays import FundArrays, asset_rows
from tp2.pricing.problem import Outcomes, Workspace
from tp2.pricing.sampling import Purpose, Sampler
from tp2.pricing.tilt import Tilt

FEATURES, COMMON_SHOCKS = 7, 8
# Floors and caps bend the price along the year's inflation, implied inflation and real rates. So
# the secondary points are turned to put these on the best Sobol dimensions, and they are stretched.
_STRETCH = (1.25, 1.22, 1.1, 1.0, 1.0, 1.0, 1.0, 1.0)
# How many of those dimensions are treated as bent, from so many points up.
_BENT = {128: 3, 64: 2, 0: 0}
# Today has one node, and gives the hedge, so it can afford and needs many more points.
_POINTS_TODAY = 1024
# The regression spends most where most is at stake. While at least this share of the value is left,
# it takes this multiple of the points; but it never cuts them below the fewest.
_EFFORT = ((0.12, 4), (0.03, 2), (0.002, 1), (0.0, 0.5))
_FEWEST_POINTS = 32
# Too few points leave a bias, and too few nodes only noise. So it has this many nodes for each
# primary path, but does not cut them below the fewest.
_NODES, _FEWEST_NODES = 5 / 12, 80
# This share of the nodes are on tilted paths, which are simulated beside the primary ones.
_TILTED = 0.8
# The pot-years that are simulated between returns to Python, which can then hear an interruption.
_POT_YEARS_AT_ONCE = 50_000_000


@dataclass(frozen=True)
class FundProblem:
    """A fund's arrays, and the controls that say how it is simulated."""

    arrays: FundArrays
    controls: Controls

    @property
    def steps(self) -> int:
        return self.arrays.years

    @cached_property
    def assets(self) -> Floats:
        """(assets, 8) each hedge asset's six exposures, beta and convexity."""
        return asset_rows(self.arrays.economy, self.controls.hedge_assets)

    @cached_property
    def widths(self) -> tuple[Integers, Integers]:
        """The fields of each year's record, and of its state if that is kept."""
        records, states, _ = paths.sizes(self.arrays.layout)
        return records, states * (self.controls.method != "regression")

    @cached_property
    def path_size(self) -> int:
        return int(np.sum(self.widths)) + COMMON_SHOCKS * self.steps + len(self.arrays.own.rows)

    @property
    def point_size(self) -> int:
        if self.controls.method == "regression":
            return FEATURES + 4
        return FEATURES + 6 + len(self.controls.hedge_assets) + len(self.arrays.layout.order)

    def scratch_bytes(self, threads: int) -> int:
        layout, sizes = self.arrays.layout, (self.controls.primary, self.sizes[0][1])
        ahead = outlook.scratch_size(layout, len(self.assets), *sizes)
        return 8 * threads * (paths.sizes(layout)[2] + ahead)

    @cached_property
    def sizes(self) -> list[tuple[int, int]]:
        """The nodes and the secondary points of each step."""
        nodes, points, method = self.controls.primary, self.controls.secondary, self.controls.method
        sizes = [(nodes, points)] * self.steps
        if method == "regression":
            nodes = max(int(nodes * _NODES), min(nodes, _FEWEST_NODES))
            levels = [max(int(points * times), min(points, _FEWEST_POINTS)) for _, times in _EFFORT]
            passed = self.arrays.value_left[:, None] < [left for left, _ in _EFFORT]
            sizes = [(nodes, levels[level]) for level in passed.sum(axis=1).tolist()]
        return [(1, max(sizes[0][1], _POINTS_TODAY * (method != "published"))), *sizes[1:]]

    @cached_property
    def tilt(self) -> Tilt:
        """How the paths of the nodes are drawn. Only the regression tilts any."""
        nodes, rewarded = self.sizes[-1][0], self.controls.rule != "expected"
        count = int(nodes * _TILTED) * (self.controls.method == "regression")
        return Tilt.of(self.arrays.economy, self._turn.T[:3], count, nodes, rewarded)

    def shock_count(self, step: int) -> int:
        """The common shocks of a year, and its own ones."""
        first_own = self.arrays.layout.first_own
        return int(COMMON_SHOCKS + first_own[step + 1] - first_own[step])

    def secondary_shocks(self, step: int) -> int:
        """Those of a secondary point. The regression pools the own shocks with the general one."""
        return COMMON_SHOCKS if self.controls.method == "regression" else self.shock_count(step)

    @cached_property
    def _turn(self) -> Floats:
        """From the Sobol dimensions of the secondary points to the common shocks."""
        dynamics = self.arrays.economy.dynamics()
        real, nominal = dynamics.index_linked.exposure, dynamics.conventional.exposure
        implied = nominal - nominal[0] - real
        directions = [nominal[0], implied[10], real[20], implied[1], dynamics.equity.exposure[0]]
        turn = np.eye(COMMON_SHOCKS)
        turn[:6, :6] = np.linalg.qr(np.transpose(directions), mode="complete").Q
        return np.ascontiguousarray(turn[:, [0, 1, 2, 6, 3, 4, 5, 7]])

    def matched_points(
        self, sampler: Sampler, steps: int | range, dimensions: int
    ) -> tuple[Floats, Floats]:
        """The secondary shocks and weights of a step, or of some that are of one size."""
        count = self.sizes[steps.start if isinstance(steps, range) else steps][1]
        bent = next(bent for fewest, bent in _BENT.items() if count >= fewest)
        return sampler.matched(steps, dimensions, count, _STRETCH, bent, self._turn)

    def simulate(self, sampler: Sampler, workspace: Workspace) -> FundTree:
        nodes = np.array([nodes for nodes, _ in self.sizes])
        return FundTree(self, sampler, workspace, Purpose.PRIMARY, self.controls.primary, nodes)


@dataclass(frozen=True, eq=False)
class Points:
    """A step's secondary shocks (scrambles, shocks, points), and their weights."""

    shocks: Floats
    weights: Floats
    correction: float = 1.0

    @classmethod
    def plain(cls, shocks: Floats) -> Points:
        """Equally weighted points, whose covariances divide by one less than their number."""
        scrambles, _, count = shocks.shape
        return cls(shocks, np.full((scrambles, count), 1 / count), count / (count - 1))

    def returns(self, assets: Floats) -> Floats:
        """(scrambles, 1, assets, points) what the shocks multiply each asset's return by."""
        logs: Floats = np.einsum("ai,rij->raj", assets[:, :6], self.shocks[:, :6], order="C")
        return np.exp(logs)[:, None]


class FundTree:
    """`count` real-world paths of a fund and its economy, after any tilted ones.

    The first `nodes` paths in each year have a record.

    Attributes:
        records, record_at: What the secondary points need of each node, and where each year begins.
        payments: (scrambles, paths, dates) all that is paid at each date, but not on tilted paths.
    """

    def __init__(
        self,
        problem: FundProblem,
        sampler: Sampler,
        workspace: Workspace,
        purpose: Purpose,
        count: int,
        nodes: Integers,
    ) -> None:
        self._problem, self._sampler, self._workspace = problem, sampler, workspace
        self._latest: tuple[int, Points, Floats] | None = None
        tilt = problem.tilt
        self._tilted = tilt.count * (purpose is Purpose.PRIMARY)
        count += self._tilted
        self._nodes, self._common, self._own = nodes, *self._draw(purpose, count)
        scrambles, layout, tile = len(sampler.scrambles), problem.arrays.layout, paths.TILE
        tiles, recorded = -(-count // tile), -(-nodes // tile)
        self.record_at = np.append(0, np.cumsum(problem.widths[0] * recorded * tile))
        self._state_at = np.append(0, np.cumsum(problem.widths[1] * tiles * tile))
        self.records = workspace.array("records", scrambles, self.record_at[-1])
        self._states = workspace.array("states", scrambles, self._state_at[-1])
        payments = np.empty((scrambles, problem.steps + 1, count))
        work = scrambles * tile * (len(layout.rates) + 2 * layout.terms * problem.steps)
        at_once = max(_POT_YEARS_AT_ONCE // work, 1) * sampler.threads
        for first in range(0, tiles, at_once):
            paths.walk(
                layout, self._common, self._own, tilt.vectors, self._tilted / tilt.nodes, recorded,
                self.record_at, self._state_at, self.records,
                self._states if self._states.size else None, payments,
                range(first, min(first + at_once, tiles)), sampler.threads,
            )  # fmt: skip
        payments[:, 0] += problem.arrays.due_today
        self.payments = payments[..., self._tilted :].transpose(0, 2, 1)

    def _draw(self, purpose: Purpose, count: int) -> tuple[Floats, Floats]:
        """The common shocks (scrambles, years, shocks, paths), and the own ones of every year."""
        problem, sampler = self._problem, self._sampler
        steps, owns = range(problem.steps), range(len(problem.arrays.own.rows))
        if problem.controls.method == "regression":
            # The own shocks are many and each matters little, so each is only stratified.
            own = sampler.normals(Purpose[f"{purpose.name}_OWN"], owns, 1, count)[:, :, 0]
            common = sampler.normals(purpose, steps, COMMON_SHOCKS, count - self._tilted)
            if self._tilted:
                common = np.concatenate([problem.tilt.shocks(sampler, len(steps)), common], axis=3)
            return common, own
        years = [sampler.normals(purpose, n, problem.shock_count(n), count) for n in steps]
        common = np.stack([shocks[:, :COMMON_SHOCKS] for shocks in years], axis=1)
        return common, np.concatenate([shocks[:, COMMON_SHOCKS:] for shocks in years], axis=1)

    def shocks(self, date: int) -> Floats:
        """(scrambles, shocks, paths): what moved each path through the year from `date`."""
        first, last = self._problem.arrays.layout.first_own[date : date + 2]
        return np.concatenate([self._common[:, date], self._own[:, first:last]], axis=1)

    def _tiles(self, store: Floats, starts: Integers, width: int, date: int) -> Floats:
        """(scrambles, tiles, fields, paths of a tile)."""
        return store[:, starts[date] : starts[date + 1]].reshape(len(store), -1, width, paths.TILE)

    def _records(self, date: int) -> Floats:
        return self._tiles(self.records, self.record_at, self._problem.widths[0][date], date)

    def _fields(self, date: int, fields: slice) -> Floats:
        """(scrambles, nodes, fields)."""
        tiles = self._records(date)[:, :, fields].swapaxes(2, 3)
        return tiles.reshape(len(tiles), -1, tiles.shape[3])[:, : self._nodes[date]]

    def field(self, date: int, name: str) -> Floats:
        """(scrambles, nodes) one of their `paths.FIELDS`, such as "rate" or "proxy"."""
        place = paths.FIELDS[name]
        return self._fields(date, slice(place, place + 1))[..., 0]

    def ladder_values(self, date: int) -> Floats:
        """(scrambles, paths) what each path's ladder is worth at the end of the year."""
        layout = self._problem.arrays.layout
        exposures = layout.bonds[: layout.curves, layout.grid[: layout.rungs[date]], :6].reshape(
            -1, 6
        )
        gains = np.exp(np.einsum("ai,rip->rpa", exposures, self._common[:, date, :6]))
        return np.asarray((self._fields(date, slice(-len(exposures), None)) * gains).sum(axis=2))

    def points(self, step: int) -> Points:
        """The secondary points of a step."""
        problem = self._problem
        if problem.controls.method == "published":
            dimensions, count = problem.shock_count(0), problem.sizes[step][1]
            shocks = self._sampler.normals(Purpose.SECONDARY, 0, dimensions, count)
            return Points.plain(np.ascontiguousarray(shocks[:, : problem.shock_count(step)]))
        return Points(*problem.matched_points(self._sampler, step, problem.secondary_shocks(step)))

    def outcomes(self, step: int, nodes: slice) -> Outcomes:
        if self._latest is None or self._latest[0] != step:
            points = self.points(step)
            self._latest = step, points, points.returns(self._problem.assets)
        _, points, returns = self._latest
        matched = self._problem.controls.rule == "matched"
        return self._outcomes(step, nodes, points, self._problem.assets, returns, matched)

    def outcomes_today(self, points: Points, assets: Floats) -> Outcomes:
        """Today's outcomes, with the ladder, at the caller's own points and for its own assets."""
        return self._outcomes(0, slice(1), points, assets, points.returns(assets), True)

    def _return_scale(self, rate: Floats, assets: Floats) -> Floats:
        drift = np.multiply.outer(self._problem.arrays.economy.reward(rate), assets[:, 6])
        return np.asarray(np.exp(drift + rate[..., None] - assets[:, 7]))

    def _outcomes(
        self,
        step: int,
        nodes: slice,
        points: Points,
        assets: Floats,
        returns: Floats,
        matched: bool,
    ) -> Outcomes:
        problem, workspace, threads = self._problem, self._workspace, self._sampler.threads
        layout, method, first = problem.arrays.layout, problem.controls.method, nodes.start or 0
        own = {
            name: np.ascontiguousarray(self.field(step, name)[:, nodes]) for name in paths.FIELDS
        }
        shape = (*own["rate"].shape, points.weights.shape[1])
        coordinates = np.ascontiguousarray(self._fields(step, slice(FEATURES))[:, nodes])
        features = workspace.array("features", *shape[:2], FEATURES, shape[2])
        ahead, published = workspace.array("ahead", 3, *shape), method == "published"
        if matched or method == "regression":
            records = self._records(step)
            outlook.look_ahead(
                layout, step, records, first, points.shocks, features, ahead, threads
            )
        if method != "regression":
            picked = problem.arrays.places_in_state(problem.controls.hedge_assets)
            now, later = len(picked) + 1 + layout.live[step : step + 2]
            coordinates = np.empty((*shape[:2], now))
            features = workspace.array("coordinates", *shape[:2], later, shape[2])
            states = self._tiles(self._states, self._state_at, problem.widths[1][step], step)
            paths.branch(
                layout, step, states, first, points.shocks, picked, coordinates, features, ahead[1],
                None if published else ahead[0], threads,
            )  # fmt: skip
        return Outcomes(
            coordinates=coordinates,
            proxy=None if published else own["proxy"],
            paid_now=own["paid_now"] + (0.0 if step else problem.arrays.due_today),
            growth=np.exp(own["rate"]),
            ladder_price=own["ladder_price"] if matched else None,
            next_coordinates=features,
            next_proxy=None if published else ahead[0],
            paid_next=ahead[1],
            ladder_value=ahead[2] if matched else None,
            returns=returns,
            return_scale=self._return_scale(own["rate"], assets),
            weights=points.weights,
            correction=points.correction,
        )
