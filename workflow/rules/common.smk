import re

from gfa.study.config import load_project
from gfa.study.job import exit_on_bad_input, open_mailbox, print_mailbox
from gfa.study.plan import files_of
from gfa.study.resources import memory, minutes
from gfa.study.sources import code_digest
from gfa.study.targets import analysis_files, applied_folders, canvas_files

with exit_on_bad_input():
    PROJECT = load_project(config)

STUDIES = PROJECT.studies
STUDY = PROJECT.results / "{study}"
EXPERIMENT = STUDY / "{experiment}"
WORK = STUDY / "work"
LOGS = STUDY / "logs"
COHORT = WORK / "cohort.json"
BLOCKS = WORK / "blocks.json"


def study(wildcards):
    return STUDIES[wildcards.study]


def recipe(wildcards):
    return study(wildcards).recipe(wildcards.experiment)


def fits(*kinds):
    return lambda wildcards: study(wildcards).fits(wildcards.experiment, *kinds)


def atlas(wildcards):
    return study(wildcards).atlases[wildcards.view]


def of_all_studies(files):
    return [file for one in STUDIES.values() for file in files(one)]


def one_of(names):
    return "|".join(map(re.escape, sorted(set(names))))


wildcard_constraints:
    study=one_of(STUDIES),
    experiment=one_of(name for one in STUDIES.values() for name in one.experiments),
    view=one_of(name for one in STUDIES.values() for name in one.views),


# The handlers belong to the main workflow. As a module, jobs print their own messages.
if workflow.modifier.parent_modifier is None:

    onstart:
        open_mailbox(PROJECT.results / ".messages")

    onsuccess:
        print_mailbox()

    onerror:
        print_mailbox()
