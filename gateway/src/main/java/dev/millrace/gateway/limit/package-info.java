/**
 * Keeps one client from taking the node from the others. Rates are token buckets, and answer with a refusal. Fairness
 * refuses nothing: it stops reading from a heavy writer, and TCP does the rest. Long messages and reads take turns, and
 * each client has an account in the memory budget. All belong to one node, and none decides what may be stored.
 */
@NullMarked
package dev.millrace.gateway.limit;

import org.jspecify.annotations.NullMarked;
