"""A report with one table, which can be handed on in the usual formats."""

from typing import TYPE_CHECKING

from ..base import FilePath, checks
from .reports import Grid, Report, as_csv, as_latex, as_markdown, written

if TYPE_CHECKING:
    import pandas


class TableReport(Report):
    """Its `_table` holds numbers with all their digits, and its sections those that print."""

    def _table(self) -> Grid:
        raise NotImplementedError

    def to_markdown(self, path: FilePath | None = None) -> str:
        """The table and the text around it in Markdown.

        Parameters
        ----------
        path : str or Path, optional
            A file to write the text to as well.

        Returns
        -------
        str
            With numbers rounded as in print.

        Examples
        --------
        >>> import uncertain as un
        >>> un.Mixture([1, 3], [0, 4], [1, 2]).to_markdown().splitlines()[0]
        '| weight | mean | std |'
        """
        return written(as_markdown(self._sections()), path)

    def to_latex(self, path: FilePath | None = None) -> str:
        """The table and the text around it in LaTeX.

        Parameters
        ----------
        path : str or Path, optional
            A file to write the text to as well.

        Returns
        -------
        str
            A ``tabular`` and paragraphs, with numbers rounded as in print.

        Examples
        --------
        >>> import uncertain as un
        >>> budget = un.budget(un.normal(1, 3, name="a") + un.normal(2, 4, name="b"))
        >>> budget.to_latex().splitlines()[4].split(" & ")[:4]
        ['b', '2.0', '4.0', 'normal']
        """
        return written(as_latex(self._sections()), path)

    def to_csv(self, path: FilePath | None = None) -> str:
        """The table alone as CSV, with all digits.

        Parameters
        ----------
        path : str or Path, optional
            A file to write the text to as well.

        Returns
        -------
        str
            A header, and a line per row.

        Examples
        --------
        >>> import uncertain as un
        >>> un.Mixture([1, 3], [0, 4], [1, 2]).to_csv().splitlines()
        ['weight,mean,std', '0.25,0.0,1.0', '0.75,4.0,2.0']
        """
        return written(as_csv(self._table()), path)

    def to_dataframe(self) -> "pandas.DataFrame":
        """The table alone as a DataFrame, with all digits. Needs the ``pandas`` extra.

        Returns
        -------
        pandas.DataFrame
            With the columns of `to_csv`.

        Examples
        --------
        >>> import uncertain as un
        >>> budget = un.budget(un.normal(1, 3, name="a") + un.normal(2, 4, name="b"))
        >>> budget.to_dataframe().set_index("name")["contribution"].to_dict()
        {'b': 4.0, 'a': 3.0}
        """
        rows, header = self._table()
        return checks.optional("pandas", "pandas").DataFrame(rows, columns=list(header))
