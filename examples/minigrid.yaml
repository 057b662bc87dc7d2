# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary village near the equator, with solar panels, a battery and a diesel generator.
#
#     specc size examples/minigrid.yaml --method rhs-smp -o results/village
#     specc simulate examples/minigrid.yaml --design results/village --strategy ccs
#
# The load and the sun are synthetic (see make_data.py). Costs, efficiencies and delays are those of Fioriti et al.,
# "Optimal design of rural mini-grids operated by a rolling-horizon strategy". Lines marked "ours" fill in what it
# does not state.

specc: 1
name: A village on sun and diesel
currency: USD
discount_rate: 8%  # ours

carriers:
  ac:
    unserved_cost: 0.5 USD/kWh
    priority: {share: 20%, unserved_cost: 1 USD/kWh}  # this part is shed last
  dc: {}
  diesel: {energy_density: 10 kWh/l}

sources:
  site: {file: data/village.csv, timezone: UTC}

technologies:
  pv:
    kind: generator
    carrier: dc
    availability: site.solar
    capex: 800 USD/kW
    fixed_om: 16 USD/kW/year
    lifetime: 25 years  # ours, like all lifetimes

  battery:
    kind: store
    carrier: dc
    energy: {capex: 350 USD/kWh, fixed_om: 3 USD/kWh/year, lifetime: 15 years}
    power:  # its DC/DC converter
      capex: 1270 USD/kW
      economies_of_scale: {size: 1 kW, exponent: 0.5}  # 1270 USD for 1 kW, and 12,700 for 100
      fixed_om: 3 USD/kW/year
      lifetime: 15 years
    charge_efficiency: 97%  # 98% for the cells and 99% for the converter
    discharge_efficiency: 97%
    min_level: 20%  # ours

  inverter:
    kind: converter
    input: dc
    outputs: {ac: 96%}
    rated_on: ac
    two_way: true  # so that the generator can charge the battery
    capex: 1900 USD/kW
    economies_of_scale: {size: 1 kW, exponent: 0.5}
    fixed_om: 3 USD/kW/year
    lifetime: 15 years

  generator:
    kind: converter
    input: diesel
    outputs: {ac: 33%}  # at full load
    no_load_input: 0.08 l/h/kW  # ours: the fuel curve is a line from here to full load
    rated_on: ac
    min_load: 10%
    running_cost: 0.05 USD/kW/h
    capex: 1000 USD/kW
    economies_of_scale: {size: 1 kW, exponent: 0.8}
    lifetime: 20 years
    running_life: 30000 h  # ours

  fuel:
    kind: generator
    carrier: diesel
    existing: unlimited
    variable_cost: 0.9 USD/l

  tank:
    kind: store
    carrier: diesel
    energy:
      capex: 0.68 USD/l
      economies_of_scale: {size: 1000 l, exponent: 0.45}
      lifetime: 25 years
    refill: {at: 20%, amount: 80%, min_delay: 2 days, p90_delay: 7 days}

nodes:
  village:
    demand:
      ac: {series: site.load_kw, unit: kW}
    technologies: [pv, battery, inverter, generator, fuel, tank]

minigrid:
  project_life: 15 years  # ours
  load_noise: 20%
  forecast_error: {first: 5%, last: 15%}
