"""The workflow in a clone, where it runs the example unless it is given a config. docs/workflow.md is the manual."""


include: "workflow/inputs.py"


PLAN = plan_or_exit(config, workflow.snakefile == workflow.main_snakefile, str(workflow.current_basedir))


include: "workflow/rules.smk"


rule all:
    """Map every sample and report on it."""
    input:
        ALL_FILES,
