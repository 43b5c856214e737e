"""Maps and flows behind one interface: `forms(centre, radius, slopes)` and `obstacle(centre, radius)`."""

from ..problem.spec import Config
from .flows import Flow
from .maps import Map

Dynamics = Map | Flow


def dynamics_of(config: Config) -> Dynamics:
    system = config.system
    return Map.of(system) if system.period is None else Flow.of(system, config.integrator)
