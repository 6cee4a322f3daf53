# A grid over a site. As with the other shards, a simulation's output is an empty receipt.
if stages.site:
    from harqdvp.pipeline.site.stage import SITE_SHARDS

    SITE_SHARD = "{fingerprint}/{cell}/{shard}"

    rule simulate_site_builtin:
        output:
            receipt=f"{SITE_SHARDS}/builtin/{SITE_SHARD}.done-{release_tag()}",
        log:
            f"{SITE_SHARDS}/builtin/{SITE_SHARD}.log",
        resources:
            mem_mb=stages.site_memory_mb("builtin"),
            runtime=stages.site_minutes("builtin"),
        params:
            values=lambda wildcards: stages.site.simulate_arguments("builtin", wildcards),
        message:
            "Simulating the site on builtin"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs site_shards.simulate {log:q}'
            " {params.values:q} {output.receipt:q}"

    rule simulate_site_lena:
        input:
            binary=ancient(f"{BUILD}/devices"),
        output:
            receipt=f"{SITE_SHARDS}/lena/{SITE_SHARD}.done-{release_tag()}",
        log:
            f"{SITE_SHARDS}/lena/{SITE_SHARD}.log",
        resources:
            mem_mb=stages.site_memory_mb("lena"),
            runtime=stages.site_minutes("lena"),
        params:
            values=lambda wildcards: stages.site.simulate_arguments("lena", wildcards),
        message:
            "Simulating the site on 5G-LENA"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs site_shards.simulate {log:q}'
            " {params.values:q} {output.receipt:q} {input.binary:q}"

    rule site_results:
        input:
            lambda wildcards: site_shards(*stages.site.simulators),
        output:
            [
                f"{stages.site.folder}/{name}.{to}"
                for name in stages.site.tables
                for to in ("parquet", "csv")
            ],
            [f"{stages.site.folder}/figures/{name}.pdf" for name in stages.site.figures],
            [captioned_site_figure(name) for name in stages.site.figures],
            report(
                f"{stages.site.folder}/tables.html",
                caption="../report/site-tables.rst",
                category="Tables and provenance",
                labels={"simulator": "site"},
            ),
        log:
            f"{stages.site.folder}/logs/results.log",
        localrule: True
        params:
            values=lambda wildcards: stages.site.table_arguments(),
            code=table_code() + figure_code(),
        message:
            "Making the site's tables and figures"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs site_results.results {log:q} {params.values:q}'

    # The recording is no output, so that a failed run cannot delete the one that is there.
    rule record_site:
        input:
            lambda wildcards: site_shards("lena"),
        log:
            f"{stages.site.folder}/logs/record.log",
        localrule: True
        params:
            values=lambda wildcards: stages.site.table_arguments(),
            destination=f"resources/recorded/{plan.experiment.name}",
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs site_shards.record {log:q}'
            " {params.values:q} {params.destination:q}"
