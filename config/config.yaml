# Settings for every experiment. All have defaults, and any may also be a column of experiments.tsv.
# An unknown key is an error. README.md in this folder explains the sheet.

# The resource and the cords
diffusion_mm2_per_s: 6.7e-4 # glucose in water
vessel_radius_um: 6 # of the vessels within a cord
vessel_fraction: 1 # λ, the share of a cord's cross-section that carries flow

# Growth
start_h: 0 # the time of inoculation
v_final_mm3: null # null: fit it
tau_h: null # null: fit it
supply: curve # or volume: feed what the colony's own growth calls for
lost_cords: withdrawn # or eaten, where cords that vanish were grazed
growth_uptake: 0 # the resource that building a unit of volume uses

# The solver
solver: stepwise # or continuous, incompressible
method: auto # or stehfest, the paper's algorithm
tolerance: 1.0e-6 # of stepwise results, relative to the largest concentration
segment_mm: 1 # the resolution of the results along a cord

# Each scenario may change any of the settings above, `advection` and `delivery_factor`.
scenarios:
  baseline: {}
  no_advection: { advection: false }
  half_delivery: { delivery_factor: 0.5 }
  double_delivery: { delivery_factor: 2 }

# Groups are compared at one half-life and over one span of time. With nothing listed, each is compared with every
# other. data/grazing holds a designed experiment to try.
# covariates: [dose, batch] # further columns of experiments.tsv
# comparisons:
#   grazing: { control: ungrazed, trend: dose, block: batch }

# Bands from redrawing thickness. Use 100 draws or more to publish.
uncertainty:
  draws: 0
  seed: 0

# Pulses of a radioactive or fluorescent label, by name. Those here are fed to every experiment. The example's
# colony_1 has one of its own, in the column `labels` of experiments.tsv.
# labels:
#   pulse:
#     at: "12.5,40" # node names or x,y; leave it out to feed the inoculum
#     from_h: 290
#     until_h: 296
#     times_h: [305, 330, 400]
#     delivery_per_h: 0.02
#     measured: data/counts.csv # optional: vessel_fraction and delivery_per_h are fitted to it
