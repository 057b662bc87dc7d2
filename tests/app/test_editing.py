"""Editing in Chromium: forms, the text, the diagram, data files, and the way for one's own site."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.app import SHOP
from tests.support.site_files import meter_text, pvgis_text


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def enter(place, label, value):
    field = place.get_by_label(label, exact=True)
    field.fill(value)
    field.press("Enter")


def pick(page, label, option):
    page.get_by_label(label, exact=True).click()
    page.get_by_role("option", name=option).click()


def upload(page, label, name, content):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=label).press("Enter")
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content.encode()})


def saved(app, page, name="spec.yaml"):
    expect(page.locator("#saved")).to_have_text("Not saved")
    page.keyboard.press("Control+s")
    expect(page.locator("#saved")).to_have_text("Saved")
    return (app.folder / name).read_text()


def test_a_meter_and_a_pvgis_file_lead_to_a_payback_time(app, open_app):
    """4 kW of PV meet the 2 kW for six hours a day, which saves 2 × 6 × 365 × 0.2 = 876 a year.

    They cost 4 × 900 and pay back in 4.11 years. No more fit, so a battery has nothing to store.
    """
    page = open_app()
    page.get_by_role("button", name="My own site").click()
    upload(page, "Add the meter's file", "meter.csv", meter_text())
    enter(page, "Zone of the stamps", "Europe/Lisbon")
    expect(page.get_by_role("checkbox", name="Set time.step to 15 min")).to_be_checked()
    expect(page.get_by_role("img", name="Chart of Consumo").locator("canvas")).to_be_visible()
    press(page, "Use as the site's demand")
    upload(page, "Add the PVGIS file", "pvgis.csv", pvgis_text(kilowatts=2))
    expect(page.get_by_role("checkbox", name="Set year to 2020")).to_be_checked()
    press(page, "Use as the output of the panels")
    enter(page, "Cost of solar panels", "900")
    page.get_by_label("Most panels that fit").fill("4")  # The click below must take this too.
    press(page, "Find the best design")

    expect(page.locator("#run .answer")).to_contain_text("4.11 years")
    expect(page.frame_locator("iframe.report").get_by_text("payback time").first).to_be_visible()
    (result,) = app.folder.glob("results/*/result.json")
    assert json.loads(result.read_text())["finance"]["investment"] == pytest.approx(3600, rel=1e-3)
    text = (app.folder / "site.yaml").read_text()
    assert "capex: 900 EUR/kW\n    lifetime: 25 years  # starting value\n" in text


def test_forms_and_text_show_one_working_copy_and_its_faults(app, open_app):
    page = open_app({"spec.yaml": SHOP})
    press(page, "pv")
    enter(page, "capex", "900 kg")
    expect(page.locator('[data-key="technologies.pv.capex"] .at-field')).to_contain_text("kg")
    expect(page.get_by_label("capex", exact=True)).to_be_focused()

    page.get_by_role("button", name="Go to line").click()
    expect(page.locator(".cm-line.line-error")).to_contain_text("capex: 900 kg  # as quoted")
    expect(page.locator(".cm-content")).to_be_focused()
    page.keyboard.insert_text("    capex: 800 EUR/kW")
    expect(page.get_by_text("The spec is valid.").last).to_be_visible()
    expect(page.locator(".cm-line.line-error")).to_have_count(0)

    page.get_by_role("tab", name="Model").click()
    expect(page.get_by_label("capex", exact=True)).to_have_value("800 EUR/kW")
    press(page, "Undo")
    expect(page.get_by_label("capex", exact=True)).to_have_value("900 kg")
    press(page, "Redo")
    expect(page.get_by_label("capex", exact=True)).to_have_value("800 EUR/kW")
    assert saved(app, page) == SHOP.replace("1000 EUR/kW  # as quoted", "800 EUR/kW")


def test_a_spec_that_extends_another_gets_a_schedule_a_node_and_an_edge(app, open_app):
    page = open_app({"spec.yaml": "extends: base.yaml\n", "base.yaml": SHOP})
    press(page, "grid")
    price = page.locator('[data-key="technologies.grid.buy_price"]')
    expect(price).to_contain_text("From base.yaml")
    pick(page, "Form of technologies.grid.buy_price", "a schedule")
    press(page, "Add to technologies.grid.buy_price.schedule")
    expect(price).to_contain_text("rule 2")
    rule = page.locator('[data-key="technologies.grid.buy_price.schedule.0"]')
    expect(rule.get_by_label("value", exact=True)).to_be_focused()
    enter(rule, "value", "0.3 EUR/kWh")
    enter(rule, "hours", "01:00-02:00")

    press(page, "Add a node")
    enter(page, "Name", "<b>barn")
    expect(page.locator(".diagram .node").last).to_have_text("<b>barn")
    press(page, "Add an edge")
    press(page, "Add")
    expect(page.locator(".diagram .edge")).to_have_text("line")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.locator(".diagram .node").last.click()
    press(page, "Remove <b>barn")
    expect(page.locator(".diagram .edge")).to_have_count(0)
    press(page, "Undo the removal")
    expect(page.locator(".diagram .edge")).to_have_count(1)

    text = saved(app, page)
    assert '- {value: 0.3 EUR/kWh, hours: "01:00-02:00"}\n        - {value: 0.2 EUR/kWh}' in text
    assert '{from: shop, to: "<b>barn", technology: line}' in text
    assert "pv" not in text
    assert (app.folder / "base.yaml").read_text() == SHOP


def test_a_data_file_is_settled_by_choices_and_attached(app, open_app):
    page = open_app({"spec.yaml": SHOP, "data/load.csv": "an older file"})
    page.get_by_role("tab", name="Data").click()
    upload(page, "Add a data file", "load.csv", "time,a,b\n03/04/2020 00:00,1,3\n03/04/2020 01:00,2,4\n")
    press(page, "Use dates: day-first")
    expect(page.get_by_text("from 2020-04-03 00:00")).to_be_visible()
    pick(page, "Column", "b")
    expect(page.get_by_text("The mean is 3.5")).to_be_visible()
    pick(page, "Use it as", "electricity demand at shop")
    page.get_by_label("Unit of the numbers").fill("kW")
    press(page, "Use as the electricity demand at shop")

    text = saved(app, page)
    assert "demand: {electricity: {series: load.b, unit: kW}}" in text
    assert text.endswith("sources:\n  load:\n    file: data/load-2.csv\n    dates: day-first\n")
    assert (app.folder / "data" / "load.csv").read_text() == "an older file"
    expect(page.get_by_text("The spec is valid").last).to_be_visible()
