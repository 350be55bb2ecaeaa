from stochrate.base.errors import StochrateError


class JobNotFoundError(StochrateError):
    code = "job_not_found"


class IdempotencyConflictError(StochrateError):
    code = "idempotency_conflict"


class QueueFullError(StochrateError):
    code = "queue_full"


class DatabaseUnavailableError(StochrateError):
    code = "database_unavailable"
