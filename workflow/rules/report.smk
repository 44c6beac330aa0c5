rule write_report:
    """One self-contained page on the study, without subject IDs or subject-level values."""
    input:
        analysis,
        canvases,
        notes=lambda wildcards: study(wildcards).download_notes,
    output:
        report(STUDY / "report.html", caption="../report/study.rst", category="Reports"),
    log:
        LOGS / "write_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=memory(),
        runtime=minutes(),
    params:
        outline=lambda wildcards: study(wildcards).outline,
        code=code_digest("write_report"),
    script:
        "../scripts/write_report.py"
