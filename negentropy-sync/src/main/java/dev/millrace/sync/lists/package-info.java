/**
 * Discovers peers from signed lists of relays, each a {@link dev.millrace.sync.lists.PeerList}.
 * {@link dev.millrace.sync.lists.FollowedLists} reads the lists of the keys that the operator follows,
 * {@link dev.millrace.sync.lists.PeerKeyDiscovery} fetches the key that each member will authenticate with, and
 * {@link dev.millrace.sync.lists.Topology} chooses the few members that this relay dials.
 * {@link dev.millrace.sync.lists.ListedPeers} combines the three.
 */
@NullMarked
package dev.millrace.sync.lists;

import org.jspecify.annotations.NullMarked;
