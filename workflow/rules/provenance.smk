# Records of the settings and the input hashes: one for the run, and one for each stage that writes NetCDF.
#
# A stage's record holds only what its files depend on, so that editing an export reruns no emission file.
# Marking one shared record `ancient` is no alternative: Snakemake then misses changes in the jobs that read it.

LATER_KEYS = {"transport", "exports", "constrain", "evaluate", "dask", "uncertainty"}
EMISSION_SETTINGS = {key: value for key, value in CONFIG if key not in LATER_KEYS}
EMISSION_SETTINGS["scenario"] = CONFIG.scenario[:1]
DRAW_SETTINGS = {key: getattr(CONFIG.uncertainty, key) for key in ("seed", "spreads")}
RECORDS = {
    "run": (dict(CONFIG), USED_BY_STAGE),
    "emissions": (EMISSION_SETTINGS, ["emissions"]),
    "transport": (EMISSION_SETTINGS | {"transport": CONFIG.transport}, ["emissions", "transport"]),
    "exports": (EMISSION_SETTINGS | {"exports": CONFIG.exports}, ["emissions", "exports"]),
    "members": (EMISSION_SETTINGS | {"uncertainty": DRAW_SETTINGS}, ["emissions"]),
}
for variant, scenario in list(SCENARIOS.items())[1:]:
    stage = variant_stage(variant)
    RECORDS[stage] = EMISSION_SETTINGS | {"scenario": [scenario]}, ["emissions", stage]

for record, (settings, stages) in RECORDS.items():
    hashed = {name: files for stage in stages for name, files in USED_BY_STAGE[stage][1].items()}
    hashed |= {str(path): files_in(path) for path in user_paths(settings)}

    rule:
        name:
            f"record_{record}"
        input:
            depends=watched(*hashed.values()),
        output:
            record=f"{RESULTS}/provenance.json" if record == "run" else provenance(record),
        log:
            f"{LOGS}/record_{record}.log",
        localrule: True
        threads: 1
        resources:
            mem_mb=300,
            runtime=10,
        params:
            call=job("sources.record_provenance"),
            config=dump(settings),
            files=hashed,
            downloads=sorted({name for stage in stages for name in USED_BY_STAGE[stage][0]} & set(DOWNLOADS)),
        run:
            launch(input, output, params, threads, log)
