# yaml-language-server: $schema=../schemas/spec.schema.json
#
# An imaginary country leaves coal behind over thirty years, while its demand grows. What should it build in each
# decade, and how should it spend its budget of CO2?
#
#     specc solve examples/pathway.yaml -o results/pathway
#     specc solve examples/pathway.yaml --myopic -o results/myopic
#
# The weather and the load are synthetic (see make_data.py), and the costs are round figures.

specc: 1
name: Thirty years from coal to wind and sun
currency: EUR
discount_rate: 5%

# Each period has its own capacities, and is operated on the same weather.
periods: {2030: 10 years, 2040: 10 years, 2050: 10 years}

carriers:
  electricity: {}

sources:
  regions: {file: data/regions.csv, timezone: UTC}

# Four weeks keep the example small. They stand for a whole year of each period. A real study needs whole years.
time: {start: 2021-03-15, length: 28 days}

limits:
  co2:
    budget: 250 Mt  # over all thirty years
    max: {2030: 25 Mt/year, 2050: 3 Mt/year}  # and in each year; 2040 lies halfway between the two

technologies:
  coal:
    kind: generator
    carrier: electricity
    built: {1992: 3 GW, 2008: 2 GW}  # these retire after their lifetime; with no capex, no more are built
    lifetime: 45 years
    fixed_om: 40 EUR/kW/year
    variable_cost: 30 EUR/MWh
    emissions: {co2: 0.9 t/MWh}
  gas:
    kind: generator
    carrier: electricity
    capex: 800 EUR/kW
    lifetime: 30 years
    fixed_om: 20 EUR/kW/year
    variable_cost: {2030: 60 EUR/MWh, 2050: 80 EUR/MWh}
    emissions: {co2: 0.35 t/MWh}
  wind:
    kind: generator
    carrier: electricity
    availability: regions.plain_wind
    capex: {2030: 1400 EUR/kW, 2050: 1100 EUR/kW}  # a plant pays the capex of the year in which it is built
    lifetime: 25 years
    fixed_om: 25 EUR/kW/year
    built: {2018: 2 GW}
    max_build_rate: 800 MW/year  # so at most 8 GW in a period of ten years
  solar:
    kind: generator
    carrier: electricity
    availability: regions.south_solar
    capex: {2030: 600 EUR/kW, 2040: 400 EUR/kW}  # it stays at 400 from then on
    lifetime: 30 years
    fixed_om: 10 EUR/kW/year
  battery:
    kind: store
    carrier: electricity
    duration: 6 h
    power:
      capex: {2030: 1200 EUR/kW, 2050: 600 EUR/kW}
      lifetime: 20 years
    charge_efficiency: 95%
    discharge_efficiency: 95%
  geothermal:
    kind: generator
    carrier: electricity
    capex: 6000 EUR/kW
    lifetime: 40 years
    fixed_om: 120 EUR/kW/year
    buildable_from: 2040  # not ready before then
    max_capacity: 2 GW

# The column `load` has a mean of 1, so the `scale` is the mean demand in GW.
nodes:
  country:
    demand:
      electricity: {series: regions.load, unit: GW, scale: {2030: 6, 2050: 9}}
    technologies: [coal, gas, wind, solar, battery, geothermal]
