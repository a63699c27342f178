# The United States by state, from the EIA's State Energy Data System. See docs/subnational.md.
name: us-states
dataset: full
years: 1960-2000
# Fires before 1997 are only reconstructed, and need all of GFED4 to be downloaded.
fires: false
subnational:
  country: USA
  table: seds
  degree_days: noaa
