/**
 * The one door in. {@code intake} writes submissions to the raw topic; the Kafka Streams topology here hands each to
 * the {@code judge}, and writes what it decides to the events, verdicts and ephemeral topics.
 *
 * <p>The judge's memory, the {@code ledger}, has no changelog of its own: it is a fold of the events topic. So it can
 * never be ahead of the log, and whatever it lacks after a crash is read back before anything is judged.
 */
@NullMarked
package dev.millrace.validator;

import org.jspecify.annotations.NullMarked;
