"""The parts of the NGA-East project that several relations share: medians, site term and sigma models."""
