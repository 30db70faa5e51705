from dataclasses import dataclass

from gatelatch_control.developers.accounts import Developers
from gatelatch_control.developers.sessions import DeveloperSessions
from gatelatch_control.projects.keys import ApiKeys
from gatelatch_control.projects.registry import Projects
from gatelatch_control.projects.webhooks import Webhooks
from gatelatch_runtime.messaging.bus import Bus


@dataclass(frozen=True)
class Control:
    """The use cases that routes and calls share."""

    bus: Bus
    developers: Developers
    sessions: DeveloperSessions
    projects: Projects
    keys: ApiKeys
    webhooks: Webhooks
