# One site with a meter, which may build solar panels and a battery.
# The figures that are marked as starting values are round ones, and describe no real place.
specc: 1
name: My site
currency: EUR
discount_rate: 6%  # starting value
finance:
  project_life: 20 years  # starting value
carriers:
  electricity: {report_in: kWh}
technologies:
  grid:
    kind: market
    carrier: electricity
    existing: unlimited
    buy_price: 0.2 EUR/kWh  # starting value
    sell_price: 0.04 EUR/kWh  # starting value
  pv:
    kind: generator
    carrier: electricity
    availability: sun.P
    capex: 1100 EUR/kW  # starting value
    lifetime: 25 years  # starting value
    max_capacity: 10 kW  # starting value
  battery:
    kind: store
    carrier: electricity
    energy:
      capex: 400 EUR/kWh  # starting value
      lifetime: 15 years  # starting value
    duration: 2 h  # starting value
    charge_efficiency: 90%  # starting value
nodes:
  site:
    demand:
      electricity: meter.load
    technologies: [grid, pv, battery]
