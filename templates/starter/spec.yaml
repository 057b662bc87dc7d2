# A starter project: how much wind, solar, battery and gas should a town build?
#
#     specc check spec.yaml    finds faults
#     specc solve spec.yaml    finds the cheapest design, and writes a report
#
# series.csv is synthetic: one invented week. The costs are round figures. Replace both with your own.

specc: 1  # the version of the spec format
name: A town on wind, sun and gas
currency: EUR
discount_rate: 6%  # with each lifetime, this turns a capex into a cost per year

# Carriers are what flows. Each must balance at each node in every hour.
carriers:
  electricity: {}  # {unserved_cost: 5 EUR/kWh} would allow blackouts at that price

# Sources are files of time series. `specc series FILE` shows how one of yours is read.
# All the data is modelled and stands for a whole year. For less, add `time: {start: 2030-04-02, length: 2 days}`.
sources:
  synthetic: {file: series.csv, timezone: UTC}

# Each technology is described once here, and placed below. Every quantity carries its unit.
technologies:
  wind:
    kind: generator
    carrier: electricity
    availability: synthetic.wind  # source.column: the share of the capacity that can run in each hour
    capex: 1400 EUR/kW  # a capex lets specc choose the capacity
    fixed_om: 30 EUR/kW/year
    lifetime: 25 years
  solar:
    kind: generator
    carrier: electricity
    availability: synthetic.solar
    capex: 600 EUR/kW
    fixed_om: 2%  # of the capex, each year
    lifetime: 30 years
  gas:
    kind: generator
    carrier: electricity
    capex: 700 EUR/kW
    lifetime: 30 years
    variable_cost: 110 EUR/MWh  # per MWh of output, like the emissions
    emissions: {co2: 0.5 t/MWh}
  battery:
    kind: store
    carrier: electricity
    energy: {capex: 150 EUR/kWh, lifetime: 15 years}  # how much it holds
    power: {capex: 120 EUR/kW, lifetime: 15 years}  # how fast it fills and empties
    charge_efficiency: 95%
    discharge_efficiency: 95%
  line:
    kind: link  # carries a carrier both ways between two nodes
    carrier: electricity
    capex_per_length: 2 EUR/kW/km
    lifetime: 40 years
    efficiency: 98%

# A node is a place: what it needs, and what may be built there.
nodes:
  town:
    demand:
      electricity: {series: synthetic.load, unit: MW}
    technologies: [solar, gas, battery]
  hill:
    technologies:
      wind: {max_capacity: 60 MW}  # written this way, a node can override a technology's keys

# Edges are the routes on which a link may be built.
edges:
  - {from: hill, to: town, technology: line, length: 25 km}

# Try another cap without editing: specc solve spec.yaml --set limits.co2.max="1 kt/year"
limits:
  co2: {max: 4 kt/year}
