rule apply_model:
    """Give new subjects scores, predictions and filled-in values, with intervals."""
    input:
        model=lambda wildcards: study(wildcards).applied_model(wildcards.name),
        files=lambda wildcards: study(wildcards).application_files(wildcards.name),
    output:
        directory(STUDY / "applied/{name}"),
    log:
        LOGS / "apply_{name}.log",
    wildcard_constraints:
        name="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("fit"),
        runtime=minutes("fit"),
    params:
        new=lambda wildcards: study(wildcards).applications[wildcards.name],
        simulated=lambda wildcards: study(wildcards).is_simulated,
        code=code_digest("apply_model"),
    script:
        "../scripts/apply_model.py"
