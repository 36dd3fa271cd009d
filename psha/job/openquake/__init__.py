"""OpenQuake's `job.ini` and NRML files, translated into the tables of a TOML job.

Besides what the manual says, the translation follows these rules:

- A path through `sourceModel` and `extendModel` is a source model, named as in `b1+b7`. Any other branch set
  becomes branches on the values that it changes, linked by its `branchSetID`.
- A set that changes nothing on some path still divides that path, because interpolated quantiles depend on
  it.
- Youngs-Coppersmith and tapered laws become "incremental" ones, in OpenQuake's own bins.
- Complex and characteristic faults take `placement = "openquake"`, on the job's mesh spacing.
- NRML states no magnitude scale, so a source whose relations are for mbLg or ML takes "as-relations".
- Each site takes the values of the nearest point of a site model. `override_vs30` makes a site for each
  value, named as in `1:760`, with Californian basin depths.
- Without `rup_interdep="mutex"`, every rupture of a cluster happens in each episode, whatever its rate.
- A negative-binomial zone or floating fault is the Poisson process that OpenQuake tends to on a fine mesh.
- `reqv` gives point ruptures at the mean depth and on the mean plane. OpenQuake 3.26.2 does not use the
  tables either.
- Wrappers become modifiers, in OpenQuake's order, so a change to tau or phi undoes an earlier change to the
  total sigma. `set_total_std_as_tau_plus_delta` takes each rupture's own tau, where OpenQuake takes one for
  all. AvgSA over more than 30 periods is not interpolated, as it is there.
"""
