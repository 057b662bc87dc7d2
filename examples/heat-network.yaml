# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary heat network that burns gas. Do a large heat pump and a hot-water tank pay?
#
#     specc solve examples/heat-network.yaml -o results/heat-network
#     specc report results/heat-network -o heat-network.xlsx
#
# The series are synthetic (see make_data.py), and the prices and costs are round figures.

specc: 1
name: A heat network with a heat pump
currency: EUR
discount_rate: 5%
time: {timezone: Europe/Berlin}
finance:
  project_life: 20 years
  technologies:
    gas_supply: {escalation: 2%}  # the price of gas rises each year
    heat_pump: {grant: 30%}

carriers: {electricity: {}, gas: {}, heat: {}}
sources:
  site: {file: data/site.csv, timezone: UTC}

technologies:
  gas_supply:
    {kind: market, carrier: gas, existing: unlimited, buy_price: 50 EUR/MWh, emissions: {co2: 0.2 t/MWh}}
  grid:
    kind: market
    carrier: electricity
    existing: 5 MW
    buy_price: {series: site.spot, unit: EUR/MWh, offset: 45 EUR/MWh}  # the spot price, plus fees
    demand_charges: [{name: peak, price: 6 EUR/kW/month}]
    emissions: {co2: 0.3 t/MWh}
  boiler: {kind: converter, input: gas, outputs: {heat: 92%}, rated_on: heat, existing: 14 MW}
  chp:
    kind: converter
    input: gas
    outputs: {electricity: 38%, heat: 48%}
    rated_on: electricity
    existing: 500 kW
    max_full_load_hours: 3500 h  # its permit
  heat_pump:
    kind: converter
    input: electricity
    outputs:
      heat:
        cop:  # it falls on cold days, when the network also runs hotter
          source: {series: site.air_c, unit: degC}
          sink: {schedule: [{months: Nov-Mar, value: 80 degC}, {value: 65 degC}]}
          carnot_share: 50%
    rated_on: heat
    capex: 900 EUR/kW
    fixed_om: 15 EUR/kW/year
    lifetime: 20 years
  tank:
    kind: store
    carrier: heat
    energy: {capex: 8 EUR/kWh, lifetime: 30 years}
    standing_loss: 0.1 %/h

nodes:
  network:
    demand:
      heat: {series: site.heat, unit: MW, total: 30 GWh}  # a shape, scaled to the yearly sales
    technologies: [gas_supply, grid, boiler, chp, heat_pump, tank]

emission_prices: {co2: 60 EUR/t}
