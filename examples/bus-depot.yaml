# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary depot for 30 electric buses, which are out by day and must be charged by the morning.
# When should they charge, and do a solar roof and a battery pay?
#
#     specc solve examples/bus-depot.yaml -o results/bus-depot
#     specc report results/bus-depot -o bus-depot.xlsx
#
# The series are synthetic (see make_data.py), and the prices and costs are round figures.

specc: 1
name: A depot for 30 electric buses
currency: EUR
discount_rate: 5%
time: {timezone: Europe/Berlin}
finance: {project_life: 15 years}

carriers:
  electricity: {report_in: kWh}
sources:
  site: {file: data/site.csv, timezone: UTC}

technologies:
  buses:  # the fleet is one store that comes and goes
    kind: store
    carrier: electricity
    energy: {existing: 10500 kWh}  # 30 × 350 kWh
    charge_power: {existing: 2250 kW}  # 30 × 75 kW
    power: {existing: 0}  # the buses give nothing back
    charge_efficiency: 93%
    availability:  # the share of the fleet that is plugged in
      schedule:
        - {days: Mon-Fri, hours: "06:00-20:00", value: 10%}
        - {days: Sat-Sun, hours: "08:00-20:00", value: 50%}
        - {value: 100%}
    outflow:  # driving
      schedule:
        - {days: Mon-Fri, hours: "06:00-20:00", value: 480 kW}
        - {days: Sat-Sun, hours: "08:00-20:00", value: 260 kW}
        - {value: 0 kW}
    min_level:  # at the end of a step, so the buses are 90% full at 06:00
      schedule:
        - {hours: "05:00-06:00", value: 90%}
        - {value: 15%}
  grid:
    kind: market
    carrier: electricity
    existing: 1200 kW
    buy_price: {series: site.spot, unit: EUR/MWh, offset: 0.07 EUR/kWh}  # the spot price, plus fees
    demand_charges:
      - {name: peak, price: 11 EUR/kW/month, ratchet: 80%}  # no month pays for less than 80% of the year's peak
    fixed_charge: 200 EUR/month
  pv:
    kind: generator
    carrier: electricity
    availability: site.solar
    capex: 800 EUR/kW
    fixed_om: 12 EUR/kW/year
    lifetime: 25 years
    max_capacity: 700 kW
  battery:
    kind: store
    carrier: electricity
    energy: {capex: 250 EUR/kWh, lifetime: 15 years}
    power: {capex: 150 EUR/kW, lifetime: 15 years}
    charge_efficiency: 95%
    discharge_efficiency: 95%

nodes:
  depot:
    demand:
      electricity:  # the workshop and the offices
        schedule:
          - {days: Mon-Fri, hours: "06:00-18:00", value: 90 kW}
          - {value: 30 kW}
    technologies: [buses, grid, pv, battery]
