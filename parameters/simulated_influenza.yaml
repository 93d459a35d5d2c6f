# A weekly season in several regions, with ages, rates and a map. The admissions and the island are invented.
#   rthelpers bulletin bundled:simulated/influenza_admissions.csv --all-regions --parameters THIS_FILE
as_of: "2026-12-21"
disease: influenza
by: [age_group, sex]
population_file: "bundled:simulated/influenza_populations.csv"
boundaries_file: "bundled:simulated/influenza_regions.geojson"
source: simulated data
preface: This is an example. The admissions and the places are simulated.
