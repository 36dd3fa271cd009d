"""The result as an `xarray.Dataset`: building it, storing it and reading spectra from it."""
