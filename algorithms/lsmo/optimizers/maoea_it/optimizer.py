"""MaOEA-IT.

Y. Sun, B. Xue, M. Zhang, G. G. Yen, "A new two-stage evolutionary algorithm for many-objective
optimization".

    initial    evaluate a uniform sample
    converge   NDWA-GA: parents by a weighted sum that changes each generation, survivors by dominance
    probe      find the variables that move a design along the front, and fix the others
    corners    search for the front's corners, which give its ideal and nadir points
    spread     map the reference lines between those points, and run one search for each
"""

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.subset import spread_subset
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.base import Optimizer, State
from lsmo.optimizers.maoea_it import ndwa, scores
from lsmo.optimizers.maoea_it.options import MaoeaItOptions
from lsmo.optimizers.maoea_it.preference import Region, leaders, tiers
from lsmo.optimizers.maoea_it.searches import Aims, Score, offspring
from lsmo.optimizers.maoea_it.subspace import PROBES, Subspace, by_variance, sweeps, trades_off
from lsmo.population import Population

_PROBE_SHARE, _CORNER_SHARE = 0.1, 0.04
"""The most of the budget that probing may take, and the share of the corners."""
_ARCHIVE_POPULATIONS = 4
_CORNER_TEAM, _LINE_TEAM = 20, 10
_GENERATIONS = 30
"""Searches have fewer children at a time, if that is what it takes to give them this many generations."""
_STALL_GAIN, _STALL_GENERATIONS = 1e-4, 3
"""The searches leave the subspace when their mean score has gained so little, so many times in a row."""


@dataclass(kw_only=True)
class MaoeaItState(State):
    """`members` are NDWA-GA's population, and later the designs that are in some search's team."""

    archive: Population
    """Non-dominated designs of the best tier; never empty once an evaluation has worked."""
    ideal: Floats
    """(n_obj,) the origin of the searches."""
    span: Floats
    """(n_obj,) the way from there to the nadir point."""
    subspace: Subspace | None = None
    teams: Ints = field(default_factory=lambda: np.empty((0, 0), np.int64))
    """(searches, size) each search's members, best first."""
    began: int = 0
    """The evaluations used before this phase of the searches."""
    stalled: int = 0
    """The generations in a row in which the searches have gained next to nothing."""


