# A small outbreak from a line list, in French. The cases and the place are invented.
cases_file: "bundled:simulated/rougeole.csv"
region: All
title: Rougeole dans le pays de Valbrune
as_of: "2026-12-20"
disease: measles-pooled
language: fr
by: [Âge, Sexe, Commune]
population: 84000
source: données simulées
preface: Exemple fictif. Les cas et les lieux sont simulés.
