"""What a stage is given. A stage is a module with `compute(context) -> Artifact`."""

from collections.abc import Callable
from dataclasses import dataclass

from ..execution.limits import Limits
from ..execution.runner import Runner
from ..problem.spec import Config
from ..storage.artifact import Artifact


@dataclass(frozen=True)
class Context:
    config: Config
    load: Callable[[str], Artifact]  # the current artifact of an earlier stage
    runner: Runner
    limits: Limits
