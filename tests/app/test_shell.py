from playwright.sync_api import expect


def test_an_empty_folder_offers_the_examples(app, open_app):
    page = open_app()
    page.get_by_role("button", name="five-nodes").click()
    expect(page.get_by_role("heading", name="spec.yaml")).to_be_visible()
    assert sorted(path.name for path in app.folder.iterdir()) == ["data", "spec.yaml"]


def test_an_edit_from_outside_is_followed_and_never_overwritten_unasked(app, open_app):
    page = open_app({"a.yaml": "specc: 1\nname: first\n", "b.yaml": "specc: 1\n"})
    spec, editor = app.folder / "a.yaml", page.locator(".cm-content")
    page.get_by_role("tab", name="Text").click()
    spec.write_text("specc: 1\nname: second\n")
    expect(editor).to_contain_text("second")

    editor.press("Control+End")
    page.keyboard.insert_text("# mine")
    expect(page.locator("#saved")).to_have_text("Not saved")
    spec.write_text("specc: 1\nname: third\n")
    page.keyboard.press("Control+s")
    expect(page.get_by_text("Choose which version to keep")).to_be_visible()
    assert spec.read_text() == "specc: 1\nname: third\n"
    page.get_by_role("button", name="Overwrite the file").click()
    expect(page.locator("#saved")).to_have_text("Saved")
    assert spec.read_text() == "specc: 1\nname: second\n# mine"
