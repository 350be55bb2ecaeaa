"""The routes in this process, with no server and no database. The pricing code loads on first use."""

from typing import Any

import numpy as np

from stochrate.answers.common import Answer
from stochrate.base.encoding import has_long_columns, to_json
from stochrate.calls.caller import Body, Files, Route
from stochrate.calls.progress import progress_bar, telling_of_the_compiler
from stochrate.calls.routes import Routes


class InProcess(Routes):
    def _answer(self, route: Route, body: Body, files: Files, **manner: Any) -> Answer:
        from stochrate.operations import BY_PATH

        bar = progress_bar(wanted=manner.get("progress") if route.job else False)
        # Undefined results are NaN by design.
        with np.errstate(all="ignore"), telling_of_the_compiler(), bar as show:
            found = BY_PATH[route.path].perform(body, files, show)
        if has_long_columns(found):
            return route.answer.model_validate(found, from_attributes=True)
        return route.answer.model_validate_json(to_json(found))
