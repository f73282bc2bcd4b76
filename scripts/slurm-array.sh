#!/usr/bin/env bash
# A cohort as a SLURM array job. Submit it again to finish what was cut off.
#
#     sbatch scripts/slurm-array.sh /data/nights /data/results --hypnogram '{stem}-hyp.txt'
#
#SBATCH --job-name=sleepspin
#SBATCH --array=1-20
#SBATCH --cpus-per-task=4
#SBATCH --mem=2G
#SBATCH --time=02:00:00
set -euo pipefail

part=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))
exec sleepspin detect "$1" --out "$2" --shard "$part/$SLURM_ARRAY_TASK_COUNT" --jobs "$SLURM_CPUS_PER_TASK" \
    --quiet --log-file "$2/logs/$part.log" "${@:3}"
