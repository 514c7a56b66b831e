# Sourced by install and cluster, which set $here to this folder.

home=$(realpath -m "${MR_GRAPH_HADOOP_HOME:-$here/../../.hadoop}")

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

# Wait until no other install, start or stop is at work in $home.
lock() {
    exec 9>>"$home/.mr-graph-lock"
    flock 9
}

# Print the process id of "master" or of a node, or fail if it is not running. The
# command line is checked because the id in a stale file may have been given out again.
pid_of() {
    local pid
    pid=$(cat "$home/$1.pid" 2>/dev/null) &&
        grep -qszxF "$home/cluster.properties" "/proc/$pid/cmdline" &&
        echo "$pid"
}
