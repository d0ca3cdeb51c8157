"""Following cords through time: snapshots in, one series out.

`track` is the way in. It orders each snapshot (`frame`), lines the frames up (`alignment`), finds the inocula
(`inoculum`), and hands the frames to the `tracker`. That pairs the `cords` of each frame with those of the one before
(`matching`, `routes`). `assemble` makes the series, and `gaps` fills in what tracing missed.

The thresholds were tuned on synthetic colonies and on the real series in docs/validation.md, unless a comment says
otherwise. Distances are relative to a frame's typical cord or to its drift, so none depends on the scale.
"""
