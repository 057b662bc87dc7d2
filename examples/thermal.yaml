# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary country adds wind and sun to plants that cannot start and stop freely, and must keep a reserve. How
# often do its plants then cycle, who holds the reserve, and what is that worth?
#
#     specc solve examples/thermal.yaml -o results/thermal
#
# The weather and the load are synthetic (see make_data.py), and the costs are round figures.

specc: 1
name: Coal and gas beside wind and sun
currency: EUR
discount_rate: 6%

# Any part of a plant can be on, as in a fleet of many units. `whole` would keep each to its `unit_size`.
commitment: relaxed

carriers:
  electricity: {}
  gas: {}

sources:
  regions: {file: data/regions.csv, timezone: UTC}

# Two weeks keep the example small. They stand for a whole year. A real study needs whole years.
time: {start: 2021-03-15, length: 14 days}

emission_prices: {co2: 40 EUR/t}

reserves:
  spinning:
    carrier: electricity
    demand: 6%  # in every hour, this share of the demand is held back,
    output: {wind: 15%}  # and this share of what the wind gives
    providers: [coal, ccgt, battery]
    duration: 1 h  # the battery must have the energy to deliver its part for so long

technologies:
  coal:
    kind: generator
    carrier: electricity
    existing: 3 GW
    unit_size: 500 MW
    variable_cost: 25 EUR/MWh
    emissions: {co2: 0.9 t/MWh}
    min_load: 45%  # of what is on
    start_cost: 110 EUR/MW
    min_up: 10 h
    min_down: 8 h
    ramp_up: 30 %/h
    ramp_down: 30 %/h
  ccgt:
    kind: converter
    input: gas
    outputs: {electricity: 58%}  # at full load
    rated_on: electricity
    existing: 2 GW
    unit_size: 400 MW
    no_load_input: 15%  # of its gas at full load, so it is less efficient at part load
    min_load: 35%
    start_cost: 50 EUR/MW
    min_up: 4 h
    min_down: 3 h
  peaker:  # It starts within minutes, so it needs none of these keys.
    kind: converter
    input: gas
    outputs: {electricity: 38%}
    rated_on: electricity
    capex: 500 EUR/kW
    lifetime: 30 years
  gas_supply:
    kind: generator
    carrier: gas
    existing: unlimited
    variable_cost: 38 EUR/MWh
    emissions: {co2: 0.2 t/MWh}
  wind:
    kind: generator
    carrier: electricity
    availability: regions.plain_wind
    capex: 1300 EUR/kW
    lifetime: 25 years
  solar:
    kind: generator
    carrier: electricity
    availability: regions.south_solar
    capex: 550 EUR/kW
    lifetime: 30 years
  battery:
    kind: store
    carrier: electricity
    duration: 2 h
    power: {capex: 600 EUR/kW, lifetime: 15 years}
    charge_efficiency: 95%
    discharge_efficiency: 95%

# The column `load` has a mean of 1, so the `scale` is the mean demand in GW.
nodes:
  country:
    demand:
      electricity: {series: regions.load, unit: GW, scale: 6}
    technologies: [coal, ccgt, peaker, gas_supply, wind, solar, battery]
