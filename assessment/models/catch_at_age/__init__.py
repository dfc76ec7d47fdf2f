"""The statistical catch-at-age model of ASAP version 3 (Legault and Restrepo 1998; NOAA Fisheries Toolbox)."""
