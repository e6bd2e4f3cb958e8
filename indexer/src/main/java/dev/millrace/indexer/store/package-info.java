/**
 * The index, and the queries on it.
 *
 * <p>A Lucene refresh takes milliseconds, and an event must be readable when its OK is sent. So an {@code Index} keeps
 * its latest changes in memory, and writes them to Lucene about once a second. A {@code View} is one moment: Lucene's
 * segments, less the documents that recent changes have overwritten, plus the recent events.
 *
 * <p>Each segment is sorted newest first. A query merges the segments by time and stops when it has enough.
 *
 * <p>A search is made a {@code Selection} by {@code Searches}, and put in order by {@code SearchOrder}. That goes by a {@code
 * Ranking}, which the {@code Ranker} works out from a view now and then, and by the {@code Bounds} that it has for each segment.
 *
 * <p>A reconciliation gets its ids from {@code IdRuns}, as pages of bits and sums that are shared through a {@code
 * SegmentCache}.
 */
@NullMarked
package dev.millrace.indexer.store;

import org.jspecify.annotations.NullMarked;
