"""The tab Data: the project's data files, and a place to drop in another."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from functools import partial

from nicegui import events, ui

from specc.app.editing import attaching, data_files
from specc.app.editing.controls import div, focus
from specc.app.editing.draft import draft_of
from specc.app.editing.file_view import FileView
from specc.app.editing.form import heading
from specc.app.editing.status import FaultList, Following, Toolbar, is_typing
from specc.app.guards import UPLOAD_LIMIT
from specc.app.page import Page, prose, telling_faults, text

_LIMIT = f"{UPLOAD_LIMIT // 1_000_000} MB"


def drop_zone(page: Page, label: str, stored: Callable[[str], None]) -> ui.upload:
    """Takes a file into the project's data/, and tells `stored` its path there."""

    async def take(event: events.UploadEventArguments) -> None:
        upload.reset()
        if event.file.size() > UPLOAD_LIMIT:
            refuse()
            return
        content = await event.file.read()
        with telling_faults():
            file, was_renamed = await asyncio.to_thread(
                data_files.store, page.project, event.file.name, content
            )
            if was_renamed:
                message = f"Another file has that name, and is kept. Yours is stored as {file}."
                ui.notify(message, close_button="Close", timeout=0)
            draft_of(page.project).check_again()
            stored(file)

    def refuse() -> None:
        ui.notify(f"Drop one file at a time, of {_LIMIT} at most.", type="negative")

    upload = ui.upload(
        auto_upload=True, max_file_size=UPLOAD_LIMIT, on_upload=take, on_rejected=refuse
    )
    with upload.props("flat").classes("drop").add_slot("header"):
        with ui.element("button").classes("card") as chooser:
            text("strong", label)
            text("span", f"Drop it here, or click to choose it. At most {_LIMIT}.").classes("quiet")
        ui.element("q-uploader-add-trigger")
    chooser.on("click", js_handler="(e) => e.currentTarget.nextElementSibling.click()")
    return upload


class DataTab:
    def __init__(self, page: Page) -> None:
        self._page = page
        self._draft = draft_of(page.project)
        self._chosen = ""
        self._listed: object = None
        self._toolbar = Toolbar(self._draft, lambda: self._faults.reveal())
        with div("split"):
            with div("stack"):
                drop_zone(page, "Add a data file", self._choose)
                self._list = div("stack")
            with div():
                with div() as self._file:
                    empty = "Add or choose a file, to see how it is read and to attach its columns."
                    text("p", empty).classes("empty")
                self._notice = div().props("role=status")
        self._faults = FaultList(page)
        Following(page, self._follow)
        self._follow(None)

    def _follow(self, source: object) -> None:
        self._toolbar.follow()
        self._faults.follow()
        if source is not None:
            self._notice.clear()
        if source == "tab" and self._chosen:
            self._show_file()  # The spec may have other technologies and sources by now.
        if not is_typing(source):
            self._draw_list()

    def _draw_list(self) -> None:
        version = self._draft.version
        files = data_files.listed(self._page.project, version)
        sources = {file: attaching.source_of(version.values, file) for file in files}
        if (sources, self._chosen) == self._listed:
            return
        self._listed = (sources, self._chosen)
        self._list.clear()
        with self._list:
            for file, source in sources.items():
                card = ui.element("button").classes("card").on("click", partial(self._choose, file))
                with card.props(f"aria-current={str(file == self._chosen).lower()}"):
                    text("strong", file)
                    if source:
                        text("span", f"the source {source}").classes("quiet")

    def _choose(self, file: str) -> None:
        self._chosen = file
        self._notice.clear()
        self._show_file()
        self._draw_list()
        focus(self._file, "h2")

    def _show_file(self) -> None:
        self._file.clear()
        with self._file:
            heading(self._chosen)
            FileView(self._page, self._chosen, self._tell)

    def _tell(self, said: str) -> None:
        self._notice.clear()
        with self._notice:
            prose(said, "answer")


def build(page: Page) -> None:
    DataTab(page)
