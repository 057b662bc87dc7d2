# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary village whose load grows for 15 years, and which the main grid may reach.
#
#     specc size examples/growing-village.yaml -o results/growing-village
#
# The load and the sun are synthetic (see make_data.py), and the costs are round figures.

specc: 1
name: A growing village
currency: USD
discount_rate: 8%

carriers:
  power: {unserved_cost: 0.8 USD/kWh}

sources:
  site: {file: data/village.csv, timezone: UTC}

technologies:
  pv:
    kind: generator
    carrier: power
    availability: site.solar
    capex: 800 USD/kW
    fixed_om: 16 USD/kW/year
    lifetime: 25 years
    unit_size: 10 kW  # bought in whole arrays

  battery:
    kind: store
    carrier: power
    energy: {capex: 300 USD/kWh, lifetime: 12 years}
    power: {capex: 300 USD/kW, lifetime: 12 years, unit_size: 5 kW}
    duration: 4 h
    charge_efficiency: 95%
    discharge_efficiency: 95%
    cycle_life: 3500

  diesel:
    kind: generator
    carrier: power
    capex: 550 USD/kW
    lifetime: 10 years
    variable_cost: 0.4 USD/kWh
    catalogue: [12 kW, 20 kW, 32 kW, 50 kW]  # one of these, or none

  grid:
    kind: market
    carrier: power
    existing: 60 kW
    buy_price: 0.15 USD/kWh
    outages: {per_year: 200, mean: 4 h}

nodes:
  village:
    demand:
      power: {series: site.load_kw, unit: kW}
    technologies: [pv, battery, diesel, grid]

scenarios:
  named:
    grid-comes: {probability: 40%, technologies: {grid: {from_year: 8}}}
    no-grid: {probability: 60%, technologies: {grid: {from_year: never}}}

minigrid:
  project_life: 15 years
  load_growth: 5 %/year
  technologies:
    pv: {degradation: 0.5%}
    battery: {end_of_life: 80%}  # the capacity that is left when it is replaced
    diesel: {escalation: 2%}
  second_stage: {year: 8, technologies: [pv]}
  connection_cost: 15000 USD  # paid when the grid comes
  max_unserved: 2%  # in each year of each scenario
  tariff: 0.35 USD/kWh
  grant: 30%
  grid_extension: {cost_per_km: 9000 USD/km, distance: 25 km}
