"""The checked arguments that cross-validation and the bootstrap share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from skconcord._leakage import guard
from skconcord._metrics.base import check_metric
from skconcord._metrics.concordance import HarrellC
from skconcord._metrics.plan import Plan
from skconcord._model_selection.learners import Data, Learner, adapt_learners, read_learners
from skconcord._models.fitting import can_be_fitted, describe_fit
from skconcord._support.arguments import check_flag, make_generator
from skconcord._support.notes import announce
from skconcord._support.parallel import run_tasks
from skconcord._support.types import Seed

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class Study:
    learners: list[Learner]
    plan: Plan
    data: Data
    waived: bool
    notes: list[str]
    generator: np.random.Generator
    n_jobs: int | None
    progress: bool | None

    @property
    def names(self) -> list[str]:
        return [learner.name for learner in self.learners]

    @property
    def independence(self) -> str:
        return "waived" if self.waived else "checked"

    def check(self, splits: Any) -> None:
        if not self.waived:
            models = {learner.name: learner.estimator for learner in self.learners}
            verdict = guard.check_refits(models, self.data.sample, splits)
            announce(verdict.notes)
            self.notes.extend(map(str, verdict.notes))

    def seeds(self, count: int) -> list[int]:
        """Drawn before any work is shared out, so that results do not depend on ``n_jobs``."""
        return self.generator.integers(2**31, size=count).tolist()

    def run(
        self, function: Callable[..., _T], tasks: Sequence[tuple[Any, ...]], unit: str
    ) -> list[_T]:
        """Call ``function(learners, plan, data, *task)`` for each task."""
        calls = ((self.learners, self.plan, self.data, *task) for task in tasks)
        options: dict[str, Any] = {"n_jobs": self.n_jobs, "progress": self.progress}
        return list(run_tasks(function, calls, total=len(tasks), description=unit, **options))


def set_up(
    models: Mapping[str, Any],
    X: Any,
    y: Any,
    metric: Any,
    rows: dict[str, Any],
    response: Any,
    allow_resubstitution: bool,
    random_state: Seed,
    n_jobs: int | None,
    progress: bool | None,
) -> Study:
    """Check the input, and refuse models that cannot be refitted."""
    metric = check_metric(metric, HarrellC())
    learners = adapt_learners(read_learners(models, response, metric.response))
    sample = metric._read_sample(y, {}, X, rows)
    waived = check_flag("allow_resubstitution", allow_resubstitution)
    notes = [str(note) for note in guard.WAIVED.notes if waived]
    for name, estimator, _ in learners:
        if can_be_fitted(estimator):
            notes += describe_fit(name, estimator, sample, metric._option("cause"))
    if sample.entry is not None and sample.groups is None:
        notes.append("Each row counts as a subject; if some share one, pass groups=.")
    plan, generator = metric._plan(sample), make_generator(random_state)
    return Study(learners, plan, Data(sample, y), waived, notes, generator, n_jobs, progress)
