# The settings of the tutorial on comparing treatments. Copy this file and experiments.tsv into config/.
covariates: [dose, batch]
lost_cords: eaten
comparisons:
  grazing:
    control: ungrazed
    trend: dose
    block: batch

# These two keep the tutorial short.
robustness: false
scenarios: { baseline: {} }
