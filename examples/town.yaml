# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary town that wants most of its power from its own renewables.
#
#     specc solve examples/town.yaml -o results/town
#
# The series are synthetic (see make_data.py), and those that stand in for prices, river flow and the heat pump's
# ratio are the load's shape, scaled. The costs are round figures.

specc: 1
name: A town with a river, a market and district heat
currency: EUR
discount_rate: 5%

carriers: {electricity: {}, heat: {}, gas: {}}
sources:
  data: {file: data/regions.csv, timezone: UTC}

technologies:
  wind:
    kind: generator
    carrier: electricity
    availability: data.hills_wind
    capex: 1400 EUR/kW
    lifetime: 25 years
    unit_size: 4 MW  # whole turbines
  solar: {kind: generator, carrier: electricity, availability: data.hills_solar, capex: 650 EUR/kW, lifetime: 30 years}
  dam:
    kind: store
    carrier: electricity
    energy: {existing: 300 MWh}
    power: {existing: 6 MW}
    charge_power: {existing: 0}  # it has no pump
    inflow: {series: data.load, unit: MW, scale: 2}
  grid:
    kind: market
    carrier: electricity
    existing: 15 MW  # the connection
    buy_price: {series: data.load, unit: EUR/MWh, scale: 110}
    sell_price: {series: data.load, unit: EUR/MWh, scale: 35}
    emissions: {co2: 0.3 t/MWh}
  gas_supply:
    {kind: generator, carrier: gas, existing: unlimited, variable_cost: 40 EUR/MWh, emissions: {co2: 0.2 t/MWh}}
  chp:
    kind: converter
    input: gas
    outputs: {electricity: 0.38, heat: 0.47}
    rated_on: electricity
    existing: 5 MW
    min_output: 30%
    ramp_up: 20 %/h
    ramp_down: 20 %/h
  heat_pump:
    kind: converter
    input: electricity
    outputs:
      heat: {series: data.load, scale: 3}  # a ratio may vary in time
    rated_on: heat
    capex: 900 EUR/kW
    lifetime: 20 years
  tank:
    kind: store
    carrier: heat
    energy: {capex: 5 EUR/kWh, lifetime: 30 years}
    standing_loss: 0.2 %/h

nodes:
  town:
    demand:
      electricity: {series: data.load, unit: MW, scale: 14}
      heat: {series: data.load, unit: MW, scale: 10}
    technologies: [wind, solar, dam, grid, gas_supply, chp, heat_pump, tank]

emission_prices: {co2: 80 EUR/t}
limits:
  own_renewables: {sum: output, technologies: [wind, solar], min: 90%, of: all}
