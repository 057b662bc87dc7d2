specc: 1
name: Sample
currency: EUR
discount_rate: 0
carriers: {power: {}}
technologies:
  wind: {kind: generator, carrier: power, availability: {values: [1, 0]}, capex: 100 EUR/MW, lifetime: 1 year}
  gas: {kind: market, carrier: power, existing: 9 MW, buy_price: 50 EUR/MWh, emissions: {co2: 0.4 t/MWh}}
nodes:
  A: {demand: {power: {values: [2, 4], unit: MW}}, technologies: [wind, gas]}
limits:
  green: {sum: output, technologies: wind, min: 10%, of: demand}
