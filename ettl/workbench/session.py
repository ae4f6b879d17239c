"""One run of the workbench. Every change to the timetable goes through here, one at a time."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ettl.api.project import Project
from ettl.data.timetables import Earlier
from ettl.diagnostics import Diagnostic, EttlError, error
from ettl.diagnostics.suggest import listing
from ettl.solve import Settings as Engine
from ettl.workbench import folder
from ettl.workbench.boards import Json, list_views
from ettl.workbench.draft import Edit, Step, as_changes
from ettl.workbench.inspecting import candidate
from ettl.workbench.jobs import Job, Kind, Request, Result
from ettl.workbench.naming import Changes, Setting, Spelt
from ettl.workbench.offers import Offer, holding, say_outcome, settings_for
from ettl.workbench.opening import open_draft
from ettl.workbench.panels import list_rules
from ettl.workbench.render import diagnose, diagnostic_runs
from ettl.workbench.state import Loaded, State
from ettl.workbench.watching import Watcher

MOST_MESSAGES = 20


@dataclass(frozen=True)
class Options:
    """`open` reads the model and its data. `command` is how the terminal would solve them."""

    open: Callable[[], Project]
    model: Path
    out: Path
    data: Path | None = None
    timetable: Path | None = None
    pins: Path | None = None
    engine: Engine = field(default_factory=Engine)
    calendars: bool = False
    command: str = "ettl solve MODEL"


class Session:
    """`revision` counts changes to the timetable, and `version` changes to anything on the page."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.revision = self.version = self._loads = 0
        self.offer: Offer | None = None
        self._job: Job | None = None
        self._held_moves = False
        self._lock = threading.RLock()
        self._errors: Sequence[Diagnostic] = ()
        self._watcher = Watcher(options.model, options.data)
        self._watcher.begin_reading()
        loaded = Loaded(options.open())
        folder.check(options.out, loaded, options.calendars)
        self._claim = folder.claim(options.out)
        try:
            opened = open_draft(loaded, options.out, options.timetable, options.pins)
            self._draft, self._pin_warnings = opened.draft, opened.warnings
            self.state = self._read(loaded)
            self._notices = opened.notices + _about_proposed(self.state)
        except BaseException:
            self._claim.release()
            raise

    def _read(self, loaded: Loaded) -> State:
        saved = loaded.naming.numbered(self._draft.saved).earlier
        state = State.of(loaded, self._draft.settings, saved)
        state.prepare()
        return state

    def close(self) -> None:
        with self._lock:
            job, self._job = self._job, None
            if self._draft.settings == self._draft.saved:
                self._draft.forget_journal()
        if job:
            job.abandon()
            job.join()
        self._claim.release()

    @property
    def unsaved(self) -> bool:
        return self._draft.settings != self._draft.saved or bool(self.state.proposed)

    def summary(self) -> Json:
        """All that the page always shows."""
        with self._lock:
            state, draft, offer = self.state, self._draft, self.offer
            judged, path = state.score, self.options.model.resolve()
            warnings = (*state.problem.warnings, *self._pin_warnings)
            return {
                "version": self.version,
                "revision": self.revision,
                "loads": self._loads,
                "title": path.parent.name if path.stem == "model" else path.stem,
                "out": str(self.options.out),
                "views": list_views(state.loaded),
                "rules": list_rules(state),
                "priorities": state.problem.program.priorities,
                "costs": judged and list(judged.costs),
                "broken": judged and sum(each.broken for each in judged.rules if each.rule.hard),
                "changed": len(state.changed),
                "first": state.is_first,
                "pins": len(state.pinned_items),
                "unsaved": self.unsaved,
                "written": bool(draft.written),
                "undo": draft.done[-1].label if draft.done else None,
                "redo": draft.undone[-1].label if draft.undone else None,
                "notices": self._notices,
                "errors": diagnostic_runs(self._errors[:MOST_MESSAGES]),
                "warnings": diagnostic_runs(warnings[:MOST_MESSAGES]),
                "job": self._job and self._job.to_json(),
                "offer": offer and offer.to_json(),
            }

    @property
    def busy(self) -> bool:
        return self._job is not None

    @contextmanager
    def editing(self, revision: int) -> Iterator[None]:
        """Refuses a page that has not seen the latest change, so no tab overwrites another."""
        with self._lock:
            if revision != self.revision:
                message = "the timetable has just changed elsewhere, so nothing was done"
                raise error("stale-page", message, None, "", "This page is now up to date.")
            if self._job:
                raise error("solver-running", "the solver is running", None, "", "Stop it first.")
            yield

    def move(self, item: int, values: Mapping[str, Spelt], chosen: Sequence[str]) -> None:
        state, naming = self.state, self.state.loaded.naming
        state.require_timetable()
        entry, name, edits = naming.item(item)[1], naming.name(item), {}
        for decision, (value,) in candidate(state, item, values).items():
            if np.array_equal(value, state.timetable.values[decision][entry]):
                continue
            if state.pinned[decision][entry]:
                raise error(
                    "pinned", f"the {decision} of {name} is pinned", None, "", "Unpin it first."
                )
            setting = Setting(naming.spell(naming.vars[decision], value), False)
            edits[decision] = {naming.key(decision, entry): setting}
        keys = [(each, naming.key(each, entry)) for each in chosen if each in values]
        self._commit(f"Move {name}", "person", edits, keys)

    def pin(self, item: int | None, decisions: Sequence[str] | None, pinned: bool) -> None:
        """With no item it is about every pinned item, and with no decisions about all of them."""
        state, naming = self.state, self.state.loaded.naming
        edits: dict[str, dict[str, Setting | None]] = {}
        if pinned:
            state.require_timetable()
        for each in sorted(state.pinned_items) if item is None else [item]:
            items, entry = naming.item(each)
            for var in items.vars:
                wanted = decisions is None or var.name in decisions
                if wanted and state.pinned[var.name][entry] != pinned:
                    value = naming.spell(var, state.timetable.values[var.name][entry])
                    # Without a timetable, a decision that is unpinned has no value left.
                    setting = Setting(value, pinned) if state.score else None
                    edits.setdefault(var.name, {})[naming.key(var.name, entry)] = setting
        name = "all" if item is None else naming.name(item)
        self._commit(f"{'Pin' if pinned else 'Unpin'} {name}", "person", edits)

    def step(self, direction: Literal["undo", "redo"]) -> None:
        steps = self._draft.done if direction == "undo" else self._draft.undone
        if steps:
            self._advance(direction, steps[-1].edits)

    def revert(self) -> None:
        """Goes back to the last save, in a step that can be undone."""
        gone = {name: dict.fromkeys(own) for name, own in self._draft.settings.items()}
        saved = {name: own | self._draft.saved.get(name, {}) for name, own in gone.items()}
        if edits := self._draft.edits_to(saved):
            self._advance(Step("Discard changes", "solver", edits, []), edits)

    def _commit(
        self,
        label: str,
        author: Literal["person", "solver"],
        settings: Changes,
        chosen: Sequence[tuple[str, str]] = (),
    ) -> None:
        state = self.state
        if state.proposed and self._draft.edits_to(settings):
            # The places that were proposed for new items must not shift with later changes.
            shown = state.loaded.naming.settings(state.timetable, state.pinned)
            settings = {name: {**own, **settings.get(name, {})} for name, own in shown.items()}
        if edits := self._draft.edits_to(settings):
            self._advance(Step(label, author, edits, list(chosen)), edits)

    def _advance(self, event: Step | Literal["undo", "redo"], edits: list[Edit]) -> None:
        """Makes a step, unless its timetable cannot be judged or the journal written."""
        changes = as_changes(edits, backwards=event == "undo")
        state = self.state.after(changes, self._draft.after(changes))
        self._draft.record(event)
        self._show(state)

    def _show(self, state: State, notices: Sequence[str] = ()) -> None:
        self.state, self.offer, self._notices = state, None, list(notices)
        self.revision += 1
        self.version += 1

    def dismiss(self) -> None:
        with self._lock:
            self.offer = None
            self.version += 1

    def dismiss_notices(self) -> None:
        with self._lock:
            self._notices = []
            self.version += 1

    def save(self, overwrite: bool) -> None:
        state, out = self.state, self.options.out
        state.require_timetable()
        if self._errors:
            message = "the model or its data has errors, so nothing was saved"
            raise error("model-has-errors", message, None, "", "Your work is kept meanwhile.")
        if not overwrite and folder.digest_folder(out) not in ("", self._draft.written):
            message = f"{out} holds a timetable or pins that this workbench did not put there"
            raise error("folder-changed", message)
        settings = state.loaded.naming.settings(state.timetable, state.pinned)
        try:
            warnings = folder.save(out, state, self.options.calendars, self.options.timetable)
        finally:
            # Half of a failed save is this workbench's own work too.
            if not overwrite:
                self._draft.written = folder.digest_folder(out)
        self._draft.mark_saved(settings, folder.digest_folder(out))
        self._show(replace(state, saved=Earlier(state.timetable, ()), proposed=()))
        self._notices = [f"Saved, but {each.message}." for each in warnings]

    def reload_if_changed(self) -> None:
        """Keeps the last model that worked for as long as the new one has errors."""
        if not (changed := self._watcher.changed()):
            return
        self._watcher.begin_reading()
        try:
            loaded = Loaded(self.options.open())
            with self._lock:
                state, self._errors = self._read(loaded), ()
                names = listing(path.name for path in changed if not path.is_dir())
                notices = [f"Reloaded, because {names or 'a file'} changed."]
                if job := self._job:
                    self._job = None
                    job.abandon()
                    notices.append("The solver was stopped, because it had the earlier rules.")
                self._loads += 1
                self._show(state, notices + _about_proposed(state))
            self._watcher.forget_folders()
        except EttlError as fault:
            self._watcher.note_errors(fault.diagnostics)
            self.fail([each for each in fault.diagnostics if each.severity == "error"])

    def fail(self, errors: Sequence[Diagnostic]) -> None:
        with self._lock:
            self._errors = errors
            self.version += 1

    def start(self, mend: bool, keep_moves: bool = True) -> None:
        """Starts a job. Mend also holds the moves made by hand, or it would undo them."""
        state, options = self.state, self.options
        kind: Kind = "solve" if state.score is None else "mend" if mend else "improve"
        chosen = self._draft.chosen() if kind == "mend" and keep_moves else ()
        project, self._held_moves = holding(state, chosen)
        start = state.timetable if state.score else None
        self._job = Job(
            Request(kind, project, start, options.engine, options.command), self._finish
        )
        self.offer = None
        self.version += 1
        self._job.start()

    def stop(self) -> None:
        if job := self._job:
            job.stop()

    def _finish(self, job: Job, result: Result) -> None:
        with self._lock:
            if job is not self._job:
                return
            self._job, kind = None, job.request.kind
            self.version += 1
            try:
                self._receive(kind, result)
            except Exception as fault:
                self.offer = Offer(Result("error", report=diagnostic_runs([diagnose(fault)])))

    def _receive(self, kind: Kind, result: Result) -> None:
        """Takes a job's result. Mend's moves wait for approval, and Improve's are applied."""
        state, found = self.state, result.timetable
        if kind == "mend" or found is None:
            self.offer = Offer.of(state, result, self._held_moves)
            return
        if not (
            state.score and state.score.valid and state.score.costs <= state.score_of(found).costs
        ):
            self._commit(kind.capitalize(), "solver", settings_for(state, found))
        self._notices = [say_outcome(state, self.state, result.status == "optimal")]

    def accept(self) -> None:
        offer = self.offer
        if offer is None or offer.state is None:
            raise error("stale-page", "these moves are no longer on offer")
        label = "Mend" if offer.result.timetable else "Open the nearest timetable"
        self._commit(label, "solver", settings_for(self.state, offer.state.timetable))
        self.dismiss()


def _about_proposed(state: State) -> list[str]:
    if not state.proposed:
        return []
    names = listing(map(state.loaded.naming.name, state.proposed), most=6)
    return [f"The data has left {names} without a place. Please check where each was put."]
