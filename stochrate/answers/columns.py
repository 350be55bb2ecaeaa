"""Columns of numbers: lists with nulls in JSON, and NumPy arrays with NaN in Python."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, GetCoreSchemaHandler, GetJsonSchemaHandler, PlainSerializer
from pydantic_core import CoreSchema, core_schema

DataFrame: TypeAlias = Any
"""pandas is optional, so its types are not needed to check a program."""


def _array(given: Any) -> NDArray[np.float64]:
    column = np.array(given, dtype=float)
    column[np.isinf(column)] = np.nan
    return column


def _listed(column: NDArray[np.float64] | None) -> Any:
    if column is None:
        return None
    return np.where(np.isnan(column), np.array(None), column).tolist()


@dataclass(frozen=True)
class _AsArray:
    json_type: Any

    def __get_pydantic_core_schema__(self, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            _array,
            serialization=core_schema.plain_serializer_function_ser_schema(_listed),
            metadata={"json_type": handler.generate_schema(self.json_type)},
        )

    def __get_pydantic_json_schema__(self, own: CoreSchema, handler: GetJsonSchemaHandler) -> Any:
        return handler(own["metadata"]["json_type"])


def _at_the_leaves(tree: Any, convert: Any) -> Any:
    if isinstance(tree, dict):
        return {key: _at_the_leaves(part, convert) for key, part in tree.items()}
    if isinstance(tree, list) and tree and isinstance(tree[0], dict):
        return [_at_the_leaves(part, convert) for part in tree]
    return convert(tree)


Column = Annotated[NDArray[np.float64], _AsArray(list[float])]
GappyColumn = Annotated[NDArray[np.float64], _AsArray(list[float | None])]
Matrix = Annotated[NDArray[np.float64], _AsArray(list[list[float]])]
GappyMatrix = Annotated[NDArray[np.float64], _AsArray(list[list[float | None]])]
ColumnTree = Annotated[
    dict[str, Any],
    AfterValidator(lambda tree: _at_the_leaves(tree, _array)),
    PlainSerializer(lambda tree: _at_the_leaves(tree, _listed), return_type=dict[str, Any]),
]


def data_frame(data: Any, index: Any = None) -> DataFrame:
    try:
        import pandas as pd  # noqa: PLC0415
    except ImportError as error:
        raise ImportError("to_pandas() needs pandas: pip install pandas") from error
    return pd.DataFrame(data, index=index)
