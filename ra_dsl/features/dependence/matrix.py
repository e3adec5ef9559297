"""Correlations from a file."""

from collections.abc import Iterable, Sequence

from ra_dsl.features.dependence.correlations import Matrix
from ra_dsl.model.data.source import Opened, TableFile


class FileMatrix(TableFile, Matrix):
    """A correlation matrix from a file, whose rows and columns are matched to the children by name.

    The upper or the lower half of the matrix is enough.
    """

    keyword = "matrix"
    example = 'matrix("correlations.csv")'
    positional = 1

    def load(self, file: Opened) -> tuple[object, Iterable[str]]:
        from ra_dsl.features.dependence.readers.matrix import read_matrix

        matrix = read_matrix(file.data(), self.file, self.options())
        return matrix, matrix.notes

    def labels(self) -> Sequence[str]:
        return self.loaded.names

    def entry(self, row: int, column: int) -> float:
        return float(self.loaded.values[row, column])
