"""Parents and zygosity, from the restricted columns."""

import pandas as pd

from gfa.io.hcp.account import Account
from gfa.io.hcp.columns import PARENTS, ZYGOSITY

FAMILY_COLUMNS = ["mother", "father", "zygosity"]


def read_families(table: pd.DataFrame, account: Account) -> pd.DataFrame:
    """Mother, father and zygosity ("MZ", "DZ" or "") of the subjects who can be analysed."""
    if not set(PARENTS) <= set(table.columns):
        account.note(
            "The tables lack Mother_ID or Father_ID, which are restricted, so families are "
            "unknown. Permutations have no family blocks, which makes the CCA's p-values too "
            "small, and twins may fall on both sides of a split, which flatters prediction."
        )
        return pd.DataFrame("", index=table.index, columns=FAMILY_COLUMNS)
    genotyped, reported = (column for _, column in table.reindex(columns=ZYGOSITY).items())
    zygosity = genotyped.astype(object).where(genotyped.notna(), reported)
    if ZYGOSITY[1] not in table.columns:  # the only column that tells a non-twin from a blank
        account.note(
            "The tables lack ZygositySR, so subjects with no ZygosityGT count as non-twins, and "
            "may swap with their siblings in permutations. Export all restricted columns."
        )
        zygosity = zygosity.where(zygosity.notna(), "")
    families = table[list(PARENTS)].assign(zygosity=zygosity).set_axis(FAMILY_COLUMNS, axis=1)
    known = families.dropna()
    account.drop_subjects(len(families) - len(known), "no zygosity or no parent ID")
    return known
