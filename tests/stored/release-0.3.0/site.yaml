specc: 1
name: Site
currency: EUR
discount_rate: 0
time: {start: 2025-06-01 22:00, length: 24 h, step: 12 h, timezone: Europe/Berlin}
finance: {project_life: 10 years}
carriers: {power: {report_in: kWh}}
technologies:
  pv: {kind: generator, carrier: power, availability: {values: [0, 1]}, capex: 1000 EUR/kW, lifetime: 10 years}
  grid:
    kind: market
    carrier: power
    existing: 9 kW
    buy_price: {schedule: [{hours: "12:00-24:00", value: 0.2 EUR/kWh}, {value: 0.1 EUR/kWh}]}
    demand_charges: [{price: 10 EUR/kW/month}]
    fixed_charge: 5 EUR/month
nodes:
  A: {demand: {power: {values: [1, 2], unit: kW}}, technologies: [pv, grid]}
