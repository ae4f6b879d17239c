"""Imports a synthetic FET file, and judges timetables for it."""

from ettl.data.timetables import read_timetable
from ettl.evaluate import score
from ettl.formats import export_timetable, import_instance
from ettl.reading import read_problem


class Imported:
    def __init__(self, content, folder, **options):
        self.folder = folder / "model"
        (folder / "input.fet").write_bytes(content)
        import_instance("fet", folder / "input.fet", self.folder, **options)
        self.text = (self.folder / "model.ettl").read_text(encoding="utf-8")
        self.problem = read_problem(self.folder / "model.ettl")

    def timetable(self, text):
        """From "Mon 1 N1, Tue 3", or by default the one that was imported with the file."""
        if text is None:
            return read_timetable(self.problem, self.folder / "given")
        rows = [["Activities", "start", "room"]]
        for name, each in zip(
            self.problem.facts.names["Activities"], text.split(", "), strict=True
        ):
            day, hour, *room = each.split()
            rows.append([name, f"{day} {hour}", "".join(room)])
        width = 1 + len(self.problem.program.vars)
        path = self.folder / "draft.csv"
        path.write_text("".join(",".join(row[:width]) + "\n" for row in rows), encoding="utf-8")
        return read_timetable(self.problem, path)

    def score(self, text=None):
        return score(self.problem, self.timetable(text))

    def broken(self, text=None):
        """The names of the hard rules that a timetable breaks."""
        return [each.rule.name for each in self.score(text).rules if each.rule.hard and each.broken]

    def export(self, text=None):
        return export_timetable("fet", self.problem, self.timetable(text)).encode()
