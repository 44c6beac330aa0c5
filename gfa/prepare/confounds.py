"""From a table of confounds to a numeric design matrix.

Numbers are standardised. A category becomes one centred indicator for each level. A missing
value, or a level that was not seen in learning, is zero: the average subject.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gfa.arrays import Floats
from gfa.errors import InputError, list_some
from gfa.prepare.normal_scores import NormalScores


@dataclass(frozen=True)
class ConfoundDesign:
    numeric: list[str]
    levels: dict[str, list[str]]
    normal_scores: NormalScores | None
    mean: Floats  # of each numeric confound
    scale: Floats
    squared: np.ndarray  # which numeric confounds also enter squared
    column_mean: Floats  # of each column of the design

    @classmethod
    def learn(
        cls, table: pd.DataFrame, inverse_normal: bool = False, squares: bool = False
    ) -> "ConfoundDesign":
        numbers = table.select_dtypes("number")
        levels = {
            name: sorted(map(str, table[name].dropna().unique()))
            for name in table.columns.difference(numbers.columns, sort=False)
        }
        values, normal_scores = numbers.to_numpy(dtype=float), None
        if inverse_normal and values.size:
            normal_scores = NormalScores.learn(values)
            values = normal_scores.forward(values, slice(None))
        distinct = numbers.nunique().to_numpy()
        mean = _observed_mean(values)
        scale = np.where(distinct > 1, np.sqrt(_observed_mean((values - mean) ** 2)), np.inf)
        squared = (distinct > 2) & squares
        learned = (list(numbers.columns), levels, normal_scores, mean, scale, squared)
        uncentred = cls(*learned, column_mean=np.empty(0))._columns(table)
        return cls(*learned, column_mean=_observed_mean(uncentred))

    @property
    def names(self) -> list[str]:
        return [*self.numeric, *self.levels]

    def matrix(self, table: pd.DataFrame) -> Floats:
        """Subjects × (1 + columns): an intercept, then the centred confounds."""
        absent = [name for name in self.names if name not in table.columns]
        if absent:
            raise InputError(f"The confounds lack these of the model's: {list_some(absent)}.")
        centred = np.nan_to_num(self._columns(table) - self.column_mean)
        return np.column_stack([np.ones(len(table)), centred])

    def unseen_levels(self, table: pd.DataFrame) -> dict[str, list[str]]:
        unseen = {
            name: sorted(set(map(str, table[name].dropna())) - set(levels))
            for name, levels in self.levels.items()
        }
        return {name: levels for name, levels in unseen.items() if levels}

    def _columns(self, table: pd.DataFrame) -> Floats:
        values = table[self.numeric].to_numpy(dtype=float, na_value=np.nan)
        if self.normal_scores:
            values = self.normal_scores.forward(values, slice(None))
        values = np.nan_to_num((values - self.mean) / self.scale)
        columns = [values, values[:, self.squared] ** 2]
        for name, levels in self.levels.items():
            text = table[name].astype(object).map(str, na_action="ignore")
            codes = pd.Index(levels, dtype=object).get_indexer(text)[:, None]
            columns.append(np.where(codes < 0, np.nan, codes == np.arange(len(levels))))
        return np.hstack(columns)


def _observed_mean(values: Floats) -> Floats:
    return np.nansum(values, axis=0) / np.maximum(np.sum(~np.isnan(values), axis=0), 1)
