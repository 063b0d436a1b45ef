# Horns Rev 1, from table 1 and equation 19 of the thesis on multi-step layout optimization by Lo (2020).
# Figures that the thesis does not state are marked as assumed.

tariff: 120 EUR/MWh  # assumed: the AEP, LCOE and NPV of its table 24 imply this price
rate: 2.75 %
lifetime: 20 years

project: 14 MEUR
substation: 14 MEUR
turbine: 1.8 MEUR
operation: 85000 EUR/MW/year

foundation: 306700 EUR/MW
foundation_per_metre: 5383 EUR/MW/m
reference_depth: 5 m
depth: 7.9 m  # assumed: at this depth, 160 MW of foundations cost the 51.6 MEUR of table 1

cable_laying: 555000 EUR/km
connection: 66000 EUR/turbine
cables:  # the capacities are assumed: 8 and 16 turbines of 2 MW
  - {capacity: 16 MW, price: 131 EUR/m}
  - {capacity: 32 MW, price: 400 EUR/m}
