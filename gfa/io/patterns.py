"""Find each subject's file. The Snakefile calls this, so it imports nothing slow."""

import glob
import re
from pathlib import Path

from gfa.errors import InputError, list_some

SUBJECT = "{subject}"
TOKEN = re.compile(r"\{subject\}|\*\*/|\*+|\?|\[!?[^\]/]+\]|.", re.DOTALL)


def find_timeseries(pattern: str) -> dict[str, Path]:
    """Return each subject's file, sorted by ID, for a glob pattern that holds `{subject}`.

    A `*` takes all that it can and the ID the rest, so "*_{subject}_rois.1D" finds 0050754
    in Leuven_2_0050754_rois.1D.
    """
    if SUBJECT not in pattern:
        raise InputError(
            f'The pattern "{pattern}" has no {SUBJECT}. Put it where the file names hold the ID.'
        )
    folder, rest = _split_at_existing_folder(pattern)
    expression = _translate(rest)
    wildcards = re.sub(r"\**\{subject\}\**", "*", rest)
    files: dict[str, Path] = {}
    for name in sorted(glob.glob(wildcards, root_dir=folder, recursive=True)):  # noqa: PTH207
        match, path = expression.fullmatch(name), folder / name
        if not match or path.is_dir():
            continue
        subject = match["subject"]
        if subject in files:
            raise InputError(
                f'The pattern "{pattern}" finds two files for subject {subject}: {files[subject]} '
                f"and {path}. Change it so that each subject has one."
            )
        files[subject] = path
    if not files:
        found = list_some(sorted(path.name for path in folder.glob("*")), 3) or "nothing"
        raise InputError(
            f'No file matches "{pattern}". The folder {folder.absolute()} holds {found}.'
        )
    return dict(sorted(files.items()))


def _split_at_existing_folder(pattern: str) -> tuple[Path, str]:
    """Take the folders that exist literally, so that "data [2024]" is not read as a glob."""
    path = Path(pattern).expanduser()
    folder = next((parent for parent in path.parents if parent.is_dir()), Path())
    return folder, path.relative_to(folder).as_posix()


def _translate(pattern: str) -> re.Pattern[str]:
    tokens = TOKEN.findall(pattern)
    wildcards = {"**/": "(?:.*/)?", "?": "[^/]", SUBJECT: "(?P=subject)"}
    parts = []
    for token in tokens:
        if token in wildcards:
            parts.append(wildcards[token])
        elif token.startswith("*"):
            parts.append("[^/]*")
        elif len(token) > 1:
            members = re.sub(r"[\\^\[]", r"\\\g<0>", token[1:-1])
            parts.append(f"[{re.sub('^!', '^', members)}]")
        else:
            parts.append(re.escape(token))
    try:
        first = tokens.index(SUBJECT)
        # Next to a star, the ID must not begin or end in the middle of a word.
        before = r"(?<![^\W_])" if tokens[first - 1 : first] == ["*"] else ""
        after = r"(?![^\W_])" if tokens[first + 1 : first + 2] == ["*"] else ""
        parts[first] = f"{before}(?P<subject>[^/]+?){after}"
        return re.compile("".join(parts))
    except (ValueError, re.error) as error:
        raise InputError(f'"{pattern}" is not a valid file pattern. Check its brackets.') from error
