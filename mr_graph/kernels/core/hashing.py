"""Randomness as a hash, so that a retried or speculative task agrees with the first."""

from __future__ import annotations

import hashlib

import numpy as np

from mr_graph.jit import Floats, Ints, inlined, kernel

#: A random rank is a whole number below this.
RANKS = 1 << 62


def derive(seed: int, *purpose: object) -> int:
    """Return an independent 63-bit seed for one use of the run's seed."""
    digest = hashlib.blake2b(repr((seed, *purpose)).encode(), digest_size=8).digest()
    return int.from_bytes(digest, "little") >> 1


@inlined
def mix(value: int) -> int:
    """Scramble 64 bits, one to one, with the finalizer of SplitMix64."""
    bits = np.uint64(value)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inlined
def _scale(bits: int, parts: int) -> int:
    return ((bits & 0xFFFFFFFF) * parts) >> 32


@kernel
def vertex_parts(keys: Ints, parts: int, seed: int) -> Ints:
    """Assign each vertex to one of `parts` parts."""
    out = np.empty(len(keys), np.int64)
    for i in range(len(keys)):
        out[i] = _scale(mix(keys[i] ^ seed), parts)
    return out


@kernel
def edge_parts(u: Ints, v: Ints, parts: int, seed: int) -> Ints:
    """Assign each edge to one of `parts` parts. Both directions of a pair get the same one."""
    out = np.empty(len(u), np.int64)
    for i in range(len(u)):
        out[i] = _scale(mix(mix(min(u[i], v[i]) ^ seed) ^ max(u[i], v[i])), parts)
    return out


@kernel
def pairs_of_parts(u: Ints, v: Ints, parts: int, seed: int) -> Ints:
    """Hash the vertices into two or more parts, and number the pair of parts that each edge is in.

    An edge within one part takes any other part for its second.
    """
    out = np.empty(len(u), np.int64)
    for i in range(len(u)):
        x, y = mix(u[i] ^ seed), mix(v[i] ^ seed)
        one, other = _scale(x, parts), _scale(y, parts)
        spare = _scale((x + y) >> 32, parts - 1)
        other = spare + (spare >= one) if one == other else other
        out[i] = max(one, other) * (max(one, other) - 1) // 2 + min(one, other)
    return out


@kernel
def vertex_ranks(keys: Ints, seed: int) -> Ints:
    """Put vertices in a random order, with no ties."""
    out = np.empty(len(keys), np.int64)
    for i in range(len(keys)):
        out[i] = mix(keys[i] ^ seed)
    return out


@kernel
def unranked(ranks: Ints, seed: int) -> Ints:
    """Return the keys that `vertex_ranks` gave these ranks."""
    out = np.empty(len(ranks), np.int64)
    for i in range(len(ranks)):
        bits = np.uint64(ranks[i])
        bits = (bits ^ bits >> np.uint64(31) ^ bits >> np.uint64(62)) * np.uint64(
            0x319642B2D24D8EC3
        )
        bits = (bits ^ bits >> np.uint64(27) ^ bits >> np.uint64(54)) * np.uint64(
            0x96DE1B173F119089
        )
        out[i] = np.int64(bits ^ bits >> np.uint64(30) ^ bits >> np.uint64(60)) ^ seed
    return out


@kernel
def edge_ranks(u: Ints, v: Ints, seed: int) -> Ints:
    """Give each pair a random number below `RANKS`, whichever end comes first."""
    out = np.empty(len(u), np.int64)
    for i in range(len(u)):
        out[i] = mix(mix(min(u[i], v[i]) ^ seed) ^ max(u[i], v[i])) & (RANKS - 1)
    return out


@kernel
def group(part: Ints, parts: int) -> tuple[Ints, Ints]:
    """Return `rows` and `starts`: part `p` has the rows `rows[starts[p]:starts[p + 1]]`."""
    starts = np.zeros(parts + 2, np.int64)
    for p in part:
        starts[p + 2] += 1
    for p in range(parts):
        starts[p + 2] += starts[p + 1]
    rows = np.empty(len(part), np.int64)
    for row in range(len(part)):
        rows[starts[part[row] + 1]] = row
        starts[part[row] + 1] += 1
    return rows, starts[:-1]


@kernel
def fingerprint(u: Ints, v: Ints, w: Floats) -> int:
    """Return a cheap sum over edges, by which two readings of an input can be compared.

    Loops add nothing, since how often a lone vertex is declared depends on how a file is split.
    """
    total = 0
    for i in range(len(u)):
        bits = np.float64(w[i]).view(np.int64)
        total += (u[i] ^ v[i]) * (2 * (u[i] + bits + (bits >> 32)) + 1)
    return total
