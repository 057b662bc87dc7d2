# yaml-language-server: $schema=../schemas/spec.schema.json
#
# Five imaginary regions on wind, sun and hydrogen. The wind is best on the coast, the sun in the south, and
# the demand is in the city. What should be built where, and should energy travel by line or by pipeline?
#
#     specc solve examples/five-nodes.yaml -o results/grid
#
# The weather and the load are synthetic (see make_data.py), and the costs are round figures.
# one-node.toml explains the basics; YAML and TOML take the same keys.

specc: 1
name: Five regions on wind, sun and hydrogen
currency: EUR
discount_rate: 6%

carriers:
  electricity: {}
  hydrogen: {energy_density: 33.33 kWh/kg}

sources:
  regions: {file: data/regions.csv, timezone: UTC}

# Thirteen weeks keep the example small. They stand for the whole year: operating costs are scaled up to
# 8760 h, and stores end them where they began. A real study needs whole years, to see seasonal storage.
time: {start: 2021-02-01, length: 91 days}

# Each technology is described once here, and placed at nodes or on edges below.
technologies:
  wind:
    kind: generator
    carrier: electricity
    availability: "regions.{node}_wind"  # {node} is where it is placed: coast_wind, city_wind and so on
    capex: 1200 EUR/kW
    fixed_om: 25 EUR/kW/year
    lifetime: 25 years
  solar:
    kind: generator
    carrier: electricity
    availability: "regions.{node}_solar"
    capex: 450 EUR/kW
    fixed_om: 2%
    lifetime: 30 years
  battery:
    kind: store
    carrier: electricity
    power: {capex: 100 EUR/kW, lifetime: 20 years}
    energy: {capex: 120 EUR/kWh, lifetime: 20 years}
    duration: 6 h  # ties the two sizes together: energy = 6 h × power
    charge_efficiency: 95%
    discharge_efficiency: 95%
  electrolyser:
    kind: converter
    input: electricity
    outputs: {hydrogen: 0.7}
    capex: 500 EUR/kW
    fixed_om: 2%
    lifetime: 25 years
  hydrogen_turbine:
    kind: converter
    input: hydrogen
    outputs: {electricity: 0.55}
    rated_on: electricity
    capex: 800 EUR/kW
    fixed_om: 2%
    variable_cost: 3 EUR/MWh
    lifetime: 25 years
  cavern:
    kind: store
    carrier: hydrogen
    energy: {capex: 50 EUR/kg, lifetime: 40 years}

  # A link carries one carrier both ways between two nodes.
  line:
    kind: link
    carrier: electricity
    capex: 100 EUR/kW  # the two ends
    capex_per_length: 0.8 EUR/kW/km  # times the edge's length
    efficiency: 97%
    lifetime: 40 years
  pipeline:
    kind: link
    carrier: hydrogen
    capex_per_length: 0.3 EUR/kW/km
    variable_cost: 0.5 EUR/MWh  # compression
    lifetime: 40 years

# The column `load` has a mean of 1, so each `scale` is that region's mean demand in GW.
nodes:
  coast:
    position: {lat: 54.0, lon: 7.0}
    demand:
      electricity: {series: regions.load, unit: GW, scale: 2}
    # Written as a mapping, a node's technologies can override the descriptions above.
    technologies:
      wind: {existing: 4 GW, max_capacity: 25 GW}  # what exists pays no capex, and counts towards the maximum
      solar: {}
      electrolyser: {}
      hydrogen_turbine: {}
      cavern: {}  # only the coast and the plain have the salt for caverns
  plain:
    position: {lat: 53.0, lon: 15.0}
    demand:
      electricity: {series: regions.load, unit: GW, scale: 3}
    technologies: [wind, solar, electrolyser, hydrogen_turbine, cavern]  # a list, where nothing is overridden
  city:
    position: {lat: 50.5, lon: 8.5}
    demand:
      electricity: {series: regions.load, unit: GW, scale: 9}
      hydrogen: 60 t/h  # steel and chemicals
    technologies:
      solar: {capex: 700 EUR/kW, max_capacity: 10 GW}  # on roofs
      battery: {}
      electrolyser: {}
      hydrogen_turbine: {}
  hills:
    position: {lat: 47.5, lon: 2.5}
    demand:
      electricity: {series: regions.load, unit: GW, scale: 2}
    technologies: [wind, solar, battery]
  south:
    position: {lat: 44.0, lon: 9.5}
    demand:
      electricity: {series: regions.load, unit: GW, scale: 4}
      hydrogen: 15 t/h
    technologies: [wind, solar, battery, electrolyser, hydrogen_turbine]

# Edges are the routes on which a link may be built. They take overrides too.
edges:
  - {from: coast, to: city, technology: line, length: 400 km, existing: 2 GW}
  - {from: coast, to: plain, technology: line, length: 540 km}
  - {from: plain, to: city, technology: line, length: 530 km, existing: 1 GW}
  - {from: hills, to: city, technology: line, length: 550 km}
  - {from: hills, to: south, technology: line, length: 670 km}
  - {from: city, to: south, technology: line, length: 730 km, existing: 1 GW}
  - {from: coast, to: city, technology: pipeline, length: 400 km}
  - {from: plain, to: city, technology: pipeline, length: 530 km}
  - {from: city, to: south, technology: pipeline, length: 730 km}
