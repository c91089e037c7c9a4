"""What the page can ask for. Each call takes a checked request, and may take its time."""

import threading
from functools import partial

from pydantic import Field

from ...acquisition import step_kinds
from ...acquisition.protocol.schema import ProtocolFile
from ...analysis import Analysis
from ...analysis.materials import MATERIALS
from ...common.documents import Section
from ...common.errors import InputError
from ..quick import remember_bench
from . import archive, choices, editing, launch, saving, uploads
from .choices import Changes, Choices
from .downloads import download
from .figures import Json
from .folder import Folder
from .runs import Runs
from .shelf import Shelf
from .study import Study
from .study_view import study_view

_MATERIALS = [f"{kind}-{name}" for name, item in MATERIALS.items() for kind in item.bands]


class Nothing(Section):
    pass


class Named(Section):
    name: str


class Seen(Section):
    run: str = ""
    revision: int = 0


class Answer(Section):
    key: str
    text: str = Field("", max_length=1000)


class SeenAlarms(Section):
    keys: list[str] = Field(max_length=1000)


class Saving(Named):
    text: str
    replace: bool = False
    was: str | None = None  # the text that is to be replaced, as it was opened


class Editing(Section):
    text: str
    changes: list[editing.Change] = Field([], max_length=1000)


class Opening(Section):
    files: list[str] = Field(min_length=1, max_length=1000)
    choices: Choices | None = None  # None: those that were saved, with `changes`
    changes: Changes | None = None


class Looking(Opening):
    subject: str = ""
    method: str = ""
    save: bool = False
    opened: bool = False  # so a run that is still growing stays as it was shown


class Taking(Opening):
    kind: str


class Api:
    def __init__(self, folder: Folder, runs: Runs) -> None:
        self._folder, self._runs = folder, runs
        self._shelf, self._study = Shelf(folder), Study(folder)
        self._choosing = threading.Lock()

    def live(self, seen: Seen) -> Json:
        return self._runs.view(seen.run, seen.revision)

    def answer(self, answer: Answer) -> None:
        self._runs.desk.answer(answer.key, answer.text)

    def off(self, _: Nothing) -> None:
        self._runs.alarm.ask_again()

    def off_by_hand(self, seen: SeenAlarms) -> None:
        self._runs.alarm.off_by_hand(seen.keys)

    def shelf(self, _: Nothing) -> Json:
        return self._shelf.view()

    def protocol(self, wanted: Named) -> Json:
        return {"text": self._shelf.protocol_text(wanted.name)}

    def save(self, asked: Saving) -> Json:
        return {"name": self._shelf.save(asked.name, asked.text, asked.replace, asked.was)}

    def form(self, _: Nothing) -> Json:
        return {
            "protocol": ProtocolFile.model_json_schema(),
            "steps": {key: kind.model_json_schema() for key, kind in step_kinds().items()},
            "materials": _MATERIALS,
        }

    def edit(self, asked: Editing) -> Json:
        text = editing.edited(asked.text, asked.changes) if asked.changes else asked.text
        return {"text": text, "values": editing.values_of(text)}

    def check(self, order: launch.Order) -> Json:
        try:
            return {"verdict": launch.verdict(order, self._shelf), "problems": []}
        except InputError as error:
            return {"verdict": None, "problems": str(error).splitlines()}

    def start(self, order: launch.Order) -> None:
        if order.probe:
            work = launch.new_probe(order, order.probe, self._shelf, self._runs.sight)
        else:
            work = launch.new_run(order, self._shelf, self._folder)
        self._runs.start(work, probing=bool(order.probe))
        if order.bench:
            remember_bench(self._folder.file(order.bench))

    def finish(self, run: launch.Resuming) -> None:
        self._runs.start(launch.resumption(run, self._shelf, self._folder))

    def files(self, _: Nothing) -> Json:
        names, whole = self._folder.survey()
        return {
            "folder": self._folder.root.name,
            "files": archive.listing(self._folder, names),
            "whole": whole,
            "options": choices.option_names(),
            "materials": _MATERIALS,
        }

    def remove(self, upload: Named) -> None:
        uploads.remove(self._folder, upload.name)

    def study(self, looking: Looking) -> Json:
        files = looking.files
        reread = looking.choices is None and not looking.opened
        with self._choosing:  # from recalling to saving, so that two tabs take turns
            chosen, doubts, found = self._choices(looking, reread)
            view = {"choices": chosen.model_dump(), "doubts": doubts}
            try:
                analysis = self._study.analysis(files, chosen, reread=False)
            except InputError as error:
                if looking.changes is None:
                    raise
                return view | {"failure": str(error)}  # the choice at fault may be a saved one
            view |= self._keep(looking, chosen, analysis, found)
        shown = study_view(analysis, chosen.parsed_windows(), looking.subject, looking.method)
        return shown | view | {"command": chosen.command(files)}

    def download(self, taking: Taking) -> tuple[str, bytes]:
        chosen = self._choices(taking, reread=False).choices
        analysis = self._study.analysis(taking.files, chosen, reread=False)
        return download(analysis, taking.kind, taking.files[0])

    def _choices(self, opening: Opening, reread: bool) -> saving.Recalled:
        if opening.choices is not None:
            return saving.Recalled(opening.choices, {}, found=False)
        sources = partial(self._study.sources, opening.files, reread=reread)
        return saving.recall(self._folder, opening.files, opening.changes or Changes(), sources)

    def _keep(self, looking: Looking, chosen: Choices, analysis: Analysis, found: bool) -> Json:
        """A folder that cannot be written to is no reason to show nothing."""
        name = saving.saved_name(looking.files)
        try:
            if looking.save:
                saving.save(self._folder, looking.files, chosen, analysis)
            elif looking.choices is not None or looking.opened:
                return {}
            elif saving.load(self._folder, name) is None:
                return {"saved": "With what you chose for these files before." if found else ""}
        except InputError as error:
            return {"saved": f"Not saved: {error}.", "kept": False}
        return {"saved": f"Saved with the analysis in {name}.", "kept": True}
