# Model-ready files.

import hashlib
import json
import re

from fuelgrid.config.exports import Domain, HourlyExport

EXPORTS = CONFIG.export_folders()


def domain_of(export):
    """Give the settings on which an export's weights depend."""
    return {key: value for key, value in dump(export).items() if key in Domain.model_fields}


def domain_key(export):
    """Name the weights by those settings, so that exports on one domain share them."""
    return hashlib.sha256(json.dumps(domain_of(export)).encode()).hexdigest()[:12]


DOMAINS = {domain_key(export): export for export in EXPORTS.values() if isinstance(export, HourlyExport)}
EXPORT_TABLES = resource("speciation", "starter/nmvoc_splits.csv", "profiles") if EXPORTS else []
DOWNSCALING_TABLES = resource("downscaling", "starter/land_cover.npz") if DOMAINS else []


def domain_inputs(wildcards):
    export = DOMAINS[wildcards.domain]
    return user_files(export.domain, export.proxies, CONFIG.inventories) + DOWNSCALING_TABLES


def export_memory(wildcards, attempt):
    return memory(4000 if export_weights(wildcards) else 1500)(wildcards, attempt)


def export_weights(wildcards):
    export = EXPORTS[wildcards.export]
    return [f"{WORK}/domains/{domain_key(export)}.npz"] if isinstance(export, HourlyExport) else []


rule build_domain_weights:
    input:
        depends=domain_inputs,
    output:
        weights=f"{WORK}/domains/{{domain}}.npz",
    log:
        f"{LOGS}/build_domain_weights_{{domain}}.log",
    threads: 1
    resources:
        mem_mb=memory(3000),
        runtime=minutes(20),
    params:
        call=job("exports.build_domain_weights"),
        domain=lambda wildcards: domain_of(DOMAINS[wildcards.domain]),
        imports=dump(CONFIG.inventories),
    run:
        launch(input, output, params, threads, log)


rule write_export:
    input:
        provenance=provenance("exports"),
        weights=export_weights,
        depends=lambda wildcards: inventory_inputs() + user_files(EXPORTS[wildcards.export]) + EXPORT_TABLES,
    output:
        folder=directory(f"{RESULTS}/exports/{{export}}"),
    log:
        f"{LOGS}/write_export/{{export}}.log",
    wildcard_constraints:
        export="|".join(map(re.escape, EXPORTS)) or "none",
    threads: lambda wildcards: 1 if export_weights(wildcards) else 4
    resources:
        mem_mb=export_memory,
        runtime=minutes(120),
    params:
        call=job("exports.write_export"),
        export=lambda wildcards: dump(EXPORTS[wildcards.export]),
        inventory=inventory_files(),
        years=lambda wildcards: EXPORTS[wildcards.export].years_written(YEARS),
        species=lambda wildcards: EXPORTS[wildcards.export].species_written(CONFIG.species),
    run:
        launch(input, output, params, threads, log)


rule exports:
    input:
        [f"{RESULTS}/exports/{folder}" for folder in EXPORTS],


DEFAULT_TARGETS += rules.exports.input
