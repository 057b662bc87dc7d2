"""The page: a header that saves the spec, and the tabs under it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from nicegui import ui

from specc.app.page import Page, Tab, button, telling_faults, text
from specc.app.project import Change, Project
from specc.app.welcome import welcome

_SAVE_ON_KEY = """
document.addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "s") {
    event.preventDefault();
    document.activeElement?.dispatchEvent(new Event("change", { bubbles: true }));
    emitEvent("save");
  }
});
"""


class Shell:
    """Builds the page for one browser tab, and again whenever another spec is opened."""

    def __init__(self, project: Project, tabs: Sequence[Tab], examples: Mapping[str, str]) -> None:
        self._project = project
        self._tabs = {tab.name: tab for tab in tabs}
        self._examples = examples
        self._page: Page | None = None
        self._panels: dict[str, ui.element] = {}
        self._root = ui.element("div").classes("shell")
        ui.add_body_html(f"<script>{_SAVE_ON_KEY}</script>")
        ui.on("save", lambda: self._save())

        client = ui.context.client
        client.on_delete(project.listen(self._follow))
        client.on_delete(self._close_page)
        asked = client.request.query_params.get("tab", "")
        self._build(asked if asked in self._tabs else tabs[0].name)

    def _close_page(self) -> None:
        if self._page:
            self._page.close()
        self._page = None

    def _follow(self, change: Change, _source: object) -> None:
        if change == "opened":
            self._build(next(iter(self._tabs)))
        elif self._page:
            self._show_state()

    def _build(self, first_tab: str) -> None:
        self._close_page()
        self._panels = {}
        self._root.clear()
        with self._root:
            if self._project.spec is None:
                with ui.element("div").classes("content"):
                    welcome(self._project, self._examples)
                return
            self._page = Page(self._project, self._show_tab)
            with ui.element("header"):
                self._header()
                with ui.tabs().props("no-caps align=left dense") as self._tab_bar:
                    for name in self._tabs:
                        ui.tab(name)
            with ui.element("div").classes("content") as self._main:
                self._conflict = self._conflict_notice()
            self._tab_bar.on_value_change(lambda event: self._show_tab(str(event.value)))
            self._show_state()
            self._show_tab(first_tab)

    def _header(self) -> None:
        with ui.element("div").classes("bar"):
            with ui.element("div").classes("title"):
                text("p", f"specc · {self._project.folder.name}").classes("kind")
                text("h1", self._project.path.name)
            self._state = text("span").classes("quiet").props("role=status id=saved")
            # Save is always ready and keeps its place, as a click on it may also end an edit.
            button("Save", self._save, primary=True)
            self._discard_button = button("Discard changes", self._discard)
            button("Other specs", self._leave)

    def _conflict_notice(self) -> ui.element:
        with ui.element("div").classes("warnings").props("role=alert") as notice:
            text("p", f"Another program has changed or removed {self._project.path.name}.")
            with ui.element("div").classes("bar"):
                button("Load the file, and drop my changes", self._reload)
                button("Overwrite the file with my version", lambda: self._save(overwrite=True))
        return notice

    def _show_state(self) -> None:
        project = self._project
        self._state.set_text("Not saved" if project.unsaved or project.in_conflict else "Saved")
        self._discard_button.set_enabled(project.unsaved)
        self._conflict.set_visibility(project.in_conflict)

    def _show_tab(self, name: str) -> None:
        if self._page is None:
            return
        if name not in self._panels:
            # As a component of its own, a panel is not drawn again for a change in another.
            with self._main, ui.element("q-tab-panel") as panel:
                panel.props["name"] = name
                panel.props["aria-label"] = name
                self._panels[name] = panel
                self._tabs[name].build(self._page)
        for other, panel in self._panels.items():
            panel.set_visibility(other == name)
        self._tab_bar.set_value(name)
        # A reload comes back to this tab. The token leaves the address, as the cookie now has it.
        address = f"/?tab={name.replace(' ', '+')}"
        self._root.client.run_javascript(f"history.replaceState(null, '', {address!r})")

    def _save(self, overwrite: bool = False) -> None:
        with telling_faults():
            self._project.save(overwrite)

    def _reload(self) -> None:
        with telling_faults():
            self._project.reload()

    async def _discard(self) -> None:
        if await self._may_drop_changes():
            self._reload()

    async def _leave(self) -> None:
        if not self._project.unsaved or await self._may_drop_changes():
            self._project.close()

    async def _may_drop_changes(self) -> bool:
        with self._root, ui.dialog() as dialog, ui.card():
            text("p", f"Your changes to {self._project.path.name} are not saved.")
            with ui.element("div").classes("bar"):
                button("Keep editing", lambda: dialog.submit(False), primary=True)
                button("Drop them", lambda: dialog.submit(True))
        answer = await dialog
        dialog.delete()
        return bool(answer)
