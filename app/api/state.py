"""What one running API process holds."""

import threading

from starlette.types import Scope

from app.api.job_desk import JobDesk
from app.api.job_watch import JobWatch
from app.api.keys import Keys
from app.api.lanes import Lanes
from app.api.metrics import Metrics
from app.api.origins import Origins
from app.api.transfers import Budget
from app.jobs.store import JobStore
from app.settings import Settings
from stochrate.base import limits


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.keys, self.origins = Keys(settings.api_keys), Origins(settings)
        self.lanes = Lanes()
        self.bodies = Budget(limits.BODY_BYTES_IN_FLIGHT)
        self.answers = Budget(limits.ANSWER_BYTES_IN_FLIGHT)
        self.store = JobStore(settings)
        self.jobs = JobDesk(self.store)
        self.watch = JobWatch(self.jobs, self.store.notifier)
        self.metrics = Metrics(self.store, self.jobs)
        self.warmed_up = threading.Event()


def service_of(scope: Scope) -> Service:
    # Through `app.state`, the lookup would first raise an AttributeError and catch it.
    service: Service = scope["app"].state["service"]
    return service
