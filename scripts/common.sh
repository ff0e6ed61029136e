# shellcheck shell=bash
# What the scripts share: installing Debian's packages, and building. Their messages go to stderr.

root=$(dirname "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")")

build_packages=(libdeal.ii-dev libopenblas0-serial libmumps-dev zlib1g-dev
                g++ cmake ninja-build ccache openmpi-bin)

if [[ $(uname -s) != Linux ]]; then
  echo "Furca runs on Linux only. Use a container or a virtual machine." >&2
  exit 1
fi

install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian, so nothing is installed. Its names for what is needed: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -y -o DPkg::Lock::Timeout=300)
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root, run:" >&2
      echo "  apt-get update && apt-get install --no-install-recommends ${missing[*]}" >&2
      exit 1
    fi
    apt=(sudo "${apt[@]}")
  fi
  echo "Installing the missing Debian packages: ${missing[*]}" >&2
  # Lists that are absent or stale are the usual cause of a failed install.
  "${apt[@]}" update >&2 || echo "The package lists could not be updated; trying the old ones." >&2
  "${apt[@]}" install --no-install-recommends "${missing[@]}" >&2
}

# One job for each core, as far as the memory goes: a compiler may take 2 GB.
job_count() {
  local cores by_memory
  cores=$(env -u OMP_NUM_THREADS nproc)
  by_memory=$(($(getconf _PHYS_PAGES) * $(getconf PAGESIZE) / 1900000000))
  echo $((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))
}

# configure DIRECTORY [CMAKE OPTION]...
configure() {
  local directory=$root/$1 first_time=()
  shift
  if [[ ! -f $directory/CMakeCache.txt ]]; then
    command -v ninja >/dev/null && first_time+=(-G Ninja)
    command -v ccache >/dev/null && first_time+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  fi
  cmake -S "$root" -B "$directory" "${first_time[@]}" "$@" >&2
}

# build DIRECTORY [TARGET]
build() {
  cmake --build "$root/$1" --target "${2:-all}" \
    --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(job_count)}" >&2
}
