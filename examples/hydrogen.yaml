# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary works that needs 100 kg of hydrogen an hour, and now has it brought by lorry.
# What would a kilogram cost from an electrolyser that is matched by its own wind and sun?
#
#     specc solve examples/hydrogen.yaml -o results/hydrogen
#     specc report results/hydrogen -o hydrogen.xlsx
#
# The series are synthetic (see make_data.py), and the prices and costs are round figures.

specc: 1
name: Hydrogen from wind and sun
currency: EUR
discount_rate: 8%
time: {timezone: Europe/Berlin}
finance: {project_life: 20 years}

carriers:
  electricity: {}
  hydrogen: {energy_density: 33.33 kWh/kg, report_in: kg}
sources:
  site: {file: data/site.csv, timezone: UTC}

technologies:
  wind:
    kind: generator
    carrier: electricity
    availability: site.wind
    capex: 1600 EUR/kW
    fixed_om: 40 EUR/kW/year
    lifetime: 25 years
    max_capacity: 20 MW
  solar:
    kind: generator
    carrier: electricity
    availability: site.solar
    capex: 600 EUR/kW
    fixed_om: 12 EUR/kW/year
    lifetime: 25 years
    max_capacity: 15 MW
  grid:
    kind: market
    carrier: electricity
    existing: 4 MW
    buy_price: {series: site.spot, unit: EUR/MWh, offset: 25 EUR/MWh}
    sell_price: {series: site.spot, unit: EUR/MWh, scale: 0.9}
  electrolyser:
    kind: converter
    input: electricity
    outputs: {hydrogen: 55 kWh/kg}  # as on its data sheet
    capex: 1500 EUR/kW
    fixed_om: 30 EUR/kW/year
    lifetime: 20 years
    running_life: 70000 h  # of the stack
    replacement_cost: 30%  # of the capex
  tank:
    kind: store
    carrier: hydrogen
    energy: {capex: 450 EUR/kg, lifetime: 25 years}
    charge_inputs: {electricity: 2 kWh/kg}  # the compressor's power
    variable_cost: 0.15 EUR/kg  # and its upkeep
  lorries: {kind: market, carrier: hydrogen, existing: unlimited, buy_price: 9 EUR/kg}

nodes:
  works:
    demand: {hydrogen: 100 kg/h}
    technologies: [wind, solar, grid, electrolyser, tank, lorries]

limits:
  # In each month, wind and sun give at least what the electrolyser takes. Try `per: hour`.
  matching: {sum: output, technologies: [wind, solar], min: 100%, of: {input: [electrolyser]}, per: month}
