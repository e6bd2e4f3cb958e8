/**
 * Takes peers from signed lists of relays. {@link dev.millrace.sync.lists.FollowedLists} reads the lists of the keys that the
 * operator follows, {@link dev.millrace.sync.lists.KeySurvey} learns by which key each member will introduce itself, and
 * {@link dev.millrace.sync.lists.Topology} chooses the few members that this relay dials.
 */
@NullMarked
package dev.millrace.sync.lists;

import org.jspecify.annotations.NullMarked;
