"""A history of dated losses."""

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.types import Booleans, Floats, Integers
from . import _rows as rows
from ._dates import Dates, assemble_dates, read_dates
from ._headers import Column, Request, Where, choices, plain
from ._layouts import HISTORY_LAYOUTS
from ._reading import Table
from ._repeats import REPEATS, added, event_codes, least, occurrences, settling_repeats
from ._sheet import Sheet
from ._source import Source, open_sheet

__all__ = ["EventHistory", "read_events"]


class EventHistory(Table):
    """Losses that happened, in order of date, as :func:`read_events` gives them.

    Parameters
    ----------
    dates
        The day of each event. The attribute is an array of ``datetime64[D]``.
    losses
        The loss from each, at least 0.

    Raises
    ------
    ValueError
        If a date cannot be read, a loss is negative, or the lists differ in length.

    Examples
    --------
    >>> import catlib as cl
    >>> history = cl.EventHistory(dates=["2005-08-29", "1992-08-24"], losses=[65, 16])
    >>> history
    <2 events from 1992-08-24 to 2005-08-29>
    >>> history.losses
    array([16., 65.])
    """

    dates: Dates
    losses: Floats

    def __init__(self, *, dates: ArrayLike, losses: ArrayLike) -> None:
        amounts, given = checks.array("losses", losses, at_least=0), np.asarray(dates)
        try:
            days = given.astype("datetime64[D]")
        except (TypeError, ValueError):
            days = np.array("NaT", dtype="datetime64[D]")
        # NumPy would take a number for days since 1970, "19800410" for a year, and "today" too.
        words = given.dtype.kind in "OSU" and any(
            d.strip().isalpha() for d in given.astype(str).flat
        )
        unusable = words or given.dtype.kind in "biuf" or np.ma.is_masked(dates)
        if unusable or not (days <= np.datetime64("9999-12-31")).all():
            raise ValueError(f"dates must be dates such as '1992-08-24', not {dates!r}")
        if amounts.ndim != 1 or days.shape != amounts.shape:
            raise ValueError(
                f"dates and losses must be lists of one length, not of shapes {days.shape} "
                f"and {amounts.shape}"
            )
        order = np.argsort(days, kind="stable")
        days, amounts = days[order], amounts[order]
        days.flags.writeable = amounts.flags.writeable = False
        self.dates, self.losses = days, amounts

    def __len__(self) -> int:
        return len(self.losses)

    def __repr__(self) -> str:
        count = f"{len(self):,} event{'s' * (len(self) != 1)}"
        return f"<{count} from {self.dates[0]} to {self.dates[-1]}>"


