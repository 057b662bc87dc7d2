specc: 1
name: Pathway
currency: EUR
discount_rate: 0
periods: {2030: 10 years, 2040: 10 years}
carriers: {power: {}}
technologies:
  gas: {kind: generator, carrier: power, capex: {2030: 2000 EUR/MW, 2040: 1000 EUR/MW}, lifetime: 20 years, emissions: {co2: 1 t/MWh}}
nodes:
  A:
    demand: {power: {values: [1, 2], unit: MW, scale: {2030: 1, 2040: 2}}}
    technologies: {gas: {built: {2015: 1 MW}}}
limits:
  co2: {max: 1 Mt/year, budget: 1 Mt}
  generation: {sum: output, technologies: gas, min: 10%, of: demand}
