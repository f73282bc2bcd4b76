"""cohort.csv: a row for each recording, method, channel, stage and event."""

from collections.abc import Iterable, Sequence

import pandas as pd

from sleepspin.analysis.summary import ALL
from sleepspin.cohort.agreement import agreement_table
from sleepspin.cohort.gathering import Cohort
from sleepspin.cohort.members import JOINED_BY, Member
from sleepspin.core.events import SPINDLE

NAMES = ["recording", "method"]
AGREEMENT = "agreement_f1"
# The columns of release 0.1 keep their places.
_FIRST_COLUMNS = [*NAMES, "channel", "stage", "event", "count", "minutes", "density_per_min", "duration_s"]
_FIRST_COLUMNS += ["amplitude_uv", "rms_uv", "frequency_hz", "oscillations", "symmetry", "chirp_hz_per_s"]
_FIRST_COLUMNS += ["slow_density_per_min", "fast_density_per_min", "train_density_per_min", "in_train_share", "spread"]
_FIRST_COLUMNS += ["sigma_peak_hz", "stage_source", "on_slow_oscillation_share", "after_kcomplex_share"]
_FIRST_COLUMNS += ["coupled_count", "coupling_phase_deg", "coupling_length", "coupling_z", "flags"]


def long_table(cohort: Cohort) -> pd.DataFrame:
    table = _measures(cohort)
    return table.join(manifest_table(cohort.members, taken=table.columns), on="recording")


def _measures(cohort: Cohort) -> pd.DataFrame:
    """All but the manifest's columns."""
    summaries = [one.summary.assign(recording=one.recording, method=one.method) for one in cohort.members]
    table = pd.concat(summaries, ignore_index=True)
    flags = [(one.recording, one.method, one.flags_text) for one in cohort.members]
    table = _joined(table, pd.DataFrame(flags, columns=[*NAMES, "flags"]), NAMES)
    table = table[list(dict.fromkeys([*(name for name in _FIRST_COLUMNS if name in table), *table]))]
    for name, keys in JOINED_BY.items():
        parts = [getattr(one, name).assign(recording=one.recording, method=one.method) for one in cohort.members]
        if filled := [part for part in parts if len(part)]:
            table = _joined(table, pd.concat(filled, ignore_index=True), [*NAMES, *keys])
    if cohort.agreements:
        table = _joined(table, _mean_agreement(cohort), [*NAMES, "channel", "stage", "event"])
    return table


def manifest_table(members: Sequence[Member], taken: Iterable[str]) -> pd.DataFrame:
    """Text, with a row for each recording. A column that has the name of one of ours gets `manifest_` before it."""
    rows: dict[str, dict[str, str]] = {}
    for member in members:
        rows.setdefault(member.recording, {}).update(member.columns)
    table = pd.DataFrame(list(rows.values()), index=list(rows), dtype=object)
    ours, names = {name.lower() for name in taken}, {}
    for name in table:
        names[name] = name
        while names[name].lower() in ours or (names[name] != name and names[name] in table):
            names[name] = f"manifest_{names[name]}"
    return table.where(table != "").rename(columns=names)


def _joined(table: pd.DataFrame, more: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    more = more.drop_duplicates(keys).astype(dict(table.dtypes[keys]))
    return table.merge(more, how="left", on=keys)


def _mean_agreement(cohort: Cohort) -> pd.DataFrame:
    """Each method's mean F1 with the others."""
    pairs = agreement_table(cohort.agreements).astype({"f1": float})
    both_ways = pd.concat([pairs, pairs.assign(method=pairs["other_method"])])
    means = both_ways.groupby([*NAMES, "channel"])["f1"].mean().round(4)
    return means.rename(AGREEMENT).reset_index().assign(stage=ALL, event=SPINDLE)
