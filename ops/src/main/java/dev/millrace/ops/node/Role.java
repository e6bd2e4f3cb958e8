package dev.millrace.ops.node;

import dev.millrace.ops.console.Failure;
import java.util.Set;

/** A node's role. A single node has all of them; in a cluster they can be split. */
public enum Role {
    /** Serves clients. */
    GATEWAY,
    /** Keeps a full index, so it can answer reads and receive the verdicts on what it submits. */
    INDEXER,
    /** Validates a share of the partitions, and is a standby for the rest. */
    VALIDATOR,
    /** Syncs with a share of the peers. */
    SYNC;

    public static final Set<Role> ALL = Set.of(values());

    /** Throws {@link Failure} for roles that cannot work together. */
    public static void check(Set<Role> roles, boolean inCluster) {
        if (!roles.contains(INDEXER) && !roles.equals(Set.of(VALIDATOR))) {
            throw Failure.usage("--roles: gateway and sync each need indexer in the same process");
        }
        if (!inCluster && !roles.containsAll(Set.of(INDEXER, VALIDATOR))) {
            throw Failure.usage(
                    "--roles: without kafka.bootstrap there is no other node, so indexer and validator are needed");
        }
    }
}
