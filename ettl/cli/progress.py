"""Progress on standard error: one live line in a terminal, and a sparse log anywhere else."""

from __future__ import annotations

from contextlib import suppress

from rich.live import Live
from rich.text import Text

from ettl.cli.terminal import Terminal
from ettl.cli.wording import describe_costs
from ettl.solve import Progress

FIRST_RUN = "first run: compiling the search to machine code, which is kept for later runs"
# A log gets a line no more often than the first, and no less often than the second.
BUSY_SECONDS, IDLE_SECONDS = 5.0, 60.0


class Display:
    def __init__(self, terminal: Terminal, limit: float | None) -> None:
        self._terminal, self._limit = terminal, limit
        self._activity = "reading the model and its data"
        self._news: Progress | None = None
        self._tally = ""
        self._said_first_run = False
        self._logged, self._logged_at = self._activity, 0.0
        self._live: Live | None = None

    @property
    def found(self) -> bool:
        return self._news is not None and self._news.costs is not None

    def __enter__(self) -> Display:
        console = self._terminal.errors
        if console.is_terminal and not console.is_dumb_terminal:
            self._live = Live(
                console=console, get_renderable=self._line, transient=True, redirect_stdout=False
            )
            self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            with suppress(OSError):
                self._live.stop()

    def begin(self, activity: str) -> None:
        self._activity = activity

    def tally(self, text: str) -> None:
        """Sets a text to show after the best cost."""
        self._tally = f"; {text}"

    def explaining(self) -> None:
        self._news, self._activity = None, "no timetable exists; finding the reason"
        self._log()

    def update(self, news: Progress) -> None:
        first = news.costs is not None and not self.found
        self._news, self._activity = news, news.activity
        if first:
            self._log()
        self.tick(news)

    def tick(self, news: Progress) -> None:
        """Keeps the display alive, and leaves out the costs."""
        if news.activity == "compiling machine code" and not self._said_first_run:
            self._said_first_run = True
            self._terminal.note(FIRST_RUN)
        pause = IDLE_SECONDS if self._state() == self._logged else BUSY_SECONDS
        if self._terminal.seconds >= self._logged_at + pause:
            self._log()

    def _log(self) -> None:
        if self._live is None:
            self._logged, self._logged_at = self._state(), self._terminal.seconds
            self._terminal.note(f"{self._logged_at:6.1f} s  {self._logged}")

    def _state(self) -> str:
        news = self._news
        if news is None:
            return self._activity
        if news.costs is None:
            return f"{self._activity}, no timetable yet"
        bound = "" if news.bound is None else f", bound {news.bound:,}"
        return f"best {describe_costs(news.costs)}{bound}{self._tally}"

    def _line(self) -> Text:
        limit = "" if self._limit is None else f" of {self._limit:g}"
        line = Text(no_wrap=True, overflow="ellipsis")
        line.append(f"{self._terminal.seconds:.1f} s{limit}  ", "dim").append(self._state(), "bold")
        return line.append("  Ctrl-C keeps it" if self.found else "", "dim")
