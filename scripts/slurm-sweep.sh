#!/usr/bin/env bash
# Submits a sweep as a Slurm job array, one shard a task, and then a report on all the shards.
set -euo pipefail

usage() {
  cat >&2 <<'USAGE'
usage: slurm-sweep.sh --shards M --out FOLDER [--only LIST] [--wait] [--sbatch OPTION]... -- SWEEP-ARGUMENTS

  --shards M        the number of tasks
  --out FOLDER      for shard-I.csv, the logs and report.{txt,html}; every node must see it
  --only LIST       send only these shards again, as in 3 or 2,5-7
  --wait            wait for the report and print it
  --sbatch OPTION   pass an option to sbatch, as in --sbatch --time=2:00:00

SWEEP-ARGUMENTS are those of `headcount sweep`, with --seed, and without --out, --shard and --jobs.
Set HEADCOUNT to the program if it is not on the PATH.

example: slurm-sweep.sh --shards 8 --out cubic -- single-cycle -n 1e4..1e8 --trials 100 --seed 1
USAGE
  exit 2
}

fail() {
  echo "error: $1" >&2
  exit "${2:-2}"
}

# Slurm runs a copy of this script for each job. Arguments reach it as they are, never through a shell.
run_shard() {
  local program=$1 folder=$2 shards=$3 shard=$SLURM_ARRAY_TASK_ID
  shift 3
  rm -f "$folder/shard-$shard.done"
  "$program" sweep --shard "$shard/$shards" --jobs "${SLURM_CPUS_PER_TASK:-1}" --out "$folder/shard-$shard.csv" "$@"
  touch "$folder/shard-$shard.done"
}

run_report() {
  local program=$1 folder=$2 shards=$3 files=() missing=()
  for ((shard = 1; shard <= shards; shard++)); do
    files+=("$folder/shard-$shard.csv")
    [[ -e $folder/shard-$shard.done ]] || missing+=("$shard")
  done
  if ((${#missing[@]})); then
    fail "not every shard finished; see its log, and repeat the command with --only $(IFS=,; echo "${missing[*]}")" 1
  fi
  "$program" report "${files[@]}" --html "$folder/report.html" >"$folder/report.txt"
}

submit() {
  local shards='' folder='' only='' waits=() options=()
  while (($#)) && [[ $1 != -- ]]; do
    [[ $1 == --wait ]] || (($# > 1)) || usage
    case $1 in
      --shards) shards=$2; shift ;;
      --out) folder=$2; shift ;;
      --only) only=$2; shift ;;
      --sbatch) options+=("$2"); shift ;;
      --wait) waits=(--wait) ;;
      *) usage ;;
    esac
    shift
  done
  [[ $# -gt 1 && $shards =~ ^[1-9][0-9]*$ && -n $folder && $only =~ ^[0-9,-]*$ ]] || usage
  shift
  [[ " $* " == *" --seed"[\ =]* ]] || fail "give the sweep a --seed, so that all its shards belong together"

  local program
  program=$(command -v "${HEADCOUNT:-headcount}") || fail "cannot find headcount; put it on the PATH or set HEADCOUNT"
  command -v sbatch >/dev/null || fail "cannot find sbatch"
  program=$(realpath -- "$program")
  mkdir -p -- "$folder"
  folder=$(realpath -- "$folder")
  [[ $folder != *\\* ]] || fail "Slurm cannot write logs to a folder with a backslash in its path"
  if [[ -e $folder/shards && $(<"$folder/shards") != "$shards" ]]; then
    fail "$folder holds a sweep in $(<"$folder/shards") shards, not $shards"
  fi
  echo "$shards" >"$folder/shards"
  # What is sent again counts as unfinished until it says otherwise.
  [[ -n $only ]] || rm -f "$folder"/shard-*.done
  rm -f "$folder"/report.{txt,html,log}

  local logs=${folder//%/%%} array
  array=$(sbatch --parsable --job-name=headcount --array="${only:-1-$shards}" --output="$logs/shard-%a.log" \
    "${options[@]}" "$0" --run-shard "$program" "$folder" "$shards" "$@")
  echo "submitted the job array ${array%%;*}; the report will be in $folder" >&2
  sbatch "${waits[@]}" --quiet --job-name=headcount-report --dependency="afterany:${array%%;*}" \
    --output="$logs/report.log" "${options[@]}" "$0" --run-report "$program" "$folder" "$shards" ||
    fail "$(sed 's/^error: //' "$folder/report.log" 2>/dev/null || echo 'the report did not run')" 1
  if ((${#waits[@]})); then
    cat "$folder/report.txt"
    cat "$folder/report.log" >&2
  fi
}

case ${1:-} in
  --run-shard) shift; run_shard "$@" ;;
  --run-report) shift; run_report "$@" ;;
  *) submit "$@" ;;
esac
