/**
 * Keeps one client from taking the node from the others. Rates are token buckets, and answer with a refusal. Fairness
 * refuses nothing: it stops reading from a heavy writer, and TCP does the rest. Both belong to one node, and neither
 * decides what may be stored.
 */
@NullMarked
package dev.millrace.gateway.limit;

import org.jspecify.annotations.NullMarked;