class MaoeaIt(Optimizer[MaoeaItOptions, MaoeaItState]):
    """Converges first and spreads later; for many objectives, a preference region or the nadir point."""

    options_type = MaoeaItOptions
    state_type = MaoeaItState

    def start(self) -> MaoeaItState:
        empty, n_obj = self.task.empty(), self.task.n_obj
        return MaoeaItState(members=empty, archive=empty, ideal=np.zeros(n_obj), span=np.ones(n_obj))

    def propose(self) -> Floats:
        state = self.state
        if state.phase == "initial":
            return self.initial_sample(self.options.population)
        self._advance()
        if state.phase == "converge":
            return ndwa.children(state.members, self.options.population, self.weights, self._region, self.rng)
        if state.subspace and state.phase == "probe":
            return sweeps(state.subspace.centre, self._next_probed(state.subspace))
        subspace, per_team = self._confines(), self._children_per_team()
        if subspace and self.task.used == state.began:
            return subspace.embed(self.rng.random((len(state.teams) * per_team, subspace.free.sum())))
        return offspring(state.members.x, state.teams, per_team, subspace, self.rng)

    def observe(self, batch: Population) -> None:
        state = self.state
        if state.subspace and state.phase == "probe":
            variables = self._next_probed(state.subspace)
            state.subspace.free[variables] = trades_off(batch)
            state.subspace.probed += len(variables)
        designs = batch if batch.ok.all() else batch[batch.ok]
        if self._searching:
            state.stalled = self._count_stall(self._select_teams(designs))
        elif len(designs):
            self.inject(designs)
        if state.phase == "initial" and len(state.members):
            state.phase = "converge"

    def inject(self, designs: Population) -> None:
        self._archive(designs)
        if self._searching:
            self._select_teams(designs)
        else:
            self._survive(designs)

    def population(self) -> Population:
        """The best non-dominated design of each search; before the searches, a spread of the archive."""
        state, size = self.state, self.options.population
        if not len(state.members):
            return state.members
        f, violation = state.members.pooled_scores(state.archive)
        rows = leaders(f, violation, self._region)
        if state.phase == "corners" and self.options.goal == "nadir":
            return state.members.pooled_rows(state.archive, rows[self._corner_aims().winners(f[rows])])
        if self._region:
            rows = self._region.within(f, rows)
        if state.phase == "spread":
            best = self._line_aims().winners(f[rows])
            if len(best) < size:  # lines that miss the front share their winners
                others = np.delete(np.arange(len(rows)), best)
                best = np.union1d(best, others[spread_subset(f[rows[others]], size - len(best))])
        else:
            best = spread_subset(f[rows], size)
        return state.members.pooled_rows(state.archive, rows[best])

    def describe(self) -> str:
        state, subspace = self.state, self._confines()
        if not self._searching:
            return {
                "initial": "evaluating the first sample",
                "converge": "converging on the front",
                "probe": "finding the variables that move along the front",
            }[state.phase]
        what = "finding the front's corners"
        if state.phase == "spread":
            what = f"searching along {len(self.weights)} lines"
        share = f"{subspace.free.sum():,} of {self.task.n_var:,}" if subspace else "all"
        what += f" in {share} variables"
        if self._region and self._region.shortfall(state.members.f).all():
            return f"{what}; no design is as good as the preference"
        if self.options.goal == "nadir":
            nadir = self._nadir() * self.task.signs
            return f"{what}; the nadir point so far is ({', '.join(f'{value:.4g}' for value in nadir)})"
        return what

    # The schedule

    def _advance(self) -> None:
        state, task = self.state, self.task
        if task.progress < self.options.first_stage:
            if state.phase != "converge":  # the study was extended
                self._archive(state.members)
                self._survive(state.archive)
                state.phase, state.subspace = "converge", None
            return
        if state.phase == "converge":
            self._learn_subspace()
        if state.subspace and state.phase == "probe" and state.subspace.probed == task.n_var:
            state.ideal = state.archive.f.min(axis=0)
            span = np.ptp(state.archive.f, axis=0)
            state.span = np.where(span > 0, span, nonzero(np.ptp(state.members.f, axis=0)))
            self._begin("corners")
        elif state.phase == "corners" and task.used >= self._phase_end() and self.options.goal == "front":
            self._archive(state.members)
            self._map_lines()
            self._begin("spread")
        elif state.phase == "spread" and self.options.score == "distance":
            self._map_lines()

    def _begin(self, phase: str) -> None:
        state = self.state
        state.phase, state.began, state.stalled = phase, self.task.used, 0
        state.teams = np.empty((0, 0), np.int64)
        self._select_teams(state.archive)

    def _phase_end(self) -> float:
        if self.state.phase == "corners" and self.options.goal == "front":
            return self.state.began + _CORNER_SHARE * self.task.budget
        return self.task.budget

    # NDWA-GA (Algorithm 2)

    def _survive(self, designs: Population) -> None:
        state = self.state
        state.members = ndwa.survivors(
            state.members, designs, self.options.population, self._region, self.rng
        )

    def _archive(self, designs: Population) -> None:
        capacity = min(_ARCHIVE_POPULATIONS * self.options.population, self.most_rows)
        self.state.archive = ndwa.archived(self.state.archive, designs, capacity, self._region, self.rng)

    # The subspace (Algorithm 3)

    def _learn_subspace(self) -> None:
        """Go by the variance, which the probes then overrule if they are wanted and affordable."""
        x, task = self.state.archive.x, self.task
        probing = self.options.subspace == "probe" and PROBES * task.n_var <= _PROBE_SHARE * task.budget
        free = by_variance(x, task.n_obj - 1)
        self.state.subspace = Subspace(np.median(x, axis=0), free, 0 if probing else task.n_var)
        self.state.phase = "probe"

    def _next_probed(self, subspace: Subspace) -> Ints:
        return np.arange(subspace.probed, self.task.n_var)[: max(1, self.most_rows // PROBES)]

    def _confines(self) -> Subspace | None:
        """The subspace, unless it is empty or the searches have got all that they can from it."""
        subspace = self.state.subspace
        if subspace and subspace.free.any() and self.state.stalled < _STALL_GENERATIONS:
            return subspace
        return None

    def _count_stall(self, gained: bool) -> int:
        """The new `stalled`. Searches by cosine never stall: freed variables would drift off the front."""
        if self.state.stalled >= _STALL_GENERATIONS or self.options.score == "cosine":
            return self.state.stalled
        return 0 if gained else self.state.stalled + 1

    # The searches (Algorithms 4 and 5)

    def _aims(self) -> Aims:
        """The paper has one kind of search at a time. By distance, each phase has a second that helps."""
        by_angle, corners = self.options.score == "cosine", self._corner_aims()
        helpers: list[tuple[Score, Floats]]
        if self.state.phase == "corners":
            # Searches by angle feel a corner from afar, and hand it to those that can judge it.
            main, helpers = corners, [(scores.cosine, np.eye(self.task.n_obj))]
        else:
            # The corners go on moving as long as the front does.
            main, helpers = self._line_aims(), corners.kinds
        return main if by_angle else replace(main, kinds=[*main.kinds, *helpers])

    def _line_aims(self) -> Aims:
        state = self.state
        origin, span = state.ideal, state.span
        if region := self._region:
            origin = np.maximum(origin, region.best)
            span = state.ideal + span - origin
            span = np.where(span > 0, span, np.minimum(state.span, region.worst - region.best))
        score = scores.cosine if self.options.score == "cosine" else scores.distance
        return Aims([(score, self.weights)], origin, span)

    def _corner_aims(self) -> Aims:
        state, n_obj = self.state, self.task.n_obj
        if self.options.score == "cosine":
            return Aims([(scores.cosine, np.eye(n_obj))], state.ideal, state.span)
        return Aims([(scores.corner, scores.corner_objectives(n_obj))], state.ideal, state.span)

    def _select_teams(self, designs: Population) -> bool:
        """Offer the designs to every search. Returns whether the searches' best have gained much."""
        state = self.state
        f, violation = state.members.pooled_scores(designs)
        tier = tiers(f, violation, self._region)
        # Designs that are less infeasible than all before them make the old ideal point void.
        outclassed = bool(tier[: len(state.members)].all())
        state.ideal = np.minimum(np.inf if outclassed else state.ideal, f[tier == 0].min(axis=0))
        # A team of copies could not cross.
        distinct = np.unique(np.column_stack([f, tier]), axis=0, return_index=True)[1]
        aims = self._aims()
        teams = distinct[aims.teams(f[distinct], tier[distinct], self._team_size(len(aims)))]
        gain = np.inf
        if len(state.teams) and not outclassed:
            gain = aims.mean_score(f[state.teams[:, 0]]) - aims.mean_score(f[teams[:, 0]])
        kept = np.unique(teams)
        state.members, state.teams = state.members.pooled_rows(designs, kept), np.searchsorted(kept, teams)
        return gain > _STALL_GAIN

    def _nadir(self) -> Floats:
        """(n_obj,) the worst values of the corners found so far."""
        f, violation = self.state.members.pooled_scores(self.state.archive)
        f = f[leaders(f, violation, self._region)]
        nadir: Floats = f[self._corner_aims().winners(f)].max(axis=0)
        return nadir

    def _map_lines(self) -> None:
        """Stretch the lines to the nadir point, except in an objective in which the corners do not differ."""
        state = self.state
        span = self._nadir() - state.ideal
        state.span = np.where(span > 0, span, state.span)

    def _team_size(self, searches: int) -> int:
        wanted = _CORNER_TEAM if self.state.phase == "corners" else _LINE_TEAM
        return max(2, min(wanted, self.most_rows // searches))

    def _children_per_team(self) -> int:
        searches = len(self.state.teams)
        affordable = int(self._phase_end() - self.state.began) // (searches * _GENERATIONS)
        return max(1, min(affordable, self._team_size(searches), self.most_rows // searches))

    @property
    def _searching(self) -> bool:
        return self.state.phase in ("corners", "spread")

    @functools.cached_property
    def _region(self) -> Region | None:
        ranges = self.options.preference
        return None if ranges is None else Region.from_ranges(ranges, self.task.signs)
