"""The tabs in which the spec is edited. They stand first on the page.

The forms, the diagram and the text are views of one working copy, which `draft` follows.
`shapes` reads the schema, `fields` draws a form from it, and `rewriting` puts a change in the text.
"""

from specc.app.editing import data_tab, model_tab, text_tab
from specc.app.page import Tab

TABS = [Tab("Model", model_tab.build), Tab("Data", data_tab.build), Tab("Text", text_tab.build)]
