rule read_view:
    """Read a view's files. Its values are stored beside the output, unless they are a .npy."""
    input:
        lambda wildcards: files_of(study(wildcards).view_source(wildcards.view)),
    output:
        WORK / "views/{view}.json",
    log:
        LOGS / "read_{view}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory("files"),
        runtime=minutes("files"),
    params:
        source=lambda wildcards: study(wildcards).view_source(wildcards.view),
        code=code_digest("read_view"),
    script:
        "../scripts/read_view.py"


rule assemble_cohort:
    """Join the views, confounds and families by subject ID."""
    input:
        views=lambda wildcards: study(wildcards).stored_views(),
        confounds=lambda wildcards: files_of(study(wildcards).confounds),
        families=lambda wildcards: files_of(study(wildcards).families),
    output:
        COHORT,
    log:
        LOGS / "assemble_cohort.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        views=lambda wildcards: study(wildcards).stored_view_names,
        confounds=lambda wildcards: study(wildcards).confound_source,
        families=lambda wildcards: study(wildcards).families,
        code=code_digest("assemble_cohort"),
    script:
        "../scripts/assemble_cohort.py"


rule read_blocks:
    """Read the labels, such as sites, within which subjects may be permuted."""
    input:
        cohort=COHORT,
        table=lambda wildcards: files_of(study(wildcards).settings.get("blocks")),
    output:
        BLOCKS,
    log:
        LOGS / "read_blocks.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        blocks=lambda wildcards: study(wildcards).settings.get("blocks"),
        code=code_digest("read_blocks"),
    script:
        "../scripts/read_blocks.py"


rule write_account:
    """List the subjects and variables that were kept and dropped, with reasons."""
    input:
        cohort=COHORT,
        notes=lambda wildcards: study(wildcards).download_notes,
    output:
        STUDY / "account.tsv",
    log:
        LOGS / "write_account.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        draw=lambda wildcards: study(wildcards).draw,
        screens=lambda wildcards: study(wildcards).screens,
        simulated=lambda wildcards: study(wildcards).is_simulated,
        code=code_digest("write_account"),
    script:
        "../scripts/write_account.py"
