specc: 1
name: Village
currency: USD
discount_rate: 0
time: {length: 24 h}
carriers: {power: {unserved_cost: 2 USD/kWh}}
technologies:
  pv: {kind: generator, carrier: power, availability: 0.5, capex: 1000 USD/kW, lifetime: 3 years, unit_size: 2 kW, max_capacity: 4 kW}
  diesel: {kind: generator, carrier: power, capex: 300 USD/kW, lifetime: 3 years, variable_cost: 0.5 USD/kWh, catalogue: [1 kW, 2 kW]}
  grid: {kind: market, carrier: power, existing: 5 kW, buy_price: 0.4 USD/kWh, outages: {per_year: 200, mean: 4 h}}
nodes:
  A: {demand: {power: 1 kW}, technologies: [pv, diesel, grid]}
scenarios:
  named:
    grid-comes: {probability: 40%, technologies: {grid: {from_year: 3}}}
    no-grid: {probability: 60%, technologies: {grid: {from_year: never}}}
minigrid:
  project_life: 3 years
  load_growth: 25 %/year
  technologies: {diesel: {escalation: 2%}}
  second_stage: {year: 2, technologies: [pv]}
  connection_cost: 1000 USD
  max_unserved: 2%
  tariff: 0.35 USD/kWh
  grant: 30%
  grid_extension: {cost_per_km: 9000 USD/km, distance: 25 km}
