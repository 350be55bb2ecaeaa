"""What the answers of chains share."""

from typing import Any

from stochrate.answers.columns import DataFrame, data_frame
from stochrate.answers.common import AnswerByRow, flattened

# What a field holds if the request's `columns` leaves it out.
UNLESS_PICKED: Any = None


class ChainColumns(AnswerByRow):
    def to_pandas(self) -> DataFrame:
        """A row for each option, with dotted names such as black_scholes.bias.

        Where rows can fail one by one, `error` has the code of each that did.
        """
        columns = flattened(self)
        if hasattr(self, "errors"):
            codes = {error.row: error.code for error in self.errors}
            columns["error"] = list(map(codes.get, range(len(next(iter(columns.values()))))))
        return data_frame(columns, self._index)
