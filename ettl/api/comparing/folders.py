"""What `compare --out` writes: a result folder for each scenario, and a page of them all."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import ettl
from ettl import report
from ettl.api.comparing.scenarios import Scenario
from ettl.api.comparing.task import FIRST_RUN, Task
from ettl.api.findings import Findings, Json
from ettl.data.timetables import read_timetable
from ettl.data.timetables.recovery import RESULT, is_intact, read_json, recover_around
from ettl.diagnostics import EttlError, error
from ettl.evaluate import score
from ettl.report.comparison import FILES, comparison_files
from ettl.report.folder import check_names, replace_result
from ettl.report.names import file_stems

_ONLY_STORED = ("format", "ettl", "hashes", "files", "fingerprint")


class ScenarioFolders:
    """Making one raises now what writing would raise after the solving."""

    def __init__(self, folder: Path, tasks: Sequence[Task]) -> None:
        self._folder, self._tasks = folder, tasks
        stems = file_stems([_stem(task.scenario) for task in tasks])
        self._names = [f"scenarios/{stem}" for stem in stems]
        if len(set(stems)) < len(stems):
            self._names = [f"{name}_{place}" for place, name in enumerate(self._names, 1)]
        recover_around(folder)
        if (earlier := read_json(folder / RESULT)).get("files") and "scenarios" not in earlier:
            message = f"{folder} holds a timetable, which the comparison would replace"
            raise error("file-exists", message, None, "", "Give --out a folder of its own.")
        check_names(folder, FILES)
        for task, name in zip(tasks, self._names, strict=True):
            report.check_folder(folder / name, task.scenario.project.problem)

    def recall(self, number: int) -> Findings | None:
        """An earlier run's result, if all that it came from is the same and it is unedited."""
        task, folder = self._tasks[number], self._folder / self._names[number]
        try:
            recover_around(folder)
            stored = read_json(folder / RESULT)
            files = stored.get("files")
            if stored.get("fingerprint") != _fingerprint(task) or not isinstance(files, dict):
                return None
            solution = [name for name in files if name.startswith("solution/")]
            if not all(is_intact(folder / name, [files[name]]) for name in solution):
                return None
            problem = task.scenario.project.problem
            timetable = read_timetable(problem, folder) if solution else None
            judged = score(problem, timetable) if timetable else None
        except (EttlError, OSError):
            return None
        keys = {key: value for key, value in stored.items() if key not in _ONLY_STORED}
        details = keys | task.scenario.to_json() | {"reused": True}
        return Findings(stored["status"], (), timetable, judged, details=details)

    def keep(self, number: int, findings: Findings) -> Findings:
        """Writes a scenario's folder, and returns its findings with the folder's name."""
        if findings.status == "error":
            return findings
        task, name = self._tasks[number], self._names[number]
        findings = replace(findings, details={**findings.details, "folder": name})
        fingerprint = None if FIRST_RUN in findings.diagnostics else _fingerprint(task)
        stored = replace(findings, details={**findings.details, "fingerprint": fingerprint})
        if findings.timetable is None:
            self._write(self._folder / name, {}, stored.to_json(0))
        else:
            task.scenario.project.publish(stored, self._folder / name, 0, calendars=False)
        return findings

    def finish(self, title: str, result: Json) -> None:
        self._write(self._folder, comparison_files(title, result), result)

    @staticmethod
    def _write(folder: Path, files: dict[str, bytes], result: Json) -> None:
        replace_result(folder, files, {"ettl": ettl.__version__, **result})


def _stem(scenario: Scenario) -> str:
    """The name of a scenario's folder. It comes from the settings, so a longer run can reuse it."""
    name = scenario.name + f", seed {scenario.seed}" * bool(scenario.seed)
    return re.sub(r"[\s=/\\:']", "-", name.replace(", ", "_")).strip(".-")


def _fingerprint(task: Task) -> str:
    scenario, settings = task.scenario, task.settings
    problem = scenario.project.problem
    inputs = [
        ettl.__version__,
        # A file's path depends on the working folder, so only its name counts.
        [(Path(path).name, digest) for path, digest in problem.model_hashes.items()],
        [(Path(path).name, digest) for path, digest in problem.data_hashes.items()],
        sorted(scenario.settings.items()),
        [(rule.name, rule.kind) for rule in problem.program.rules],
        (scenario.without, scenario.seed, settings.solver, settings.time_limit, settings.moves),
    ]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()
