"""The XML format of the USGS's 2018 national model, translated into the tables of a TOML job."""
