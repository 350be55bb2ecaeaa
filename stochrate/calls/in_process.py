"""The routes in this process, with no server and no database. The pricing code loads on first use."""

import numpy as np

from stochrate.answers.portfolio import PortfolioAnswer
from stochrate.answers.simulation import SimulationResult
from stochrate.base.encoding import has_long_columns, to_json
from stochrate.calls.progress import progress_bar
from stochrate.calls.routes import AnswerT, Body, Routes


class InProcess(Routes):
    def _answer(
        self,
        path: str,
        answer: type[AnswerT],
        body: Body | None,
        files: dict[str, bytes] | None = None,
    ) -> AnswerT:
        from stochrate.operations import perform

        # Undefined results are NaN by design.
        with np.errstate(all="ignore"):
            found = perform(path, body, files)
        if has_long_columns(found):
            return answer.model_validate(found, from_attributes=True)
        return answer.model_validate_json(to_json(found))

    def _simulate(self, body: Body, *, progress: bool | None) -> SimulationResult:
        from stochrate.service.simulation import simulate

        with np.errstate(all="ignore"), progress_bar(wanted=progress) as show:
            return SimulationResult.model_validate_json(to_json(simulate(body, show)))

    def _portfolio(
        self, body: Body, files: dict[str, bytes] | None, *, progress: bool | None
    ) -> PortfolioAnswer:
        from stochrate.operations import value_book

        with np.errstate(all="ignore"), progress_bar(wanted=progress) as show:
            return PortfolioAnswer.model_validate_json(to_json(value_book(body, files, show)))
