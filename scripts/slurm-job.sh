#!/bin/bash
# A Slurm job that goes on over as many time slots as it needs:
#   sbatch slurm-job.sh FILE.prm [OPTION]...
# Five minutes before the limit the ranks get SIGTERM and save their progress, and the job queues
# itself again. The output directory must be on a file system that all nodes share.
#SBATCH --job-name=furca
#SBATCH --ntasks=32
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load your site's modules here. Some sites want `srun --mpi=pmix`.
# --resume starts afresh if there is no checkpoint, so the first slot needs no command of its own.
srun "${FURCA:-furca}" --resume "$@"
status=$?

if ((status == 128 + 15)); then
  # In a job array, one task's SLURM_JOB_ID is also the whole array's.
  scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
fi
exit $status
