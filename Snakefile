"""Maps each sample to a sorted BAM, a hits TSV and a report. docs/workflow.md is the manual."""

import os
import re
import shutil
import sys

from snakemake.common.configfile import load_configfile
from snakemake.utils import min_version

min_version("9.0")


include: "workflow/inputs.py"


STANDALONE = workflow.snakefile == workflow.main_snakefile
if any(key in config for key in REQUIRED):
    PLAN = read_plan(config, STANDALONE)
else:
    HERE = os.path.relpath(str(workflow.current_basedir))
    PLAN = read_plan(load_configfile(f"{HERE}/config/config.yaml") | config, STANDALONE, "" if HERE == "." else HERE)

if not shutil.which("dtwalign"):  # Snakemake was called by its path, in an environment that is not active
    os.environ["PATH"] += os.pathsep + os.path.dirname(sys.executable)

RESULTS = PLAN.results
INDEX = f"{RESULTS}/reference.dtwi"
BAM = f"{RESULTS}/{{sample}}.bam"
SAMPLE_FILES = {"bam": BAM, "bam_index": f"{BAM}.{PLAN.bam_index}", "hits": f"{RESULTS}/{{sample}}.hits.tsv"}
REPORT = f"{RESULTS}/{{sample}}.report.html"
SHARD = f"{RESULTS}/shards/{{sample}}/{{shard}}-of-{{shards}}"


def names_of(sharded):
    """A pattern for the samples that are cut into shards, or for the others."""
    names = [re.escape(name) for name, sample in PLAN.samples.items() if (sample.shards > 1) == sharded]
    return "|".join(names) or "(?!)"


def map_options(wildcards):
    options = ["--preset", PLAN.samples[wildcards.sample].preset, *PLAN.map_options]
    if PLAN.read_groups == "sample":
        options += ["--read-group", rf"@RG\tID:{wildcards.sample}\tSM:{wildcards.sample}"]
    return options


def shards_of(wildcards):
    count = PLAN.samples[wildcards.sample].shards
    return [SHARD.format(sample=wildcards.sample, shard=shard, shards=count) for shard in range(1, count + 1)]


def megabytes(path):
    """The size of a file, or 0 if it is yet to be made."""
    return os.path.getsize(path) >> 20 if os.path.exists(path) else 0


def index_memory(wildcards, input, attempt):
    expansion = 4 if re.search(r"\.(b?gz|bz2|xz|zst)$", input[0]) else 1
    return attempt * (1000 + 4 * expansion * megabytes(input[0]))


def memory_with_index(wildcards, input, threads, attempt):
    return attempt * (2000 + 200 * threads + megabytes(input.reference))


rule all:
    """Map every sample and report on it."""
    input:
        expand([*SAMPLE_FILES.values(), REPORT], sample=PLAN.samples),


rule index:
    """Index the reference, once for all samples."""
    input:
        PLAN.reference,
    output:
        INDEX,
    log:
        f"{RESULTS}/logs/index.log",
    threads: PLAN.threads
    resources:
        mem_mb=index_memory,
    retries: 2
    shell:
        "dtwalign index -t {threads} -o {output:q} -- {input:q} 2> {log:q}"


rule map:
    """Map a sample in one job."""
    input:
        reads=lambda wildcards: PLAN.samples[wildcards.sample].reads,
        reference=INDEX,
    output:
        **SAMPLE_FILES,
    log:
        f"{RESULTS}/logs/{{sample}}/map.log",
    wildcard_constraints:
        sample=names_of(sharded=False),
    params:
        options=map_options,
    threads: PLAN.threads
    resources:
        mem_mb=memory_with_index,
    retries: 2
    shell:
        "dtwalign map {params.options:q} -t {threads} --sort -o {output.bam:q} --hits {output.hits:q}"
        " -- {input.reads:q} {input.reference:q} 2> {log:q}"


rule map_shard:
    """Map one shard of a sample. Its output is a folder, so that a retry clears all that a killed job left."""
    input:
        reads=lambda wildcards: PLAN.samples[wildcards.sample].reads,
        reference=INDEX,
    output:
        temp(directory(SHARD)),
    log:
        f"{RESULTS}/logs/{{sample}}/map.{{shard}}-of-{{shards}}.log",
    params:
        options=map_options,
    threads: PLAN.threads
    resources:
        mem_mb=memory_with_index,
    retries: 2
    shell:
        "mkdir -p {output:q} && dtwalign map {params.options:q} -t {threads}"
        " --shard {wildcards.shard}/{wildcards.shards} --sort -o {output:q}/shard.bam --hits {output:q}/shard.tsv"
        " -- {input.reads:q} {input.reference:q} 2> {log:q}"


rule merge:
    """Join a sample's shards."""
    input:
        shards_of,
    output:
        **SAMPLE_FILES,
    log:
        f"{RESULTS}/logs/{{sample}}/merge.log",
    wildcard_constraints:
        sample=names_of(sharded=True),
    params:
        bams=lambda wildcards, input: [f"{shard}/shard.bam" for shard in input],
        tables=lambda wildcards, input: [f"{shard}/shard.tsv" for shard in input],
    threads: min(PLAN.threads, 4)
    resources:
        mem_mb=lambda wildcards, attempt: attempt * 2000,
    retries: 2
    shell:
        "dtwalign merge -t {threads} -o {output.bam:q} -- {params.bams:q} 2> {log:q}"
        " && dtwalign merge -o {output.hits:q} -- {params.tables:q} 2>> {log:q}"


rule report:
    """Write a sample's report, as a page and as JSON."""
    input:
        bam=BAM,
        reference=INDEX,
    output:
        page=REPORT,
        figures=f"{RESULTS}/{{sample}}.report.json",
    log:
        f"{RESULTS}/logs/{{sample}}/report.log",
    threads: min(PLAN.threads, 4)
    resources:
        mem_mb=memory_with_index,
    retries: 2
    shell:
        "dtwalign report -t {threads} --reference {input.reference:q} -o {output.page:q} --json {output.figures:q}"
        " -- {input.bam:q} 2> {log:q}"


rule experiment:
    """Run the experiment of Gourdel et al. (2022)."""
    output:
        multiext(f"{RESULTS}/experiment/", "genome.fa", "reads.fq", "reads.tsv", "summary.tsv", "figure.png"),
    log:
        f"{RESULTS}/logs/experiment.log",
    params:
        folder=lambda wildcards, output: os.path.dirname(output[0]),
    threads: 1
    resources:
        mem_mb=1000,
    shell:
        "dtwalign simulate -o {params.folder:q} > {log:q} 2>&1"
