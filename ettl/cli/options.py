"""The arguments and options of the commands."""

import functools
import inspect
import os
import shlex
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ettl.diagnostics import error

if TYPE_CHECKING:
    from ettl.api.comparing.scenarios import Question
    from ettl.api.project import Project
    from ettl.reading import OnRead
    from ettl.solve import Settings


def argument(name: str, help: str) -> Any:
    # Files are judged where they are read, with a better message than Typer's.
    return Argument(metavar=name, help=help, show_default=False, readable=False)


def option(flag: str, value: str | None, help: str) -> Any:
    return Option(flag, metavar=value, help=help, show_default=False, readable=False)


Model = Annotated[Path, argument("MODEL", "A .ettl file.")]
Timetable = Annotated[Path, argument("TIMETABLE", "A folder that --out wrote, or one table.")]
Format = Annotated[
    str,
    argument("FORMAT", "fet, toronto, itc2007-exam, itc2007-course, itc2007-enrolment or itc2019."),
]

Data = Annotated[Path | None, option("--data", "DIR", "Read the tables from this folder.")]
Set = Annotated[list[str] | None, option("--set", "NAME=VALUE", "Override a param. Repeatable.")]
Skip = Annotated[list[str] | None, option("--skip", "RULE", "Leave a rule out. Repeatable.")]
Soften = Annotated[
    list[str] | None,
    option("--soften", "RULE", "Make a hard rule soft, above all other soft rules. Repeatable."),
]
Json = Annotated[bool, option("--json", None, "Print one JSON object.")]

Out = Annotated[
    Path | None,
    option("--out", "DIR", "Write the tables, web page, workbook and calendars here."),
]
Calendars = Annotated[
    bool, option("--calendars", None, "With --out, also write a calendar for each `per` value.")
]

Solver = Annotated[
    str, option("--solver", "NAME", "auto (the default), search, or one from `ettl solvers`.")
]
TimeLimit = Annotated[
    float | None, option("--time-limit", "SECONDS", "For the whole command. Default: 60.")
]
Workers = Annotated[int | None, option("--workers", "N", "Default: one for each processor.")]
Seed = Annotated[int, option("--seed", "N", "For the random choices. Default: 0.")]
Moves = Annotated[
    int | None,
    option(
        "--moves",
        "N",
        "Search for N steps, with no default time limit. With one worker, a run repeats exactly.",
    ),
]
From = Annotated[
    Path | None, option("--from", "TIMETABLE", "Change this timetable as little as possible.")
]
MaxMoves = Annotated[
    int | None,
    option("--max-moves", "N", "With --from, move up to N items in return for a lower cost."),
]
Start = Annotated[
    Path | None, option("--start", "TIMETABLE", "Start from this timetable, and move freely.")
]
Alternatives = Annotated[
    int | None,
    option("--alternatives", "N", "Find the N best timetables, as unlike each other as can be."),
]
Pin = Annotated[
    Path | None,
    option("--pin", "TABLE", "Hold the decisions that this table lists. A blank cell is free."),
]


@dataclass(frozen=True)
class Reading:
    """A model, and the options that every command takes with one."""

    model: Model
    data: Data = None
    settings: Set = None
    skip: Skip = None
    soften: Soften = None
    json: Json = False

    def open(self, on_read: "OnRead | None" = None) -> "Project":
        from ettl.api.project import Project

        settings = dict(map(_setting, self.settings or ()))
        return Project.open(
            self.model, self.data, settings, self.skip or (), self.soften or (), on_read
        )

    def words(self) -> list[str]:
        """The model and these options, as words of a command line."""
        given = {
            "--data": [self.data] if self.data else None,
            "--set": self.settings,
            "--skip": self.skip,
            "--soften": self.soften,
        }
        pairs = [(flag, str(value)) for flag, values in given.items() for value in values or ()]
        return [str(self.model), *(word for pair in pairs for word in pair)]


@dataclass(frozen=True)
class SolverOptions:
    """The options of the commands that solve."""

    time_limit: TimeLimit = None
    solver: Solver = "auto"
    workers: Workers = None
    seed: Seed = 0

    def settings(self, started: float, moves: int | None = None) -> "Settings":
        from ettl.solve import Settings

        return Settings(started=started, moves=moves, **vars(self))


@dataclass(frozen=True)
class Scenarios:
    """A model, and the options of `compare` that make scenarios of it."""

    model: Model
    vary: Annotated[
        list[str] | None,
        option("--vary", "NAME=VALUES", "Try a param at 10..14, or at 1,5,20. Repeatable."),
    ] = None
    data: Annotated[
        list[Path] | None, option("--data", "DIR", "Try the tables of this folder. Repeatable.")
    ] = None
    without: Annotated[
        list[str] | None, option("--without", "RULE", "Also try without this rule. Repeatable.")
    ] = None
    each_rule: Annotated[
        bool, option("--each-rule", None, "Also try without each rule in turn.")
    ] = False
    seeds: Annotated[int, option("--seeds", "N", "Solve each N times, and show the spread.")] = 1
    settings: Set = None
    skip: Skip = None
    soften: Soften = None
    json: Json = False

    def question(self) -> "Question":
        from ettl.api.comparing.scenarios import Question, read_values

        vary: dict[str, list[str]] = {}
        for text in self.vary or ():
            name, values = _setting(text, "--vary", "days=10..14")
            vary.setdefault(name, []).extend(read_values(name, values))
        return Question(
            self.model,
            self.data or [None],
            vary,
            self.without or (),
            self.each_rule,
            self.seeds,
            dict(map(_setting, self.settings or ())),
            self.skip or (),
            self.soften or (),
        )


def grouped(command: Callable[..., Any]) -> Callable[..., Any]:
    """Lets a command take a dataclass, whose fields Typer then sees as its parameters."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [
        each.replace(kind=each.KEYWORD_ONLY)
        for name in own
        for each in (members[name].values() if name in groups else [own[name]])
    ]

    @functools.wraps(command)
    def gathered(**given: Any) -> Any:
        for name, group in groups.items():
            given[name] = group(**{field: given.pop(field) for field in members[name]})
        return command(**given)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {each.name: each.annotation for each in flat}
    return gathered


def command_line(*words: object) -> str:
    """A command that can be pasted into this system's shell."""
    spelt = ["ettl", *map(str, words)]
    return subprocess.list2cmdline(spelt) if os.name == "nt" else shlex.join(spelt)


def check_calendars(calendars: bool, out: Path | None) -> None:
    if calendars and out is None:
        raise error("bad-option", "--calendars needs --out, the folder to write them in")


def _setting(text: str, flag: str = "--set", example: str = "limit=2") -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        advice = f"write NAME=VALUE, as in {flag} {example}"
        raise error("bad-option", f"{flag} {text}: this needs a name and a value", None, "", advice)
    return name.strip(), value
