"""Blood vessels, as in the paper's section "Vascular geometry and nutrient delivery".

`delivery.vascular_delivery` takes these steps, and `model` defines the network and the constants that they share:

1. `reader` reads plain tables into `Vessels`. `secomb` first turns a file in Secomb's format into such tables.
2. `flow` finds the current in each vessel.
3. `delivery` solves for the steady state, and makes the tables.
4. `maps` draws it.
"""
