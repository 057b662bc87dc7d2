# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary factory on a time-of-use tariff. Do solar panels and a battery pay, and how soon?
#
#     specc solve examples/factory.yaml -o results/factory
#     specc report results/factory -o factory.xlsx
#
# The series are synthetic (see make_data.py), and the prices and costs are round figures.

specc: 1
name: A factory with solar panels and a battery
currency: EUR
discount_rate: 7%
time: {timezone: Europe/Berlin}  # the clock of the tariff, the bill and the report
finance:  # compares the plan with building nothing
  project_life: 20 years
  escalation: 2%  # of prices and running costs, each year
  technologies:
    pv: {degradation: 0.5%}

carriers:
  electricity: {report_in: kWh}
sources:
  site: {file: data/site.csv, timezone: UTC}

technologies:
  grid:
    kind: market
    carrier: electricity
    existing: 1 MW  # the connection
    buy_price:
      schedule:  # a step takes the first rule that covers it
        - {months: Nov-Feb, days: Mon-Fri, hours: "16:00-20:00", value: 0.27 EUR/kWh}
        - {days: Mon-Fri, hours: "07:00-22:00", value: 0.18 EUR/kWh}
        - {value: 0.11 EUR/kWh}
    sell_price: 0.04 EUR/kWh
    demand_charges:  # on each month's highest purchase
      - {name: monthly peak, price: 9 EUR/kW/month}
      - {name: winter evenings, months: Nov-Feb, days: Mon-Fri, hours: "16:00-20:00", price: 5 EUR/kW/month}
    fixed_charge: 150 EUR/month
    emissions: {co2: 0.35 kg/kWh}
  pv:
    kind: generator
    carrier: electricity
    availability: site.solar
    capex: 750 EUR/kW
    fixed_om: 12 EUR/kW/year
    lifetime: 25 years
    max_capacity: 800 kW  # the roof
  battery:
    kind: store
    carrier: electricity
    energy: {capex: 250 EUR/kWh, lifetime: 15 years}
    power: {capex: 150 EUR/kW, lifetime: 15 years}
    charge_efficiency: 95%
    discharge_efficiency: 95%
  cold_store:  # its cooling can wait for two hours, once it has the controls for that
    kind: shift
    carrier: electricity
    within: 2 h
    capex: 200 EUR/kW
    lifetime: 10 years
    max_capacity: 40 kW
    variable_cost: 0.01 EUR/kWh

nodes:
  factory:
    demand: {electricity: site.factory_kw}
    technologies: [grid, pv, battery, cold_store]
