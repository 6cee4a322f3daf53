# A simulation's output is an empty receipt, not its data. Snakemake deletes outputs before it reruns a
# job, and the job then finds the data whole and leaves them.


rule build_scenario:
    output:
        binary=f"{BUILD}/{{scenario}}",
    log:
        f"{BUILD}/logs/{{scenario}}.log",
    wildcard_constraints:
        scenario="[a-z0-9-]+",
    localrule: True
    resources:
        mem_mb=1000,
    params:
        ns3=lambda wildcards: plan.ns3,
    message:
        "Compiling the scenario {wildcards.scenario}"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs simulate.build {log:q}'
        " {{}} {output.binary:q} {wildcards.fingerprint} {wildcards.scenario:q} {params.ns3:q}"


rule simulate_lena:
    input:
        binary=ancient(f"{BUILD}/{{scenario}}"),
    output:
        receipt=f"{SHARDS}/lena/{SHARD}/done-{release_tag()}",
    log:
        f"{SHARDS}/lena/{SHARD}/log.txt",
    wildcard_constraints:
        scenario="standing-grant",
    resources:
        mem_mb=shard_memory_mb,
        runtime=shard_minutes(),
    params:
        values=lambda wildcards: job_arguments.simulate_lena(plan, stages.lena_shard(wildcards)),
    message:
        "Simulating {wildcards.scenario} on 5G-LENA"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs simulate.lena {log:q}'
        " {params.values:q} {output.receipt:q} {wildcards.fingerprint} {input.binary:q}"


rule simulate_builtin:
    input:
        fit=ancient(str(plan.builtin_fit)),
    output:
        receipt=f"{SHARDS}/builtin/{{fingerprint}}/bundles/{{bundle}}.done",
    log:
        f"{SHARDS}/builtin/{{fingerprint}}/bundles/{{bundle}}.log",
    resources:
        mem_mb=lambda wildcards, attempt: stages.bundle_memory_mb(wildcards, attempt),
        runtime=stages.bundle_minutes,
    params:
        values=lambda wildcards: job_arguments.simulate_builtin(
            plan, stages.bundles.members(wildcards.bundle)
        ),
    message:
        "Simulating on builtin"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs simulate.builtin {log:q}'
        " {params.values:q} {output.receipt:q} {wildcards.fingerprint} {input.fit:q}"
