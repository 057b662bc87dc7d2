specc: 1
name: Thermal
currency: EUR
discount_rate: 0
commitment: whole
carriers: {power: {}}
reserves:
  spinning: {carrier: power, demand: 25%, providers: [coal]}
technologies:
  coal: {kind: generator, carrier: power, existing: 4 MW, unit_size: 2 MW, variable_cost: 10 EUR/MWh, min_load: 50%, start_cost: 7 EUR/MW}
nodes:
  A: {demand: {power: {values: [1, 3], unit: MW}}, technologies: [coal]}