def read_events(
    source: Source,
    *,
    loss: str | None = None,
    date: str | None = None,
    event: Column = None,
    where: Where = None,
    repeats: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    bad_rows: str = "error",
) -> EventHistory:
    r"""Read a list of events, each with a date and a loss.

    Losses stay in the unit of the file.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame. A file is delimited text, which may be compressed, a
        workbook (.xlsx, .xlsb, .xls or .ods) or Parquet. It may unpack to at most 4 GB. Titles
        above the header and empty rows are passed over.
    loss, date, event
        The names of the columns, where their headers do not settle it. Case, spacing and
        punctuation do not matter. Columns of year, month and day can stand in for the date.
    where
        The rows to read, as ``{column: value}`` or ``{column: [value, ...]}``. A row must match in
        every column that is listed.
    repeats
        What it means that an event has several rows in one year: ``"add"`` if they are parts of
        one loss, which then has the earliest of their dates, or ``"separate"``.
    dayfirst
        Whether 01/02/2024 is in February. It is required only if no date in the column shows it.
    date_format
        A format for ``datetime.strptime``, ``"excel"`` for days counted from 1900, or
        ``"ordinal"`` for days counted from the year 1. Years of two digits require one;
        ``%y`` puts them between 1969 and 2068.
    sheet
        The name of the sheet, where a workbook has a table on several.
    decimal
        The decimal mark, ``"."`` or ``","``. It is required only if no number shows which it is,
        and the table is not delimited by commas, which implies a point.
    encoding
        The encoding of a text file. Unicode is recognised; other text is read as Windows-1252.
    bad_rows
        ``"error"``, or ``"drop"`` to leave out, with a warning that lists them, the rows in which
        a cell is empty, negative or unreadable.

    Returns
    -------
    EventHistory
        Its ``reading`` says how the file was read.

    Raises
    ------
    ValueError
        If the table cannot be read, or is one of results. The message names the row, the column,
        the cell and the argument that settles the matter.
    ImportError
        If the kind of file needs a package that is not installed.

    Warns
    -----
    InputWarning
        If the table could be meant in another way than it was read: a second column could play a
        role, an event is listed again, or the rows are for several layers or currencies. The
        message names the argument that settles it.
    UserWarning
        If bad rows were left out.

    Examples
    --------
    >>> import io
    >>> import catlib as cl
    >>> file = io.StringIO("Storms\n\nDate;Loss (EUR)\n26.12.1999;1.250,5\n18.01.2007;980")
    >>> history = cl.read_events(file)
    >>> history.dates
    array(['1999-12-26', '2007-01-18'], dtype='datetime64[D]')
    >>> history.losses
    array([1250.5,  980. ])
    """
    checks.choice("repeats", repeats, REPEATS)
    request = Request(
        {"loss": loss, "date": date, "event": event},
        ["year", "month", "day"] if date is None else [],
        required=["loss"],
        layouts=HISTORY_LAYOUTS,
        where=where,
    )
    table = open_sheet(
        source, request, sheet=sheet, decimal=decimal, encoding=encoding, bad_rows=bad_rows
    )
    if "date" in table:
        dates = read_dates(table, dayfirst, date_format)
    elif all(role in table for role in ("year", "month", "day")):
        dates = assemble_dates(table)
    else:
        raise ValueError(
            f"{table.place}: found no date column; name it with date=; "
            f"{choices(table.columns.header)}"
        )
    losses = table.amounts("loss")
    groups = _occurrences(table, dates, repeats)
    rows.question_columns(table)
    kept = table.kept()
    days = least(groups, dates[kept].astype(np.int64)).astype("datetime64[D]")
    return EventHistory(dates=days, losses=added(groups, losses[kept]))._with(table.finish())


def _occurrences(table: Sheet, dates: Dates, repeats: str | None) -> Integers | None:
    """Numbers the rows in use by event, if some are to be added up."""
    days, columns = dates.astype(np.int64), table.columns
    clues = [*columns.names[:1], *filter(table.varies, columns.possible_parts)]
    if "event" in table:
        column: str | int = "event"
        keys = [event_codes(table)]
        # Words under "Event" may be kinds, such as "Flood".
        kinds = plain(table.name("event")) == "event" and table.cells("event").dtype.kind == "O"
        if kinds and "event" not in columns.named:
            keys.append(days)
        elif not table.layout.event_pattern:
            keys.append(_starting_years(keys[0], dates, table.live))
    elif repeats == "add" or (clues and "event" not in columns.named):
        # Without identifiers, its date and any name tell which event a row belongs to.
        column = [*columns.names, "date" if "date" in table else "day"][0]
        keys = [days, *map(table.codes, columns.names[:1])]
    else:
        return None
    groups, again = occurrences(table, keys, repeats)
    if again.any():
        ambiguity = table.complaint(column, again, "is listed again")
        table.ambiguities.append(
            f"{ambiguity}, and each row is read as an event; {settling_repeats(table)}"
        )
    return groups


def _starting_years(events: Integers, dates: Dates, live: Booleans) -> Integers:
    """Identifiers may start again each year, but an event of December may go on into January."""
    years, months = np.divmod(dates.astype("datetime64[M]").astype(np.int64), 12)
    unfinished = {(events[row], years[row] + 1) for row in np.flatnonzero(live & (months == 11))}
    for row in np.flatnonzero(months == 0):
        years[row] -= (events[row], years[row]) in unfinished
    return np.asarray(years)
