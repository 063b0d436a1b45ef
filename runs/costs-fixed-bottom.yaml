# A present-day fixed-bottom plant: 50 turbines of 12 MW on monopiles in 34 m of water, 50 km from the landfall.
#
# The source is NREL's working notebook for its Cost of Wind Energy Review, 2025 edition, whose figures may differ from
# the published review's: https://github.com/NREL/WAVES, examples/cower_2025.ipynb at commit a2af830, the fixed-bottom
# plant's LCOE breakdown. The plant and its finance are in base_fixed_bottom_2022.yaml and
# base_fixed_bottom_2022_install.yaml, under library/base_2024/project/config/ there.
#
# The comments give the source's items in USD/kW. They sum to 5018.34 without its 756 for the supply chain, which is
# left out here. Figures that the source does not state are marked as assumed.
#
# The source's LCOE is on its net energy, after 10.45 % of losses beside wakes. State yours with --loss: without any,
# all the energy that the wakes leave is sold, and the project looks better than it is.

tariff: 120 USD/MWh  # assumed: the source's own 83.30 is below its LCOE of about 103 without the supply chain
rate: 4.11 %  # assumed: over 25 years, this rate gives the source's fixed charge rate of 6.48 %
lifetime: 25 years

# Turbine 1700, its installation 98.28, and 917.63 of insurance, commissioning, contingencies, construction finance and
# decommissioning. That the last of these grow with the capacity is assumed.
turbine: 2715.91 USD/kW
# Project 309.30, export cables 443.02 and their installation 72.76, for 600 MW. That they are fixed is assumed.
project: 495.05 MUSD
substation: 239.04 MUSD  # 389.17 and its installation 9.23, for 600 MW
operation: 68.17 USD/kW/year  # operations 6.00, port 0.56, equipment 60.14 and materials 1.47

foundation: 639 USD/kW  # monopile 523.64, scour protection 8.91, and their installation 57.83 and 48.62
reference_depth: 34 m
depth: 34 m
foundation_per_metre: 7.4 USD/kW/m  # assumed: 1.16 % a metre, as costs-hornsrev1.yaml has at this depth

# The plant's cable is XLPE_630mm_66kV. https://github.com/WISDEM/ORBIT, library/cables/ at commit 0a6a52b, gives its
# price and its 775 A. At that price, the array's 223.82 buy 278 km.
cable_laying: 466500 USD/km  # assumed: the array's installation, 216.13, over those 278 km
cables:
  - {capacity: 84 MW, price: 483084 USD/km}  # the capacity is assumed: 775 A at 66 kV and a power factor of 0.95
