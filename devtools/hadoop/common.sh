# Sourced by the scripts of this folder and of ../cluster, which set $here to their own folder.

home=$(realpath -m "${MR_GRAPH_HADOOP_HOME:-$here/../../.hadoop}")
# An option on the command line of every daemon, by which it is recognised.
daemon_mark=-Dmr-graph.cluster=$home

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Wait until no other install, start or stop is at work in $home.
lock() {
    exec 9>>"$home/.mr-graph-lock"
    flock 9
}

# Print the process id of a daemon, or fail if it is not running. The
# command line is checked because the id in a stale file may have been given out again.
pid_of() {
    local pid
    pid=$(cat "$home/$1.pid" 2>/dev/null) &&
        grep -qszxF -e "$daemon_mark" "/proc/$pid/cmdline" &&
        echo "$pid"
}

# Tell whether a folder has been installed with this stamp. If not, no cluster may be using it.
is_installed() {
    [[ $(cat "$1/stamp" 2>/dev/null) == "$2" ]] && return
    pid_of master >/dev/null && die "$1 is out of date but in use: run 'make cluster-stop' first"
    return 1
}

# Run a command, and show its output only if it fails.
quietly() { "$@" >build/log 2>&1 || { tail -n 30 build/log >&2; die "$1 failed; see $PWD/build/log"; }; }
