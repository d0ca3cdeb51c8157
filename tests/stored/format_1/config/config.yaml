segment_mm: 4
scenarios:
  baseline: {}
  no_advection: {advection: false}
uncertainty: {draws: 3}
