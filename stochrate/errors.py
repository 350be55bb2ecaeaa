"""What the library raises, beside `InputError`."""

from stochrate.base.errors import StochrateError


class ServiceError(StochrateError):
    """The service could not be reached, or refused for a reason other than the input."""

    def __init__(self, code: str, detail: str, status: int | None = None) -> None:
        super().__init__(code, detail, status)
        self.code, self.detail, self.status = code, detail, status

    def __str__(self) -> str:
        return f"{self.detail} ({self.code})"


class JobError(ServiceError):
    """A job failed or was cancelled."""
