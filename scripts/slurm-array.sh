#!/usr/bin/env bash
# A cohort as a SLURM array job. Submit it again to finish what was cut off, whole or in part (--array=3,17).
#
#     sbatch scripts/slurm-array.sh /data/nights /data/results --hypnogram "{stem}-hyp.txt"
#
# The first submission settles how the cohort is split. To split it anew, delete logs/split in the results.
# The memory allows for automatic staging, which takes 600 MiB a worker.
#
#SBATCH --job-name=sleepspin
#SBATCH --array=1-20
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=02:00:00
set -euo pipefail

# SLURM describes only the tasks that were submitted this time, so the first task and the count are kept in a file.
split=$2/logs/split
if [[ ! -e $split ]]; then
    first=$SLURM_ARRAY_TASK_MIN parts=$SLURM_ARRAY_TASK_COUNT
    last=${SLURM_ARRAY_TASK_MAX:-$((first + parts - 1))}
    if ((first > 1 || last - first + 1 != parts)); then
        # These are only some tasks, so they belong to the array that is written above.
        IFS=- read -r first last < <(sed -n 's/^#SBATCH --array=\([0-9]*-[0-9]*\).*/\1/p' "$0")
        parts=$((last - first + 1))
    fi
    mkdir -p "$2/logs"
    echo "$first $parts" > "$split.$SLURM_ARRAY_TASK_ID"
    mv "$split.$SLURM_ARRAY_TASK_ID" "$split"
fi
read -r first parts < "$split"

part=$((SLURM_ARRAY_TASK_ID - first + 1))
exec sleepspin detect "$1" --out "$2" --shard "$part/$parts" --jobs "$SLURM_CPUS_PER_TASK" \
    --quiet --log-file "$2/logs/$part.log" "${@:3}"
